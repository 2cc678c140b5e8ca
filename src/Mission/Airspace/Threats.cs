using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>An upright cylinder to stay out of, drawn out along the way that a peer may go.</summary>
/// <param name="IsDownwash">Then the craft flies round it at once, without holding first.</param>
internal readonly record struct Threat(
    byte Id,
    Segment Way,
    float BottomM,
    float TopM,
    float RadiusM,
    bool IsDownwash = false
);

/// <summary>Works out what air around the other craft this one must stay out of.</summary>
internal sealed class Threats(Traffic traffic, Navigation navigation)
{
    public const float LookAheadS = 1.5f;

    // A peer that falls silent may have died, and PX4 then lands it within this time, through the lanes below.
    private const double SilentDescentS = 12;

    // What is added to the separation: least for a peer that only climbs or sinks, most for one that may be anywhere by now.
    private const float OverPadMarginM = 0.15f;

    private const float InLaneMarginM = 0.4f;

    private const float TakenMarginM = 0.7f;

    private const float SilentMarginM = 0.9f;

    // A craft that is unsure of its height may be in the next lane, up or down.
    private const float UnsureBandM = 1.2f;

    // The most that a craft adds for an error of its own that has outgrown its room. With more it would find no way home.
    private const float MostUnsureSideM = 0.6f;

    // A peer that moves away from its pad faster than this is leaving. The sway of a pad check is slower.
    private const float LeavingMS = 0.7f;

    private const float NextLaneSpareM = 0.2f;

    private const float OverPadM = 0.4f;

    private const float SlowestDescentMS = 0.5f;

    // The craft that gives way keeps this much more, so that the other need not brake.
    private const float GiveWayMarginM = 0.15f;

    private readonly Downwash _downwash = new((float)traffic.Airspace.Fleet.Safety.CraftRadiusM);

    /// <summary>
    /// Whether this craft is out of place. Near its pad that does not count, since it may sway there on purpose.
    /// </summary>
    public bool IsOutOfPlace => traffic.Conformance.IsOutOfPlace && navigation.PadDistanceM > 2 * OverPadM;

    private float SeparationM => (float)traffic.Airspace.Fleet.Safety.SeparationM;

    /// <summary>This craft's error bound, which is assumed for its peers too.</summary>
    private PositionErrorBound ErrorBound => traffic.Budget.Used;

    /// <summary>How far above and below a peer its threat reaches: not quite to the next lane.</summary>
    private float BandM => traffic.Airspace.Clearances.LaneGapM(ErrorBound) - NextLaneSpareM;

    /// <summary>How far to the side, before any margin.</summary>
    private float ReachM =>
        SeparationM
        + (2 * (ErrorBound.SideM - PositionErrorBound.Least.SideM))
        + Math.Min(MostUnsureSideM, UnsureSideM);

    /// <summary>The part of its own error that has outgrown the budget.</summary>
    public float UnsureSideM => navigation.ErrorBound.SideM - ErrorBound.SideM;

    /// <summary>Whether every craft that is heard has left the column below this one, as each does when it hears of a landing.</summary>
    public bool IsClearBelow(double nowS) =>
        !traffic.Peers.All.Any(peer =>
            traffic.Peers.TryLocate(peer, nowS, out Vector3 peerM)
            && peerM.Z < navigation.PositionM.Z + BandM
            && WayOf(peerM, peer.VelocityMS).DistanceM(navigation.PositionM.AsVector2())
                < (peer.Status.Has(StatusBits.Airborne) ? ReachM + InLaneMarginM : SeparationM)
        );

    /// <param name="isComingDown">
    /// Whether this craft is descending, so that craft on the ground are in its way too.
    /// </param>
    public IEnumerable<Threat> At(double nowS, bool isComingDown)
    {
        foreach (Peer peer in traffic.Peers.All)
        {
            if (peer.LocatedAtS == Moment.Never || !traffic.Airspace.SharesAirWith(traffic.Robot, peer.Settings))
            {
                continue;
            }

            if (!peer.Status.Has(StatusBits.Airborne))
            {
                if (isComingDown)
                {
                    yield return ThreatOfGrounded(peer);
                }
            }
            else if (traffic.Peers.TryLocate(peer, nowS, out Vector3 peerM))
            {
                bool isUnsure = peer.Status.Has(StatusBits.Unsure) || traffic.Budget.IsUnsure(nowS);
                if (isUnsure || !KeepsToItsCorridor(peer, peerM))
                {
                    yield return ThreatOfHeard(peer, peerM, isUnsure);
                }
            }
            else if (!traffic.Reservations.IsLevelPeer(peer.Settings.Id) && MayBeComingDown(peer, nowS))
            {
                yield return ThreatOfSilent(peer);
            }
        }
    }

