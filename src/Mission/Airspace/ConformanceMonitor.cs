using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>
/// How far a gust or a dodge has taken a craft off its reservation. On ground that another may use, it leaves its level for
/// an escape altitude: a gust takes away only its say over where it goes, not over its height, and that needs no radio.
/// </summary>
internal sealed class ConformanceMonitor(
    AirspaceLayout airspace,
    RobotSettings robot,
    Navigation navigation,
    Reservations reservations
)
{
    /// <summary>Nearer to its route than this, a craft just flies back.</summary>
    public const float AdriftM = 1;

    // About what it takes to get clear of the level.
    private const float SoonS = 1.2f;

    // Faster than it sways in its pad check.
    private const float CarriedMS = 0.8f;

    // A receiver's accuracy wavers, and a reservation must still be wide enough at its end.
    private const float AccuracyMayGrow = 1.3f;

    private readonly PositionErrorBound _budget = airspace.Clearances.ErrorBudgetOf(robot);

    /// <summary>Further from its reservation's path than that has room for.</summary>
    public bool IsAstray =>
        reservations.LevelPeers.Length > 0
        && reservations.Held.OffPathM(HereM) > Clearances.OvershootM + PositionErrorBound.Least.SideM;

    /// <summary>Astray, and not within what is free of its own sector either, or about to be carried out of that.</summary>
    public bool IsTrespassing =>
        IsAstray && (IsOnOthersGround(HereM) || (LeavesAtMS > CarriedMS && IsOnOthersGround(SoonM)));

    /// <summary>Set once it cannot simply fly back, until it is over its pad or has been granted a way there.</summary>
    public bool IsAdrift { get; set; }

    /// <summary>Null unless the craft must leave its level, and the fleet file leaves room for that.</summary>
    public float? EscapeAltitudeM =>
        IsAdrift || IsTrespassing ? airspace.Clearances.EscapeAltitudeM(robot, ErrorBound) : null;

    public bool IsAtEscapeAltitude =>
        Math.Abs(navigation.PositionM.Z - EscapeAltitudeM ?? float.NaN) < PositionErrorBound.LeastM;

    public float LaneM => EscapeAltitudeM ?? robot.AltitudeM;

    /// <summary>The room that a new reservation needs beside its path, before any error of heading.</summary>
    public CorridorRadius Radius => new(robot.PadM, Clearances.CorridorRadiusM(airspace.Fleet, ExpectedErrorBound), 0);

    /// <summary>Its own errors, up to what the fleet file leaves room for.</summary>
    public PositionErrorBound ErrorBound => navigation.ErrorBound.AtMost(_budget);

    private PositionErrorBound ExpectedErrorBound =>
        PositionErrorBound.For(AccuracyMayGrow * navigation.AccuracyM, 0).AtMost(_budget);

    private Vector2 HereM => navigation.PositionM.AsVector2();

    private Vector2 SoonM => HereM + (navigation.VelocityMS.AsVector2() * SoonS);

    private float LeavesAtMS => (reservations.Held.OffPathM(SoonM) - reservations.Held.OffPathM(HereM)) / SoonS;

    /// <summary>The goal, moved to the escape altitude if it lies in a level that the craft must leave.</summary>
    public Vector3 OutOfLevel(Vector3 goalM) =>
        EscapeAltitudeM is { } escapeM && Math.Abs(goalM.Z - robot.AltitudeM) < Math.Abs(escapeM - robot.AltitudeM)
            ? goalM with
            {
                Z = escapeM,
            }
            : goalM;

    /// <summary>How far a point is onto ground that another craft of the level may use, or beyond where this one could fly back from.</summary>
    public float TrespassM(Vector2 pointM)
    {
        float offM =
            reservations.LevelPeers.Length == 0 || IsAdrift
                ? 0
                : reservations.Held.OffPathM(pointM) - Clearances.OvershootM;
        return Math.Max(0, Math.Max(offM - (AdriftM / 2), Math.Min(offM, -reservations.RoomAtM(pointM))));
    }

    private bool IsOnOthersGround(Vector2 pointM) => reservations.RoomAtM(pointM) < -Clearances.OvershootM;
}
