using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission;

/// <summary>What one robot knows before it flies, and that no input changes.</summary>
internal sealed record MissionConfig(
    Fleet Fleet,
    RobotSettings Robot,
    CameraModel Camera,
    AirspaceLayout Airspace,
    Timeouts Timeouts
)
{
    /// <summary>Below this speed a craft counts as having stopped over a node.</summary>
    public const float SettledMS = 0.25f;

    /// <summary>Whether the agent's time is a simulator's, which may stand still.</summary>
    public bool FollowsSimulator { get; init; }

    public CraftCalibration StatedCalibration { get; } = CraftCalibration.AsStated(Fleet, Robot, Camera);

    /// <summary>
    /// From the pad to the furthest corner of the grid, where an error of heading moves the craft most.
    /// </summary>
    public float FurthestNodeM => Vector2.Distance(FurthestCornerM, Robot.PadM);

    public Vector2 FurthestCornerM => OutermostM.MaxBy(pointM => Vector2.Distance(pointM, Robot.PadM));

    /// <summary>The grid's corners, and the pad.</summary>
    public Vector2[] OutermostM { get; } =
    [
        Robot.PadM,
        Vector2.Zero,
        Fleet.Grid.ExtentM,
        Fleet.Grid.ExtentM * Vector2.UnitX,
        Fleet.Grid.ExtentM * Vector2.UnitY,
    ];

    /// <summary>How near to a node the craft must be to count as over it.</summary>
    public float OverNodeM => (float)Math.Min(0.22 * Fleet.Grid.SpacingM, 0.15 * Math.Max(1, Robot.AltitudeM));

    /// <summary>How long the craft waits over a node for a look.</summary>
    public double LookS => Timeouts.LookS(Fleet.Markers.ConfirmFrames / Robot.CameraSettings.RateHz);

    /// <summary>The time to climb from the pad to the lane, at half of the allowed rate.</summary>
    public double SlowClimbS => 2 * Robot.AltitudeM / Fleet.Safety.ClimbMS;
}
