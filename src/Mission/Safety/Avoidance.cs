using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Safety;

/// <summary>
/// The second line of defence, for a peer that is out of its lane. The craft holds if flying on would close in on one,
/// and steps aside if holding is not enough or has lasted too long.
/// </summary>
internal sealed class Avoidance(CraftState craft)
{
    private const float LookAheadS = 1.5f;
    private const float ResponseS = 0.7f;
    private const double HoldBeforeDetourS = 3;

    // A peer that falls silent may have died, and PX4 then lands it within this time, through the lanes below.
    private const double SilentDescentS = 12;
    private const int Directions = 12;

    // Each metre inside another craft's climb, a keep-out node or the fence. It outweighs intrusion, because no radio warns of those.
    private const float TrespassWeight = 30;

    // Each metre inside a threat. A few centimetres of it outweigh the largest detour, which costs one for each metre a second.
    private const float IntrusionWeight = 20;

    // What the fence and a keep-out node count as, in metres of trespass. Only the node may hold an obstacle.
    private const float FenceTrespassM = 0.5f;
    private const float KeepOutTrespassM = 2;

    // The most that leaving its reservation counts as: less than passing within the separation of a craft that is heard.
    private const float CorridorTrespassM = 0.3f;

    // A craft that only may be coming down is no reason to leave it at all.
    private const float SilentThreatFactor = 10;

    // Among the others of its level, a quicker dodge would only be the next one's threat.
    private const double CloseQuartersMS = 1;

    // What is added to the separation: least for a peer that only climbs or sinks, most for one that may be anywhere by now.
    private const float OverPadMarginM = 0.15f;
    private const float InLaneMarginM = 0.4f;
    private const float TakenMarginM = 0.7f;
    private const float SilentMarginM = 0.9f;

    // A craft that is unsure of its height may be in the next lane, up or down.
    private const float UnsureBandM = 1.2f;

    // The most that a craft adds for an error of its own that has outgrown its room. With more it would find no way home.
    private const float MostUnsureSideM = 0.6f;

    // Faster than a craft sways in its pad check.
    private const float LeavingMS = 0.7f;

    private const float NextLaneSpareM = 0.2f;
    private const float OverPadM = 0.4f;
    private const float NearLaneM = 0.4f;
    private const float SlowestDescentMS = 0.5f;

    private readonly List<Threat> _threats = [];
    private readonly Geofence _fence = craft.Airspace.GeofenceOf(craft.Robot);
    private double _clearAtS;
    private float _laneM;
    private bool _isAstray;
    private bool _hearsThreat;

    public byte? YieldingTo { get; private set; }

    /// <summary>While set, a craft that lies on the ground is in the way too.</summary>
    public bool IsComingDown { get; set; }

    private float SeparationM => (float)craft.Fleet.Safety.SeparationM;

    /// <summary>Its own errors, which it takes for its peers' too.</summary>
    private PositionErrorBound ErrorBound => craft.Conformance.ErrorBound;

    /// <summary>How far above and below a peer its threat reaches: not quite to the next lane.</summary>
    private float BandM => craft.Airspace.Clearances.LaneGapM(ErrorBound) - NextLaneSpareM;

    /// <summary>How far to the side, before any margin.</summary>
    private float ReachM =>
        SeparationM
        + (2 * (ErrorBound.SideM - PositionErrorBound.Least.SideM))
        + Math.Min(MostUnsureSideM, UnsureSideM);

    private float UnsureSideM => craft.Navigation.ErrorBound.SideM - ErrorBound.SideM;

    /// <summary>Whether every craft that is heard has left the column below this one, as each does when it hears of a landing.</summary>
    public bool IsClearBelow(double nowS) =>
        !craft.Peers.All.Any(peer =>
            craft.Peers.TryLocate(peer, nowS, out Vector3 peerM)
            && peerM.Z < craft.Navigation.PositionM.Z + BandM
            && new Segment(peerM.AsVector2(), (peerM + (peer.VelocityMS * LookAheadS)).AsVector2()).DistanceM(
                craft.Navigation.PositionM.AsVector2()
            ) < (peer.Status.Has(StatusBits.Airborne) ? ReachM + InLaneMarginM : SeparationM)
        );