    /// <summary>The air in which this craft would be in another's downwash, or another in its own.</summary>
    public IEnumerable<Threat> DownwashAt(double nowS)
    {
        // Craft that must meet over a node cannot avoid downwash. Preflight names the lane gap that they need.
        foreach (Peer peer in traffic.Airspace.Fleet.MayShareLevels ? traffic.Peers.All : [])
        {
            if (
                peer.Status.Has(StatusBits.Airborne)
                && traffic.Airspace.SharesAirWith(traffic.Robot, peer.Settings)
                && traffic.Peers.TryLocate(peer, nowS, out Vector3 peerM)
                && DownwashOf(peer, peerM) is { } downwash
            )
            {
                yield return downwash;
            }
        }
    }

    private Threat? DownwashOf(Peer peer, Vector3 peerM)
    {
        float aboveM = peerM.Z - navigation.PositionM.Z;
        float reachM = _downwash.ReachM(Math.Abs(aboveM));
        if (reachM == 0 || Math.Abs(aboveM) < SeparationM)
        {
            return null;
        }

        // A craft over its pad cannot step aside. Otherwise the lower one gives way, since it has less ground in view.
        bool IsOverPad(Vector3 atM, RobotSettings robot) => Vector2.Distance(atM.AsVector2(), robot.PadM) < OverPadM;
        bool givesWay =
            !IsOverPad(navigation.PositionM, traffic.Robot) && (aboveM > 0 || IsOverPad(peerM, peer.Settings));
        return new(
            peer.Settings.Id,
            WayOf(peerM, peer.VelocityMS),
            float.NegativeInfinity,
            float.PositiveInfinity,
            reachM + (givesWay ? GiveWayMarginM : 0),
            IsDownwash: true
        );
    }

    private static Segment WayOf(Vector3 peerM, Vector3 velocityMS) =>
        new(peerM.AsVector2(), (peerM + (velocityMS * LookAheadS)).AsVector2());

    /// <summary>Craft of one level pass closer than the margins here, so one counts only once there is cause to doubt a reservation.</summary>
    private bool KeepsToItsCorridor(Peer peer, Vector3 peerM) =>
        traffic.Reservations.IsLevelPeer(peer.Settings.Id)
        && peer.Status.Phase is >= FlightPhase.Climbing and <= FlightPhase.Landing
        && !IsOutOfPlace
        && !traffic.Reservations.Contests(peer.Settings.Id)
        && Vector2.Distance(peerM.AsVector2(), navigation.PositionM.AsVector2()) > ReachM + InLaneMarginM;

    private Threat ThreatOfHeard(Peer peer, Vector3 peerM, bool isUnsure)
    {
        PeerStatus status = peer.Status;
        float soonZ =
            status.Phase == FlightPhase.Climbing
                ? Math.Min(peerM.Z + status.VelocityMS.Z, peer.Settings.AltitudeM)
                : peerM.Z + (status.VelocityMS.Z / 2);
        Vector2 offPadM = peerM.AsVector2() - peer.Settings.PadM;
        bool isLeaving = Vector2.Dot(status.VelocityMS.AsVector2(), offPadM) > LeavingMS * offPadM.Length();
        bool overOwnPad = offPadM.Length() < OverPadM && !isLeaving && status.Phase != FlightPhase.HandedOver;

        // Nobody knows what a pilot or a failsafe will do next, except that it ends on the ground.
        // Nor is the air above it safe: what took that craft may take this one next, and bring it down on top.
        bool taken = status.Phase is not (>= FlightPhase.Climbing and <= FlightPhase.Descending);
        float marginM = taken ? TakenMarginM : InLaneMarginM;
        float bandM = BandM + (isUnsure ? UnsureBandM : 0);
        return new Threat(
            peer.Settings.Id,
            WayOf(peerM, overOwnPad ? default : status.VelocityMS),
            BottomM: taken ? float.NegativeInfinity : Math.Min(peerM.Z, soonZ) - bandM,
            TopM: taken && !overOwnPad ? float.PositiveInfinity : Math.Max(peerM.Z, soonZ) + bandM,
            RadiusM: ReachM + (overOwnPad ? OverPadMarginM : marginM)
        );
    }

    private Threat ThreatOfGrounded(Peer peer) =>
        new(
            peer.Settings.Id,
            WayOf(peer.PositionM, default),
            float.NegativeInfinity,
            float.PositiveInfinity,
            SeparationM + OverPadMarginM
        );

    private static bool MayBeComingDown(Peer peer, double nowS)
    {
        bool stillAloft = nowS - peer.LocatedAtS < SilentDescentS + (peer.PositionM.Z / (double)SlowestDescentMS);
        return stillAloft && Vector2.Distance(peer.PositionM.AsVector2(), peer.Settings.PadM) > OverPadM;
    }

    private Threat ThreatOfSilent(Peer peer)
    {
        // Its last setpoint stays in force for a second, and then it has to brake.
        const float CoastS = 2.2f;
        Vector3 soonestM = peer.PositionM + peer.VelocityMS;
        Vector3 furthestM = peer.PositionM + (peer.VelocityMS * CoastS);
        return new Threat(
            peer.Settings.Id,
            new(soonestM.AsVector2(), furthestM.AsVector2()),
            float.NegativeInfinity,
            float.PositiveInfinity,
            ReachM + SilentMarginM
        );
    }
}
