using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Safety;

/// <summary>
/// The second line of defence, for a peer that is out of its lane. The craft holds if flying on would close in on one,
/// and steps aside if holding is not enough or has lasted too long.
/// </summary>
internal sealed class Separation(Situation situation)
{
    private const float LookAheadS = 1.5f;
    private const float ResponseS = 0.7f;
    private const double HoldBeforeDetourS = 3;

    // A peer that falls silent may have died, and PX4 then lands it within this time, through the lanes below.
    private const double SilentDescentS = 12;
    private const int Directions = 12;

    private readonly List<Threat> _threats = [];
    private readonly Fence _fence = situation.Airspace.FenceOf(situation.Robot);
    private double _clearAtS;

    public byte? YieldingTo { get; private set; }

    public Vector3 Filter(Vector3 wantedMS, double nowS)
    {
        FindThreats(nowS);
        if (Shortfall(wantedMS, out byte nearest) <= 0)
        {
            (YieldingTo, _clearAtS) = (null, nowS);
            return wantedMS;
        }

        YieldingTo = nearest;

        // Still allowed: getting back into its own lane, which is the safest place to wait.
        float toLaneM = situation.Robot.AltitudeM - situation.Navigation.PositionM.Z;
        Vector3 best = Math.Abs(toLaneM) < 0.4f ? new Vector3(0, 0, toLaneM) : Vector3.Zero;
        if (Shortfall(best, out _) <= 0 && nowS - _clearAtS < HoldBeforeDetourS)
        {
            return best;
        }

        float bestCost = Cost(best, wantedMS), climbMS = best.Z;
        for (int step = 0; step < 2 * Directions; step++)
        {
            (float sin, float cos) = MathF.SinCos(step * MathF.Tau / Directions);
            var candidate = new Vector3(new Vector2(cos, sin) * (float)situation.Fleet.Safety.SpeedMS * (step < Directions ? 0.4f : 1), climbMS);
            if (Cost(candidate, wantedMS) is var cost && cost < bestCost)
            {
                (best, bestCost) = (candidate, cost);
            }
        }

        return best;
    }

    private float Cost(Vector3 velocityMS, Vector3 wantedMS)
    {
        // The craft may leave its own territory to get away, but not for a pad that another climbs from, a keep-out node, or the fence.
        Vector3 soonM = situation.Navigation.PositionM + (velocityMS * 0.8f);
        float trespassM = (_fence.Contains(soonM with { Z = 0 }) ? 0 : 0.5f) + (situation.Airspace.IsKeptOut(soonM.AsVector2()) || situation.Airspace.IsKeptOut((soonM - (velocityMS * 0.4f)).AsVector2()) ? 2 : 0);
        foreach (Peer peer in situation.Peers.All)
        {
            float intoPadM = (float)situation.Airspace.PadClearanceM - Airspace.PositionErrorM - Vector2.Distance(soonM.AsVector2(), peer.Settings.PadM);
            trespassM += peer.Settings.AltitudeM > situation.Robot.AltitudeM ? Math.Max(0, intoPadM) : 0;
        }

        return (30 * trespassM) + (20 * Shortfall(velocityMS, out _))
            + situation.Airspace.DistanceToTerritoryM(situation.Robot, soonM.AsVector2()) + Vector3.Distance(velocityMS, wantedMS);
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
                Vector3 coastM = (situation.Navigation.VelocityMS - velocityMS) * ResponseS * (1 - MathF.Exp(-aheadS / ResponseS));
                Vector3 ownM = situation.Navigation.PositionM + (velocityMS * aheadS) + (coastM with { Z = 0 });

                // A craft heading for its lane stops there.
                float lane = situation.Robot.AltitudeM, nowZ = situation.Navigation.PositionM.Z;
                float ownZ = velocityMS.Z > 0 && nowZ < lane ? Math.Min(ownM.Z, lane) : ownM.Z;
                if (Math.Max(ownZ, nowZ) > threat.BottomM && Math.Min(ownZ, nowZ) < threat.TopM)
                {
                    // Steeper toward the middle, so that the way out is never through it.
                    float depthM = Math.Max(0, threat.RadiusM - Airspace.DistanceToSegment(ownM.AsVector2(), threat.FromM.AsVector2(), threat.ToM.AsVector2()));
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
        float separationM = (float)situation.Fleet.Safety.SeparationM, bandM = separationM + 0.1f;
        foreach (Peer peer in situation.Peers.All)
        {
            PeerStatus status = peer.Status;
            if (!situation.Airspace.SharesAirWith(situation.Robot, peer.Settings) || !status.Has(StatusBits.Airborne) || peer.LocatedAtS == Moment.Never)
            {
                continue;
            }

            if (situation.Peers.TryLocate(peer, nowS, out Vector3 peerM))
            {
                // Nobody knows what a pilot or a failsafe will do next, except that it ends on the ground.
                bool unruly = status.Phase is not (>= FlightPhase.Climbing and <= FlightPhase.Descending);
                float soonZ = status.Phase == FlightPhase.Climbing ? Math.Min(peerM.Z + status.VelocityMS.Z, peer.Settings.AltitudeM) : peerM.Z + (status.VelocityMS.Z / 2);
                bool overOwnPad = Vector2.Distance(peerM.AsVector2(), peer.Settings.PadM) < 0.4f && status.Phase != FlightPhase.HandedOver;
                _threats.Add(new Threat(
                    peer.Settings.Id,
                    peerM,
                    overOwnPad ? peerM : peerM + (status.VelocityMS * LookAheadS),
                    BottomM: unruly ? float.NegativeInfinity : Math.Min(peerM.Z, soonZ) - bandM,
                    TopM: Math.Max(peerM.Z, soonZ) + bandM,
                    RadiusM: separationM + (overOwnPad ? 0.15f : unruly ? 0.7f : 0.4f)));
            }
            else if (nowS - peer.LocatedAtS < SilentDescentS + (peer.PositionM.Z / 0.5) && peer.PositionM.Z > situation.Navigation.PositionM.Z - bandM
                && Vector2.Distance(peer.PositionM.AsVector2(), peer.Settings.PadM) > 0.4f)
            {
                // Its last setpoint stays in force for a second, and then it has to brake.
                Vector3 soonestM = peer.PositionM + peer.VelocityMS, furthestM = peer.PositionM + (peer.VelocityMS * 2.2f);
                _threats.Add(new Threat(peer.Settings.Id, soonestM, furthestM, float.NegativeInfinity, float.PositiveInfinity, separationM + 0.9f));
            }
        }
    }

    /// <summary>An upright cylinder, drawn out along the way that the peer may go, to stay out of.</summary>
    private readonly record struct Threat(byte Id, Vector3 FromM, Vector3 ToM, float BottomM, float TopM, float RadiusM);
}
