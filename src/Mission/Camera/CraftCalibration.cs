using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Camera;

/// <summary>What a craft takes its camera to be: as the fleet file says, or as it has measured.</summary>
internal sealed record CraftCalibration(CameraModel Camera, CameraExtrinsics Extrinsics, float MarkerSizeM)
{
    /// <summary>How much further clockwise PX4 reports the nose than it is.</summary>
    public double HeadingErrorDeg { get; init; }

    /// <summary>The standard deviation that is left in where the outer part of the picture meets the ground. Zero unless measured.</summary>
    public float ViewSdM { get; init; }

    public bool IsMeasured => ViewSdM > 0;

    /// <summary>Whether the craft flies beside its lines to put the middle of the picture on them, as a narrow and tilted view needs.</summary>
    public bool IsAimed { get; init; }

    /// <summary>Where its own parts would hide a marker, or null if nowhere.</summary>
    public CoverMap? OwnParts { get; init; }

    /// <summary>The picture's top, clockwise from the heading that PX4 reports.</summary>
    public double TurnDeg => Extrinsics.YawDeg - HeadingErrorDeg;

    public static CraftCalibration AsStated(Fleet fleet, RobotSettings robot, CameraModel camera) =>
        new(camera, robot.CameraSettings.Extrinsics, (float)fleet.Markers.SizeM);
}
