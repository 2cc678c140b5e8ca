using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Survey;

/// <summary>Which nodes are this craft's to see first, and when it is worth taking over another's.</summary>
internal sealed class Workshare(Briefing briefing, PeerTable peers, RunExchange runs)
{
    // Rotor wash spreads about this far to the side of a craft, in its own radii, and the craft below is as wide again.
    private const float DownwashRadii = 3;
    private const float DownwashAheadS = 2;
    private readonly Grid _grid = briefing.Fleet.Grid;
    private readonly bool _sharesMaps = briefing.Fleet.Method.Fusion != FusionKind.None;
    private readonly (Peer Peer, NodeSet Nodes, float NodesPerS)[] _others =
    [
        .. peers.All.Select(peer =>
            (
                peer,
                NodesIn(briefing.Fleet.Grid, briefing.Airspace.PlotOf(peer.Settings)),
                briefing.Airspace.NominalM2PerS(peer.Settings) / (float)Math.Pow(briefing.Fleet.Grid.SpacingM, 2)
            )
        ),
    ];

    public NodeSet Own { get; } = NodesIn(briefing.Fleet.Grid, briefing.Airspace.PlotOf(briefing.Robot));

    public void RemoveTaken(NodeSet nodes, double nowS)
    {
        foreach (NodeBlock block in peers.All.Where(_ => _sharesMaps).SelectMany(peer => runs.TakenBy(peer, nowS)))
        {
            foreach (int node in NodesOf(block))
            {
                nodes.Remove(node);
            }
        }
    }

    public IEnumerable<int> NodesOf(NodeBlock block) =>
        from row in Enumerable.Range(0, Math.Min(_grid.Rows, block.LastRow + 1)).Skip(block.FirstRow)
        from column in Enumerable.Range(0, Math.Min(_grid.Columns, block.LastColumn + 1)).Skip(block.FirstColumn)
        select column + (_grid.Columns * row);

    /// <summary>Tells whether this craft would be done with a node before the one whose plot it lies in.</summary>
    public Func<int, float, bool> IsSooner(NodeSet wanted, double nowS)
    {
        (NodeSet Nodes, float BusyS)[] atWork =
        [
            .. from other in _others
            where _sharesMaps && peers.IsHeard(other.Peer, nowS) && IsAtWork(other.Peer, nowS)
            select (other.Nodes, wanted.CountShared(other.Nodes) / other.NodesPerS),
        ];
        return (node, doneInS) =>
            Array.TrueForAll(atWork, other => !other.Nodes.Contains(node) || doneInS < other.BusyS);
    }

    /// <summary>Where craft at other heights are and are about to be. Neither the upper nor the lower goes there if it can help it.</summary>
    public IEnumerable<Tube> Downwash(double nowS)
    {
        var girth = new Girth(default, DownwashRadii * (float)briefing.Fleet.Safety.CraftRadiusM, 0);
        foreach (Peer peer in peers.All.Where(peer => peer.Settings.AltitudeM != briefing.Robot.AltitudeM))
        {
            if (peer.Status.Has(StatusBits.Airborne) && peers.TryLocate(peer, nowS, out Vector3 peerM))
            {
                yield return new([peerM.AsVector2(), (peerM + (peer.VelocityMS * DownwashAheadS)).AsVector2()], girth);
            }
        }
    }

    private static NodeSet NodesIn(Grid grid, Plot plot) =>
        new(grid.NodeCount, grid.OpenNodes.Where(node => plot.Contains(grid.PositionM(node))));

    private bool IsAtWork(Peer peer, double nowS) =>
        peer.Status.Phase is FlightPhase.Arming or FlightPhase.Climbing || runs.TakenBy(peer, nowS).Length > 0;
}
