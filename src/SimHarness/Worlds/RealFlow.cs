namespace OnboardConsensus.Sim.Worlds;

/// <summary>The errors of an optical flow sensor, and of the gyro that keeps the heading. The defaults are an ordinary craft's.</summary>
internal sealed record RealFlow
{
    /// <summary>The standard deviation of the slow error in PX4's height, which follows the barometer.</summary>
    public const double BarometerDriftM = 0.2;

    /// <summary>The share by which it overstates every velocity.</summary>
    public double ScaleError { get; init; } = 0.04;

    /// <summary>The standard deviation of its slow error in velocity, along each level axis.</summary>
    public double DriftMS { get; init; } = 0.01;

    /// <summary>The standard deviation of the slow rate at which the heading turns away from the truth in flight.</summary>
    public double HeadingDriftDegS { get; init; } = 0.03;

    /// <summary>What it reports over this floor, up to 255. At zero it sees nothing.</summary>
    public int Quality { get; init; } = 150;
}
