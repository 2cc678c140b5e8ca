using System.Numerics;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>What one robot knows before it flies, and that no input changes.</summary>
/// <param name="TimeScale">Above one only beside a sped-up simulator.</param>
internal sealed record Briefing(
    Fleet Fleet,
    RobotSettings Robot,
    CameraModel Camera,
    Airspace Airspace,
    double TimeScale
)
{
    /// <summary>Below this speed a craft counts as having stopped over a node.</summary>
    public const float SettledMS = 0.25f;

    public Setup StatedSetup { get; } = Setup.AsStated(Fleet, Camera);

    /// <summary>The largest errors that its lane and its pad leave room for.</summary>
    public Leeway Room { get; } = Airspace.Clearances.RoomOf(Robot);

    public double TimeoutScale => TimeoutScaleAt(TimeScale);

    /// <summary>From the pad to the furthest corner of the grid, which is how far an error of heading carries.</summary>
    public float FurthestNodeM =>
        Vector2.Max(Vector2.Abs(Robot.PadM), Vector2.Abs(Fleet.Grid.ExtentM - Robot.PadM)).Length();

    /// <summary>How near to a node the craft must be to count as over it.</summary>
    public float OverNodeM => (float)Math.Min(0.22 * Fleet.Grid.SpacingM, 0.15 * Math.Max(1, Robot.AltitudeM));

    /// <summary>How long it waits there for a look.</summary>
    public double LookLimitS => 2 + (Fleet.Markers.ConfirmFrames / Fleet.Camera.RateHz * TimeoutScale);

    /// <summary>Between the pad and the lane, at half of the allowed rate.</summary>
    public double SlowClimbS => 2 * Robot.AltitudeM / Fleet.Safety.ClimbMS;

    /// <summary>The factor for timeouts that also cover the computer's own pauses, which a fast clock magnifies.</summary>
    public static double TimeoutScaleAt(double timeScale) => Math.Max(1, timeScale / 2);
}
