using System.Diagnostics;

namespace OnboardConsensus.Adapters.Platform;

/// <summary>Seconds since the program began. Monotonic: nothing in the agent depends on the date, which a Pi does not keep.</summary>
/// <param name="scale">Above 1 only beside a sped-up simulator.</param>
internal sealed class MonotonicClock(double scale = 1) : IClock
{
    private readonly long _origin = Stopwatch.GetTimestamp();

    public double Scale => scale;

    public double NowS => Stopwatch.GetElapsedTime(_origin).TotalSeconds * scale;

    public void SleepUntil(double timeS) => Thread.Sleep((int)Math.Max(0, Math.Ceiling((timeS - NowS) / scale * 1000)));
}