    public Vector3 Filter(Vector3 wantedMS, double nowS)
    {
        FindThreats(nowS);
        if (Shortfall(wantedMS, out byte nearest) <= 0)
        {
            (YieldingTo, _clearAtS) = (null, nowS);
            return wantedMS;
        }

        YieldingTo = nearest;
        _hearsThreat = craft.Peers.Find(nearest) is { } peer && craft.Peers.TryLocate(peer, nowS, out _);

        // Still allowed: getting back into its own lane, which is the safest place to wait.
        float toLaneM = _laneM - craft.Navigation.PositionM.Z;
        bool belongsInLane =
            Math.Abs(toLaneM) < NearLaneM
            || craft.Navigation.PadDistanceM > craft.Airspace.Clearances.PadClearanceM(ErrorBound);
        float climbMS = (float)craft.Fleet.Safety.ClimbMS;
        Vector3 best = belongsInLane ? new Vector3(0, 0, Math.Clamp(toLaneM, -climbMS, climbMS)) : Vector3.Zero;
        if (Shortfall(best, out _) <= 0 && nowS - _clearAtS < HoldBeforeDetourS)
        {
            return best;
        }

        return CheapestDetour(best, wantedMS);
    }

    private Vector3 CheapestDetour(Vector3 holdMS, Vector3 wantedMS)
    {
        const float SlowShare = 0.4f;
        double fullMS = Math.Min(
            craft.Fleet.Safety.SpeedMS,
            craft.Reservations.LevelPeers.Length > 0 ? CloseQuartersMS : double.MaxValue
        );
        (Vector3 best, float bestCost) = (holdMS, Cost(holdMS, wantedMS));
        for (int step = 0; step < 2 * Directions; step++)
        {
            (float sin, float cos) = MathF.SinCos(step * MathF.Tau / Directions);
            float speedShare = step < Directions ? SlowShare : 1;
            var candidate = new Vector3(new Vector2(cos, sin) * (float)fullMS * speedShare, holdMS.Z);
            if (Cost(candidate, wantedMS) is var cost && cost < bestCost)
            {
                (best, bestCost) = (candidate, cost);
            }
        }

        return best;
    }

    private float Cost(Vector3 velocityMS, Vector3 wantedMS)
    {
        const float SoonS = 0.8f;
        Vector3 soonM = craft.Navigation.PositionM + (velocityMS * SoonS);
        Vector3 halfwayM = soonM - (velocityMS * (SoonS / 2));
        float trespass = TrespassWeight * TrespassM(halfwayM.AsVector2(), soonM.AsVector2());
        float intrusion = IntrusionWeight * Shortfall(velocityMS, out _);
        float straying = craft.Airspace.DistanceToTerritoryM(craft.Robot, soonM.AsVector2());
        float detour = Vector3.Distance(velocityMS, wantedMS);
        return trespass + intrusion + straying + detour;
    }

    /// <summary>The craft may leave its own territory to get away, but not for the fence, a keep-out node, or a pad that another climbs from.</summary>
    private float TrespassM(Vector2 halfwayM, Vector2 soonM)
    {
        AirspaceLayout airspace = craft.Airspace;
        Geofence fence = _fence.Inset(Math.Min(UnsureSideM, (float)craft.Fleet.Safety.FenceMarginM - OverPadMarginM));
        float trespassM = fence.Contains(new Vector3(soonM, 0)) ? 0 : FenceTrespassM;
        trespassM += airspace.IsKeptOut(soonM) || airspace.IsKeptOut(halfwayM) ? KeepOutTrespassM : 0;

        float intoOthersM = _isAstray && _hearsThreat ? 0 : craft.Conformance.TrespassM(soonM);
        trespassM += _hearsThreat ? Math.Min(intoOthersM, CorridorTrespassM) : SilentThreatFactor * intoOthersM;
        foreach (Peer peer in craft.Peers.All)
        {
            float intoPadM =
                airspace.Clearances.PadClearanceM(ErrorBound)
                - PositionErrorBound.LeastM
                - Vector2.Distance(soonM, peer.Settings.PadM);
            trespassM += peer.Settings.AltitudeM > craft.Robot.AltitudeM ? Math.Max(0, intoPadM) : 0;
        }

        return trespassM;
    }

