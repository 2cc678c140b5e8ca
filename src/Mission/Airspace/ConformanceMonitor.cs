using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>How a craft stands to the corridor that it has reserved.</summary>
internal enum Conformance
{
    Conforming,

    /// <summary>Off its path, in airspace that no other craft may use. It flies back, and lends nothing meanwhile.</summary>
    Deviating,

    /// <summary>In airspace that another may use, or about to be carried there. It flies back at the escape altitude.</summary>
    Intruding,

    /// <summary>It cannot simply fly back. That lasts until it is granted a new corridor, or is over its pad.</summary>
    Lost,
}

/// <summary>
/// Follows how far a gust or a dodge has taken the craft from its corridor. A gust takes away its say over where it goes, but not
/// over its height. So it can always leave its level for the escape altitude, and that needs no radio.
/// </summary>
internal sealed class ConformanceMonitor(
    AirspaceLayout airspace,
    RobotSettings robot,
    Navigation navigation,
    Reservations reservations,
    ErrorBudget budget
)
{
    /// <summary>Further from its path than this, a craft needs a new corridor.</summary>
    public const float LostM = 1;

    // The distance off its path that the narrowest corridor has room for.
    private const float DeviatesM = Clearances.OvershootM + PositionErrorBound.LeastM;

    // The look-ahead: about the time that a craft takes to climb or sink clear of its level.
    private const float SoonS = 1.2f;

    // A craft that leaves its path faster than this is being blown away. The sway of a pad check is slower.
    private const float CarriedMS = 0.8f;

    private Corridor? _lostCorridor;

    public Conformance State { get; private set; }

    /// <summary>Null unless the craft must leave its level, and the fleet file leaves room for that.</summary>
    public float? EscapeAltitudeM { get; private set; }

    /// <summary>Where to fly now. A craft does not sink to the escape altitude over a pad to which another may be descending.</summary>
    public float AltitudeM { get; private set; } = robot.AltitudeM;

    public bool IsAtEscapeAltitude =>
        Math.Abs(navigation.PositionM.Z - EscapeAltitudeM ?? float.NaN) < PositionErrorBound.LeastM;

    /// <summary>
    /// Whether the craft is off its corridor and near airspace that another may use. Peers learn of it by the Unsure
    /// bit.
    /// </summary>
    public bool IsOutOfPlace => State != Conformance.Conforming && reservations.RoomAtM(HereM) < LostM;

    /// <summary>The air over the other pads that the escape altitude crosses.</summary>
    public Corridor[] PadColumns =>
        [
            .. airspace
                .PadsClimbedThrough(robot, EscapeAltitudeM ?? robot.AltitudeM)
                .Select(padM => new Corridor([padM], new(default, airspace.Clearances.PadClearanceM(budget.Used), 0))),
        ];

    private Vector2 HereM => navigation.PositionM.AsVector2();

    /// <param name="rejoinM">The place on its route that the craft would fly back to.</param>
    public void Update(FlightPhase phase, Vector2 rejoinM)
    {
        State = Next(phase, rejoinM);
        _lostCorridor = State == Conformance.Lost ? reservations.Held : null;

        // An escape that has begun is not given up, since its route leads through the others' airspace.
        float heightDoubtM = EscapeAltitudeM is null ? navigation.HeightDoubtM : 0;
        EscapeAltitudeM =
            State >= Conformance.Intruding
                ? airspace.Clearances.EscapeAltitudeM(robot, budget.Used, heightDoubtM)
                : null;
        bool mayLeave =
            EscapeAltitudeM is not null
            && (AltitudeM != robot.AltitudeM || Array.TrueForAll(PadColumns, column => column.GapM(HereM) > 0));
        AltitudeM = mayLeave ? EscapeAltitudeM!.Value : robot.AltitudeM;
    }

    /// <summary>The goal, moved to the escape altitude if it lies in a level that the craft must leave.</summary>
    public Vector3 OutOfLevel(Vector3 goalM) =>
        Math.Abs(goalM.Z - robot.AltitudeM) < Math.Abs(AltitudeM - robot.AltitudeM)
            ? goalM with
            {
                Z = AltitudeM,
            }
            : goalM;

    /// <summary>How far a point is into airspace that another may use, or beyond where this craft could fly back from.</summary>
    public float TrespassM(Vector2 pointM)
    {
        float offM = reservations.Held.OffPathM(pointM) - Clearances.OvershootM;
        float roomM = reservations.RoomAtM(pointM);
        return State == Conformance.Lost || roomM > LostM
            ? 0
            : Math.Max(0, Math.Max(offM - (LostM / 2), Math.Min(offM, -roomM)));
    }

    private Conformance Next(FlightPhase phase, Vector2 rejoinM)
    {
        if (phase is not (>= FlightPhase.Climbing and <= FlightPhase.Landing))
        {
            return Conformance.Conforming;
        }

        if (reservations.Held == _lostCorridor)
        {
            return navigation.PadDistanceM < Route.ArrivedM ? Conformance.Conforming : Conformance.Lost;
        }

        float offM = reservations.Held.OffPathM(HereM);
        bool isOnRoute = phase is FlightPhase.Surveying or FlightPhase.Returning;
        if (
            isOnRoute
            && Vector2.Distance(HereM, rejoinM) > DeviatesM
            && (offM > LostM || airspace.Geofence.Blocks(new(HereM, rejoinM)))
        )
        {
            return Conformance.Lost;
        }

        if (offM <= DeviatesM)
        {
            return Conformance.Conforming;
        }

        Vector2 soonM = HereM + (navigation.VelocityMS.AsVector2() * SoonS);
        bool isCarried = reservations.Held.OffPathM(soonM) - offM > CarriedMS * SoonS;
        if (IsOthers(HereM) || (isCarried && IsOthers(soonM)))
        {
            return Conformance.Intruding;
        }

        // In its climb it sways off its pad on purpose.
        return phase == FlightPhase.Climbing ? Conformance.Conforming : Conformance.Deviating;
    }

    private bool IsOthers(Vector2 pointM) => reservations.RoomAtM(pointM) < -Clearances.OvershootM;
}
