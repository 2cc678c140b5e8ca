using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Sim.Worlds;

/// <summary>A craft's real camera. Null stands for what the fleet file says.</summary>
/// <param name="BlackLevel">The grey to which glare lifts black; zero for no glare.</param>
internal sealed record RealCamera(
    double? FovDeg = null,
    double? YawDeg = null,
    double? TiltDeg = null,
    bool? Mirrored = null,
    int BlackLevel = 0
)
{
    public double RollDeg { get; init; }

    public Vector3? OffsetM { get; init; }

    /// <summary>The first term of radial distortion.</summary>
    public double? K1 { get; init; }

    public double? RateHz { get; init; }

    /// <summary>From exposure to arrival.</summary>
    public double? LatencyS { get; init; }

    /// <summary>The standard deviation of that.</summary>
    public double LatencyJitterS { get; init; }

    /// <summary>From the exposure of the top row to that of the bottom one.</summary>
    public double ReadoutS { get; init; }

    /// <summary>The standard deviation of a blur that is added to the lens's usual one.</summary>
    public double BlurPx { get; init; }

    /// <summary>The craft's own parts, stretched over the whole frame.</summary>
    public Picture? Mask { get; init; }

    /// <param name="stated">The lens that the fleet file describes.</param>
    public CameraModel Lens(CameraModel stated)
    {
        CameraModel lens = FovDeg is { } fovDeg
            ? CameraModel.FromFieldOfView(stated.Width, stated.Height, fovDeg)
            : stated;
        return K1 is { } k1 ? lens with { Distortion = [k1, .. lens.Distortion.Skip(1)] } : lens;
    }

    public CameraExtrinsics Mount(CameraExtrinsics stated) =>
        new(YawDeg ?? stated.YawDeg, TiltDeg ?? stated.TiltDeg, OffsetM ?? stated.OffsetM) { RollDeg = RollDeg };
}
