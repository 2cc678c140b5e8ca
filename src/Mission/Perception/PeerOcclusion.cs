using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Perception;

/// <summary>The ground that another craft, flying or down, may hide from this one.</summary>
internal sealed class PeerOcclusion(Fleet fleet, PeerTable peers)
{
    // If its agent died, a silent craft flew on at its last setpoint for a second, braked, and came down.
    private const float CoastS = 2.2f;

    /// <param name="radiusM">Of the ground in question, about its centre.</param>
    /// <param name="boxPx">Where that ground is in the picture.</param>
    public bool MayHide(
        Vector2 centreM,
        float radiusM,
        (Vector2 Low, Vector2 High) boxPx,
        CameraView view,
        in FrameReport frame
    )
    {
        bool allAccountedFor = true;
        float craftM = (float)fleet.Safety.CraftRadiusM + PositionErrorBound.LeastM;
        foreach (Peer peer in peers.All)
        {
            if (peers.TryLocate(peer, frame.CapturedAtS, out Vector3 peerM))
            {
                float heightShare = Math.Max(0, peerM.Z / view.PositionM.Z);
                Vector2 sightLineM = Vector2.Lerp(centreM, view.PositionM.AsVector2(), heightShare);
                if (
                    heightShare < 1
                    && Vector2.Distance(peerM.AsVector2(), sightLineM) < craftM + (radiusM * (1 - heightShare))
                )
                {
                    return true;
                }

                // After a reboot, a craft that lies in the field takes itself to be on its pad.
                allAccountedFor &= peer.Status.Phase is >= FlightPhase.Climbing and <= FlightPhase.Landing;
                continue;
            }

            Vector2 lastM = peer.PositionM.AsVector2();
            if (
                peer.LocatedAtS != Moment.Never
                && new Segment(lastM, lastM + (peer.VelocityMS.AsVector2() * CoastS)).DistanceM(centreM)
                    < craftM + radiusM
            )
            {
                return true;
            }

            allAccountedFor = false;
        }

        // While some craft's position is unknown, any patch of the picture that is unlike the floor may be that craft.
        Vector2 sizePx = new(view.Model.Width, view.Model.Height),
            marginPx = (boxPx.High - boxPx.Low) / 4;
        return !allAccountedFor && frame.HasOddCell((boxPx.Low - marginPx) / sizePx, (boxPx.High + marginPx) / sizePx);
    }
}
