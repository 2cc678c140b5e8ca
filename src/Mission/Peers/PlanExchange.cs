using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Peers;

/// <summary>Tells each peer how this craft plans: when it is first heard, and then every second for as long as it could be started.</summary>
internal sealed class PlanExchange(PeerTable peers, IPeerOutput output)
{
    private const double PeriodS = 1;
    private readonly byte[] _own = peers.OwnPlan.Bytes;
    private double _nextS;

    /// <summary>For every message of a peer, before its body is read.</summary>
    public void OnMessage(Peer peer, PeerEnvelope from, ReadOnlySpan<byte> body)
    {
        if (peer.Session != from.Session)
        {
            (peer.Session, peer.Plan) = (from.Session, null);
            SendTo(peer);
        }

        if (from.Type == PeerMessageType.Plan)
        {
            peer.Plan = FleetPlan.Read(body) ?? peer.Plan;
        }
    }

    public void Tick(double nowS)
    {
        if (nowS < _nextS)
        {
            return;
        }

        _nextS = nowS + PeriodS;
        foreach (Peer peer in peers.All.Where(peer => peers.IsHeard(peer, nowS) && peer.Status.Phase.IsIdle()))
        {
            SendTo(peer);
        }
    }

    private void SendTo(Peer peer) => output.SendPeer(new PeerAddress(peer.Settings.Id), PeerMessageType.Plan, _own);
}
