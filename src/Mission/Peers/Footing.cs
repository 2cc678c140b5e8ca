using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Peers;

/// <summary>
/// How far a gust or a dodge has taken a craft off its tether. On ground that another may use, it leaves its level for
/// a spare lane: a gust takes away only its say over where it goes, not over its height, and that needs no radio.
/// </summary>
internal sealed class Footing(Briefing briefing, Navigation navigation, Tethers tethers)
{
    /// <summary>Nearer to its route than this, a craft just flies back.</summary>
    public const float AdriftM = 1;

    // About what it takes to get clear of the level.
    private const float SoonS = 1.2f;

    // Faster than it sways in its pad check.
    private const float CarriedMS = 0.8f;

    // A receiver's accuracy wavers, and a tether must still be wide enough at its end.
    private const float AccuracyMayGrow = 1.3f;

    /// <summary>Further from its tether's path than that has room for.</summary>
    public bool IsAstray =>
        tethers.Mates.Length > 0 && tethers.Held.OffPathM(HereM) > Clearances.OvershootM + Leeway.Least.SideM;

    /// <summary>Astray, and not within what is free of its own plot either, or about to be carried out of that.</summary>
    public bool IsTrespassing =>
        IsAstray && (IsOnOthersGround(HereM) || (LeavesAtMS > CarriedMS && IsOnOthersGround(SoonM)));

    /// <summary>Set once it cannot simply fly back, until it is over its pad or has been granted a way there.</summary>
    public bool IsAdrift { get; set; }

    /// <summary>Null unless the craft must leave its level, and the fleet file leaves room for that.</summary>
    public float? SpareLaneM =>
        IsAdrift || IsTrespassing ? briefing.Airspace.Clearances.SpareLaneM(briefing.Robot, Leeway) : null;

    public bool IsInSpareLane => Math.Abs(navigation.PositionM.Z - SpareLaneM ?? float.NaN) < Airspace.PositionErrorM;

    public float LaneM => SpareLaneM ?? briefing.Robot.AltitudeM;

    /// <summary>The room that a new tether needs beside its path, before any error of heading.</summary>
    public Girth Girth => new(briefing.Robot.PadM, Clearances.TubeRadiusM(briefing.Fleet, ExpectedLeeway), 0);

    /// <summary>Its own errors, up to what the fleet file leaves room for.</summary>
    public Leeway Leeway => navigation.Leeway.AtMost(briefing.Room);

    private Leeway ExpectedLeeway => Leeway.For(AccuracyMayGrow * navigation.AccuracyM, 0).AtMost(briefing.Room);

    private Vector2 HereM => navigation.PositionM.AsVector2();

    private Vector2 SoonM => HereM + (navigation.VelocityMS.AsVector2() * SoonS);

    private float LeavesAtMS => (tethers.Held.OffPathM(SoonM) - tethers.Held.OffPathM(HereM)) / SoonS;

    /// <summary>The goal, moved to the spare lane if it lies in a level that the craft must leave.</summary>
    public Vector3 OutOfLevel(Vector3 goalM) =>
        SpareLaneM is { } spareM
        && Math.Abs(goalM.Z - briefing.Robot.AltitudeM) < Math.Abs(spareM - briefing.Robot.AltitudeM)
            ? goalM with
            {
                Z = spareM,
            }
            : goalM;

    /// <summary>How far a point is onto ground that another craft of the level may use, or beyond where this one could fly back from.</summary>
    public float TrespassM(Vector2 pointM)
    {
        float offM = tethers.Mates.Length == 0 || IsAdrift ? 0 : tethers.Held.OffPathM(pointM) - Clearances.OvershootM;
        return Math.Max(0, Math.Max(offM - (AdriftM / 2), Math.Min(offM, -tethers.RoomAtM(pointM))));
    }

    private bool IsOnOthersGround(Vector2 pointM) => tethers.RoomAtM(pointM) < -Clearances.OvershootM;
}
