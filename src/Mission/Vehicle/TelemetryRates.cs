using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Mission.Vehicle;

/// <summary>One of PX4's streams: what the agent wants of it, how it is set, and how often it really comes.</summary>
/// <param name="LeastHz">The lowest rate that is safe to fly on.</param>
internal sealed record TelemetryStream(string Name, uint Id, float WantedHz, double LeastHz = 0)
{
    /// <summary>False for one that only other programs use.</summary>
    public bool IsRead { get; init; } = true;

    /// <summary>Null until PX4 has said. Unless it is positive, the stream is off or has no limit: versions differ on which.</summary>
    public int? IntervalUs { get; set; }

    /// <summary>Whether PX4 has reported the interval since the stream was last tuned.</summary>
    public bool IntervalIsNews { get; set; }

    public double MeasuredHz { get; set; }

    public int Count { get; set; }

    public bool IsTooSlow => MeasuredHz < LeastHz;
}

/// <summary>The streams that matter to the agent, and the rates at which they really come.</summary>
internal sealed class TelemetryRates(bool usesFlow)
{
    private double _windowStartS = double.NaN;
    private uint _windowStartBootMs;
    private int _narrowWindows;

    public TelemetryStream[] Streams { get; } =
    [
        new("LOCAL_POSITION_NED", LocalPositionNed.Info.Id, 30, 10),
        new("ATTITUDE", Attitude.Info.Id, 30, 10),
        // PX4 sends this twice a second and at each change, so the rate asked for only bounds how late a change shows.
        new("CURRENT_MODE", CurrentMode.Info.Id, 100, 1.2),
        new("EXTENDED_SYS_STATE", ExtendedSysState.Info.Id, 5, 1),
        new("SYS_STATUS", SysStatus.Info.Id, 2, 0.4),
        new("ESTIMATOR_STATUS", EstimatorStatus.Info.Id, 5, 0.4),
        new("GLOBAL_POSITION_INT", GlobalPositionInt.Info.Id, 5),
        new("MANUAL_CONTROL", ManualControl.Info.Id, 5),
        .. usesFlow ? FlowStreams() : [],
        // These three fill half of the default onboard link.
        new("HIGHRES_IMU", 105, 1) { IsRead = false },
        new("ATTITUDE_QUATERNION", AttitudeQuaternion.Info.Id, 1) { IsRead = false },
        new("ODOMETRY", Odometry.Info.Id, 1) { IsRead = false },
    ];

    public TelemetryStream Position => Streams[0];

    public TelemetryStream Angles => Streams[1];

    /// <summary>Seconds of the autopilot's clock per second of the agent's; null until a whole window has been measured.</summary>
    public double? ClockRatio { get; private set; }

    /// <summary>Whether PX4 is slowing every stream to fit the link, so far that the agent cannot fly on it.</summary>
    public bool LinkIsNarrow => _narrowWindows >= 2;

    public IEnumerable<TelemetryStream> TooSlow() => Streams.Where(stream => stream.IsTooSlow);

    public void Count(uint messageId)
    {
        foreach (TelemetryStream stream in Streams)
        {
            stream.Count += stream.Id == messageId ? 1 : 0;
        }
    }

    public void OnInterval(MessageInterval answer)
    {
        if (Array.Find(Streams, stream => stream.Id == answer.MessageId) is { } stream)
        {
            (stream.IntervalUs, stream.IntervalIsNews) = (answer.IntervalUs, true);
        }
    }

    public void Tick(double nowS, uint bootMs, Timeouts timeouts)
    {
        double elapsedS = nowS - _windowStartS;
        if (elapsedS < timeouts.RateWindowS)
        {
            return;
        }

        if (!double.IsNaN(elapsedS))
        {
            ClockRatio = unchecked((int)(bootMs - _windowStartBootMs)) / 1000.0 / elapsedS;
            Array.ForEach(Streams, stream => stream.MeasuredHz = stream.Count / elapsedS);

            // An overlong window means that the link dropped out, so its low rates do not show a narrow link.
            _narrowWindows = elapsedS < 1.25 * timeouts.RateWindowS && IsThrottled() ? _narrowWindows + 1 : 0;
        }

        Array.ForEach(Streams, stream => stream.Count = 0);
        (_windowStartS, _windowStartBootMs) = (nowS, bootMs);
    }

    /// <summary>
    /// These streams have no least rate, because their silence means a missing sensor, not a narrow link.
    /// </summary>
    private static TelemetryStream[] FlowStreams() =>
        [new("OPTICAL_FLOW_RAD", OpticalFlowRad.Info.Id, 10), new("DISTANCE_SENSOR", DistanceSensor.Info.Id, 10)];

    private bool IsThrottled()
    {
        const double MostShare = 0.6;
        return TooSlow().Any() && Angles.MeasuredHz > 0 && Angles.MeasuredHz * Angles.IntervalUs / 1e6 < MostShare;
    }
}