    /// <summary>How far inside the nearest threat's cylinder this velocity would take the craft, summed over the look-ahead.</summary>
    private float Shortfall(Vector3 velocityMS, out byte nearest)
    {
        const int Steps = 3;
        float worst = 0;
        nearest = 0;
        foreach (Threat threat in _threats)
        {
            float sum = 0;
            for (int step = 1; step <= Steps; step++)
            {
                float aheadS = LookAheadS * step / Steps;
                Vector3 coastM =
                    (craft.Navigation.VelocityMS - velocityMS) * ResponseS * (1 - MathF.Exp(-aheadS / ResponseS));
                Vector3 ownM = craft.Navigation.PositionM + (velocityMS * aheadS) + (coastM with { Z = 0 });

                // A craft heading for its lane stops there.
                float lane = _laneM,
                    nowZ = craft.Navigation.PositionM.Z;
                float ownZ = velocityMS.Z > 0 && nowZ < lane ? Math.Min(ownM.Z, lane) : ownM.Z;
                if (Math.Max(ownZ, nowZ) > threat.BottomM && Math.Min(ownZ, nowZ) < threat.TopM)
                {
                    // Steeper toward the middle, so that the way out is never through it.
                    float depthM = Math.Max(
                        0,
                        threat.RadiusM
                            - new Segment(threat.FromM.AsVector2(), threat.ToM.AsVector2()).DistanceM(ownM.AsVector2())
                    );
                    sum += depthM * (1 + (2 * depthM)) / Steps;
                }
            }

            (worst, nearest) = sum > worst ? (sum, threat.Id) : (worst, nearest);
        }

        return worst;
    }

    private void FindThreats(double nowS)
    {
        _threats.Clear();
        _laneM = craft.Conformance.LaneM;

        // Over its pad it sways off its reservation on purpose.
        _isAstray = craft.Conformance.IsAstray && craft.Navigation.PadDistanceM > 2 * OverPadM;
        foreach (Peer peer in craft.Peers.All)
        {
            if (peer.LocatedAtS == Moment.Never || !craft.Airspace.SharesAirWith(craft.Robot, peer.Settings))
            {
                continue;
            }

            if (IsInItsCorridor(peer, nowS))
            {
                continue;
            }

            if (!peer.Status.Has(StatusBits.Airborne))
            {
                _threats.AddRange(IsComingDown ? [ThreatOfGrounded(peer)] : []);
            }
            else if (craft.Peers.TryLocate(peer, nowS, out Vector3 peerM))
            {
                _threats.Add(
                    ThreatOfHeard(peer, peerM, isUnsure: peer.Status.Has(StatusBits.Unsure) || craft.IsUnsure(nowS))
                );
            }
            else if (MayBeComingDown(peer, nowS))
            {
                _threats.Add(ThreatOfSilent(peer));
            }
        }
    }

    /// <summary>Craft of one level pass closer than the margins here, so one counts only once there is cause to doubt a reservation.</summary>
    private bool IsInItsCorridor(Peer peer, double nowS)
    {
        if (!peer.Status.Has(StatusBits.Airborne) || !craft.Reservations.IsLevelPeer(peer.Settings.Id))
        {
            return false;
        }

        return !craft.Peers.TryLocate(peer, nowS, out Vector3 peerM)
            || (
                peer.Status.Phase is >= FlightPhase.Climbing and <= FlightPhase.Landing
                && !peer.Status.Has(StatusBits.Unsure)
                && !_isAstray
                && !craft.IsUnsure(nowS)
                && Vector2.Distance(peerM.AsVector2(), craft.Navigation.PositionM.AsVector2()) > ReachM + InLaneMarginM
            );
    }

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
            peerM,
            overOwnPad ? peerM : peerM + (status.VelocityMS * LookAheadS),
            BottomM: taken ? float.NegativeInfinity : Math.Min(peerM.Z, soonZ) - bandM,
            TopM: taken && !overOwnPad ? float.PositiveInfinity : Math.Max(peerM.Z, soonZ) + bandM,
            RadiusM: ReachM + (overOwnPad ? OverPadMarginM : marginM)
        );
    }

    private Threat ThreatOfGrounded(Peer peer) =>
        new(
            peer.Settings.Id,
            peer.PositionM,
            peer.PositionM,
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
            soonestM,
            furthestM,
            float.NegativeInfinity,
            float.PositiveInfinity,
            ReachM + SilentMarginM
        );
    }

    /// <summary>An upright cylinder, drawn out along the way that the peer may go, to stay out of.</summary>
    private readonly record struct Threat(
        byte Id,
        Vector3 FromM,
        Vector3 ToM,
        float BottomM,
        float TopM,
        float RadiusM
    );
}
