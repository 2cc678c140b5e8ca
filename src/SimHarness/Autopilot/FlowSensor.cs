using System.Numerics;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Sim.Autopilot;

/// <summary>An optical flow sensor with a rangefinder, like a PMW3901 beside a VL53L1X. Real and simulated PX4 get the same one.</summary>
internal sealed class FlowSensor(RealFlow errors, SeededRandom random)
{
    // On the ground the sensor is nearer to the floor than it can focus.
    private const float MountHeightM = 0.06f;
    private const float NearestFocusM = 0.08f;
    private const float LongestRangeM = 4;
    private const float RangeSdM = 0.01f;
    private readonly Drift _drift = new(
        new((float)errors.DriftMS, (float)errors.DriftMS, (float)double.DegreesToRadians(errors.HeadingDriftDegS)),
        swing: 0,
        random
    );

    /// <summary>While true it sees nothing, as over a floor with no texture.</summary>
    public bool HasDroppedOut { get; set; }

    public static float RangeM(float heightM, Quaternion bodyToNed) =>
        (Math.Max(0, heightM) + MountHeightM) / Math.Max(0.1f, Vector3.Transform(Vector3.UnitZ, bodyToNed).Z);

    public byte QualityAt(float rangeM) => (byte)(HasDroppedOut || rangeM < NearestFocusM ? 0 : errors.Quality);

    /// <summary>The level velocity that it makes of the true one, both in the craft's own axes.</summary>
    public Vector2 Sense(Vector2 trueMS, double timeS) =>
        (trueMS * (1 + (float)errors.ScaleError)) + _drift.At(timeS).AsVector2();

    /// <summary>What the gyro adds to the rate of turn.</summary>
    public float GyroErrorRadS(double timeS) => _drift.At(timeS).Z;

    public DistanceSensor Measure(float rangeM) =>
        new()
        {
            MinDistance = 4,
            MaxDistance = (ushort)(100 * LongestRangeM),
            CurrentDistance = (ushort)Math.Max(0, Math.Round(100 * (rangeM + (RangeSdM * random.NextGaussian())))),
            Orientation = DistanceSensor.Downward,
        };
}
