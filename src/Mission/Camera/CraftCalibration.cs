using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Camera;

/// <summary>What a craft takes its camera and its frame to be: as the fleet file says, or as it measured them over its pad.</summary>
/// <param name="IsVerified">Whether the pad's marker has confirmed or corrected the rest.</param>
/// <param name="HeadingSdRad">How well the grid's heading is known; likewise the place of the pad.</param>
internal sealed record CraftCalibration(
    CameraModel Camera,
    CameraExtrinsics Extrinsics,
    float MarkerSizeM,
    bool IsVerified,
    float HeadingSdRad,
    float PadSdM
)
{
    // With care, a craft is put within a hand's breadth of its mark, and a grid lined up to a degree or two.
    private const float UncheckedHeadingSdDeg = 1.5f;
    private const float UncheckedPadSdM = 0.08f;

    /// <summary>How far this craft's idea of a place may part from another's, for each metre from its pad.</summary>
    public float SpreadPerM(Fleet fleet)
    {
        // An unchecked heading turns a shared frame alike for all.
        float uncheckedRad = fleet.Placement.Frame == FrameKind.Pad ? HeadingSdRad : 0;
        return IsVerified ? Math.Min(2 * HeadingSdRad, float.DegreesToRadians(UncheckedHeadingSdDeg)) : uncheckedRad;
    }

    public static CraftCalibration AsStated(Fleet fleet, RobotSettings robot, CameraModel camera)
    {
        // A global grid lies where its coordinates say, by definition.
        float doubt = fleet.Placement.Frame == FrameKind.Global ? 0 : 1;
        return new(
            camera,
            robot.CameraSettings.Extrinsics,
            (float)fleet.Markers.SizeM,
            IsVerified: false,
            doubt * float.DegreesToRadians(UncheckedHeadingSdDeg),
            doubt * UncheckedPadSdM
        );
    }
}
