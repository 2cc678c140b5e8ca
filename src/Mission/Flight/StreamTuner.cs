using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Mission.Flight;

/// <summary>
/// Sets the rates of PX4's streams, which hold for every program on the link and outlast the one that asked. So it speeds up
/// what the agent needs, slows others only on a link too narrow for all, and puts those back when it leaves.
/// </summary>
internal sealed class StreamTuner(TelemetryRates rates, Action<MavCommand, uint, float> send)
{
    // Slowed streams get their interval multiplied by this odd factor, which no person would choose. After a crash, the
    // next agent recognises them by it and can restore them.
    private const float SlowedMark = 1.013f;
    private const float SameWithin = 0.002f;
    private const int DefaultInterval = 0;
    private readonly Dictionary<uint, int> _intervalsBeforeUs = [];

    public void Ask(TelemetryStream stream)
    {
        send(MavCommand.GetMessageInterval, stream.Id, 0);
        if (rates.ClockRatio is not null && stream.IsTooSlow && stream.IntervalUs is null)
        {
            send(MavCommand.SetMessageInterval, stream.Id, 1e6f / stream.WantedHz);
        }
    }

    /// <summary>Acts on the answers that have come since the last time.</summary>
    public void Tick()
    {
        foreach (TelemetryStream stream in rates.Streams)
        {
            if (stream is { IntervalIsNews: true, IntervalUs: { } intervalUs })
            {
                stream.IntervalIsNews = false;
                Tune(stream, intervalUs);
            }
        }
    }

    public void Restore()
    {
        // Send each request twice, since the agent is exiting and cannot check that it arrived.
        foreach ((uint id, int intervalUs) in _intervalsBeforeUs.Concat(_intervalsBeforeUs))
        {
            send(MavCommand.SetMessageInterval, id, intervalUs);
        }
    }

    private void Tune(TelemetryStream stream, int intervalUs)
    {
        float wantedUs = 1e6f / stream.WantedHz;
        float share = intervalUs / wantedUs;
        // v1.17 says -1 both for "off" and for "no limit", so only what arrives can tell.
        bool isOff = intervalUs == 0 || (intervalUs < 0 && stream.MeasuredHz == 0 && stream.Count == 0);
        if (Math.Abs(share - SlowedMark) < SameWithin)
        {
            _intervalsBeforeUs.TryAdd(stream.Id, DefaultInterval);
        }
        else if (stream.IsRead && (isOff || share > 1 + SameWithin))
        {
            send(MavCommand.SetMessageInterval, stream.Id, wantedUs);
        }
        else if (rates.LinkIsNarrow && !isOff && share < 1 - SameWithin)
        {
            _intervalsBeforeUs[stream.Id] = Math.Max(1, intervalUs);
            send(MavCommand.SetMessageInterval, stream.Id, wantedUs * SlowedMark);
        }
    }
}
