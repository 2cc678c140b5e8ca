using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Mission.Vehicle;

/// <param name="LeastHz">The lowest rate that is safe to fly on; zero for a stream that is only turned down.</param>
internal sealed record TelemetryStream(string Name, uint Id, float WantedHz, double LeastHz);

/// <summary>The streams that the agent asks for, and the rates at which they really come.</summary>
internal sealed class TelemetryRates
{
    private const double WindowS = 2;
    private readonly int[] _counts = new int[Streams.Length];
    private readonly double[] _measuredHz = new double[Streams.Length];
    private double _windowStartS = double.NaN;
    private uint _windowStartBootMs;

    public static TelemetryStream[] Streams { get; } =
    [
        new("LOCAL_POSITION_NED", LocalPositionNed.Info.Id, 30, 10),
        new("ATTITUDE", Attitude.Info.Id, 30, 10),
        // PX4 sends this twice a second and at each change, so the rate asked for only bounds how late a change shows.
        new("CURRENT_MODE", CurrentMode.Info.Id, 100, 1.2),
        new("EXTENDED_SYS_STATE", ExtendedSysState.Info.Id, 5, 1),
        new("SYS_STATUS", SysStatus.Info.Id, 2, 0.4),
        new("ESTIMATOR_STATUS", EstimatorStatus.Info.Id, 2, 0.4),
        new("GLOBAL_POSITION_INT", GlobalPositionInt.Info.Id, 2, 0),
        // These three fill half of the default onboard link, and nothing here reads them.
        new("HIGHRES_IMU", 105, 1, 0),
        new("ATTITUDE_QUATERNION", AttitudeQuaternion.Info.Id, 1, 0),
        new("ODOMETRY", Odometry.Info.Id, 1, 0),
    ];

    /// <summary>Seconds of the autopilot's clock per second of the agent's; null until a whole window has been measured.</summary>
    public double? ClockRatio { get; private set; }

    public IEnumerable<(TelemetryStream Stream, double MeasuredHz)> TooSlow() =>
        Streams.Zip(_measuredHz).Where(pair => pair.Second < pair.First.LeastHz);

    public double MeasuredHz(int streamIndex) => _measuredHz[streamIndex];

    public void Count(uint messageId)
    {
        for (int index = 0; index < Streams.Length; index++)
        {
            _counts[index] += Streams[index].Id == messageId ? 1 : 0;
        }
    }

    public void Tick(double nowS, uint bootMs, double timeoutScale)
    {
        double elapsedS = nowS - _windowStartS;
        if (elapsedS < WindowS * timeoutScale)
        {
            return;
        }

        if (!double.IsNaN(elapsedS))
        {
            ClockRatio = unchecked((int)(bootMs - _windowStartBootMs)) / 1000.0 / elapsedS;
            for (int index = 0; index < Streams.Length; index++)
            {
                _measuredHz[index] = _counts[index] / elapsedS;
            }
        }

        Array.Clear(_counts);
        (_windowStartS, _windowStartBootMs) = (nowS, bootMs);
    }
}
