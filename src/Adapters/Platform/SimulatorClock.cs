namespace OnboardConsensus.Adapters.Platform;

/// <summary>Follows a simulator's time through its slow spells and pauses. Once the simulator has gone, it runs on by itself.</summary>
/// <param name="scale">
/// The file's scale to count simulated seconds, or 1 for seconds that never pass faster than real ones.
/// </param>
internal sealed class SimulatorClock(ClockFile file, double scale) : IClock
{
    private const double LookForSimulatorS = 0.5;
    private readonly Lock _lock = new();
    private readonly MonotonicClock _real = new();
    private double _lookAtS;
    private double? _goneAtS;

    public double Scale => scale;

    public bool IsSimulators => true;

    public double NowS
    {
        get
        {
            lock (_lock)
            {
                double realS = _real.NowS;
                if (_goneAtS is null && realS >= _lookAtS)
                {
                    _lookAtS = realS + LookForSimulatorS;
                    _goneAtS = file.IsKept ? null : realS;
                }

                return scale * ((file.TimeS / file.Scale) + (realS - _goneAtS ?? 0));
            }
        }
    }

    public void SleepUntil(double timeS)
    {
        while (timeS - NowS is > 0 and var leftS)
        {
            Thread.Sleep(Math.Max(1, (int)(1000 * leftS / scale)));
        }
    }
}
