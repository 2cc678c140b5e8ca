using System.Runtime.InteropServices;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Peers;

/// <summary>A rectangle of nodes, by its first and last columns and rows.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct NodeBlock(byte FirstColumn, byte FirstRow, byte LastColumn, byte LastRow);

/// <summary>
/// Tells the peers which nodes this craft is about to see, so that they choose others. A lost message costs only time.
/// </summary>
internal sealed class TransectExchange(PeerTable peers, IPeerOutput output)
{
    private const double PeriodS = 1;
    private const double LastsS = 3.5;
    private readonly Dictionary<byte, (NodeBlock[] Blocks, double AtS)> _heard = [];
    private NodeBlock[] _sent = [];
    private double _nextS;

    /// <summary>
    /// The nodes that a peer is about to see. None while it is holding, since the hold may last any time.
    /// </summary>
    public NodeBlock[] TakenBy(Peer peer, double nowS) =>
        _heard.TryGetValue(peer.Settings.Id, out (NodeBlock[] Blocks, double AtS) heard)
        && nowS - heard.AtS < LastsS
        && peer.Status.Phase == FlightPhase.Surveying
        && !peer.Status.Has(StatusBits.Holding)
            ? heard.Blocks
            : [];

    public void Receive(byte sender, ReadOnlySpan<byte> body, double nowS)
    {
        const int MostBlocks = 8;
        ReadOnlySpan<NodeBlock> blocks = MemoryMarshal.Cast<byte, NodeBlock>(body);
        _heard[sender] = ([.. blocks[..Math.Min(MostBlocks, blocks.Length)]], nowS);
    }

    public void Tell(NodeBlock[] blocks, double nowS)
    {
        if (blocks.AsSpan().SequenceEqual(_sent) && (nowS < _nextS || blocks.Length == 0))
        {
            return;
        }

        (_sent, _nextS) = (blocks, nowS + PeriodS);
        foreach (Peer peer in peers.All.Where(peer => peer.Plan?.KnowsTransects == true))
        {
            output.SendPeer(
                new PeerAddress(peer.Settings.Id),
                PeerMessageType.Transects,
                MemoryMarshal.AsBytes<NodeBlock>(blocks)
            );
        }
    }
}
