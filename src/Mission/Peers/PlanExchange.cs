using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Peers;

/// <summary>Tells each peer how this craft plans: when it is first heard, and then every second while it could be started or seems not to know.</summary>
internal sealed class PlanExchange(PeerTable peers, IPeerOutput output)
{
    private const double PeriodS = 1;
    private readonly byte[] _own = peers.OwnPlan.Bytes;
    private readonly bool[] _lacksOurs = new bool[Limits.MaxRobotId + 1];
    private double _nextS;

    /// <summary>For every message of a peer, before its body is read.</summary>
    public void OnMessage(Peer peer, PeerEnvelope from, ReadOnlySpan<byte> body)
    {
        if (peer.Session != from.Session)
        {
            (peer.Session, peer.Plan) = (from.Session, null);
            SendTo(peer);
        }

        // A peer that has this craft's plan sends statuses with findings, so a plain status shows that it lacks the
        // plan.
        _lacksOurs[peer.Settings.Id] =
            from.Type == PeerMessageType.Status
            || (from.Type != PeerMessageType.StatusWithFindings && _lacksOurs[peer.Settings.Id]);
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
        foreach (
            Peer peer in peers.All.Where(peer =>
                peers.IsHeard(peer, nowS) && (peer.Status.Phase.IsIdle() || _lacksOurs[peer.Settings.Id])
            )
        )
        {
            SendTo(peer);
        }
    }

    private void SendTo(Peer peer) => output.SendPeer(new PeerAddress(peer.Settings.Id), PeerMessageType.Plan, _own);
}
