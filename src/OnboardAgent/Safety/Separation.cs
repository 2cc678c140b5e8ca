using System.Numerics;
using OnboardConsensus.Agent.Mesh;
using OnboardConsensus.Agent.Mission;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Agent.Safety;

/// <summary>
/// The second line of defence, for a peer that is out of its lane. The craft holds if flying on would close in on one,
/// and steps aside if holding is not enough or has lasted too long.
/// </summary>
internal sealed class Separation(MissionContext context)
{
    private const float LookAheadS = 1.5f;
    private const double HoldBeforeDetourS = 3;

    // A peer that falls silent may have died, and PX4 then lands it within this time, through the lanes below.
    private const double SilentDescentS = 12;
    private const int Directions = 12;

    private readonly List<Threat> _threats = [];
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
        float toLaneM = context.Robot.AltitudeM - context.Navigation.PositionM.Z;
        Vector3 best = Math.Abs(toLaneM) < 0.4f ? new Vector3(0, 0, toLaneM) : Vector3.Zero;
        if (Shortfall(best, out _) <= 0 && nowS - _clearAtS < HoldBeforeDetourS)
        {
            return best;
        }

        float bestCost = Cost(best, wantedMS), climbMS = best.Z;
        for (int step = 0; step < 2 * Directions; step++)
        {
            (float sin, float cos) = MathF.SinCos(step * MathF.Tau / Directions);
            var candidate = new Vector3(new Vector2(cos, sin) * (float)context.Fleet.Safety.SpeedMS * (step < Directions ? 0.4f : 1), climbMS);
            if (Cost(candidate, wantedMS) is var cost && cost < bestCost)
            {
                (best, bestCost) = (candidate, cost);
            }
        }

        return best;
    }

    private float Cost(Vector3 velocityMS, Vector3 wantedMS)
    {
        // Straying from its own territory would put the craft in the way of others' pads.
        Vector2 hereM = context.Navigation.PositionM.AsVector2();
        float strayM = context.Airspace.DistanceToTerritoryM(context.Robot, hereM + (velocityMS.AsVector2() * 0.8f));
        return (20 * Math.Max(0, Shortfall(velocityMS, out _))) + (30 * Math.Max(0, strayM - Airspace.PositionErrorM)) + Vector3.Distance(velocityMS, wantedMS);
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
                Vector3 ownM = context.Navigation.PositionM + (velocityMS * aheadS);
                Vector3 peerM = threat.PositionM + (threat.VelocityMS * aheadS);

                // A craft heading for its lane stops there.
                float lane = context.Robot.AltitudeM, nowZ = context.Navigation.PositionM.Z;
                float ownZ = velocityMS.Z > 0 && nowZ < lane ? Math.Min(ownM.Z, lane) : ownM.Z;
                if (Math.Max(ownZ, nowZ) > threat.BottomM && Math.Min(ownZ, nowZ) < threat.TopM)
                {
                    sum += Math.Max(0, threat.RadiusM - Airspace.DistanceToSegment(ownM.AsVector2(), threat.PositionM.AsVector2(), peerM.AsVector2())) / Steps;
                }
            }

            (worst, nearest) = sum > worst ? (sum, threat.Id) : (worst, nearest);
        }

        return worst;
    }

    private void FindThreats(double nowS)
    {
        _threats.Clear();
        float separationM = (float)context.Fleet.Safety.SeparationM, bandM = separationM + 0.1f;
        foreach (Peer peer in context.Peers.All)
        {
            PeerStatus status = peer.Status;
            if (!context.Fleet.Safety.Sequenced || !status.Has(StatusBits.Airborne) || peer.LocatedAtS == Autopilot.VehicleState.Never)
            {
                continue;
            }

            if (context.Peers.TryLocate(peer, nowS, out Vector3 peerM))
            {
                // Nobody knows what a pilot or a failsafe will do next, except that it ends on the ground.
                bool unruly = status.Phase is not (>= FlightPhase.Climbing and <= FlightPhase.Descending);
                float soonZ = status.Phase == FlightPhase.Climbing ? Math.Min(peerM.Z + status.VelocityMS.Z, peer.Settings.AltitudeM) : peerM.Z + (status.VelocityMS.Z / 2);
                bool overOwnPad = Vector2.Distance(peerM.AsVector2(), peer.Settings.PadM) < 0.4f && status.Phase != FlightPhase.HandedOver;
                _threats.Add(new Threat(
                    peer.Settings.Id,
                    peerM,
                    overOwnPad ? Vector3.Zero : status.VelocityMS,
                    BottomM: unruly ? float.NegativeInfinity : Math.Min(peerM.Z, soonZ) - bandM,
                    TopM: Math.Max(peerM.Z, soonZ) + bandM,
                    RadiusM: separationM + (overOwnPad ? 0.15f : unruly ? 0.7f : 0.4f)));
            }
            else if (nowS - peer.LocatedAtS < SilentDescentS + (peer.PositionM.Z / 0.5) && peer.PositionM.Z > context.Navigation.PositionM.Z - bandM
                && Vector2.Distance(peer.PositionM.AsVector2(), peer.Settings.PadM) > 0.4f)
            {
                // Its last setpoint stays in force for about a second.
                _threats.Add(new Threat(peer.Settings.Id, peer.PositionM + (peer.VelocityMS * 0.8f), Vector3.Zero, float.NegativeInfinity, float.PositiveInfinity, separationM + 0.7f + (0.6f * peer.VelocityMS.Length())));
            }
        }
    }

    /// <summary>An upright cylinder to stay out of.</summary>
    private readonly record struct Threat(byte Id, Vector3 PositionM, Vector3 VelocityMS, float BottomM, float TopM, float RadiusM);
}
