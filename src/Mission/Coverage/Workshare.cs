using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>Which nodes are this craft's to see first, and when it is worth taking over another's.</summary>
internal sealed class Workshare(MissionConfig config, PeerTable peers, TransectExchange transects)
{
    // Rotor wash spreads about this far to the side of a craft, in its own radii, and the craft below is as wide again.
    private const float DownwashRadii = 3;
    private const float DownwashAheadS = 2;
    private readonly Grid _grid = config.Fleet.Grid;
    private readonly bool _sharesMaps = config.Fleet.Method.Fusion != FusionKind.None;
    private readonly (Peer Peer, NodeSet Nodes, float NodesPerS)[] _others =
    [
        .. peers.All.Select(peer =>
            (
                peer,
                NodesIn(config.Fleet.Grid, config.Airspace.SectorOf(peer.Settings)),
                config.Airspace.NominalM2PerS(peer.Settings) / (float)Math.Pow(config.Fleet.Grid.SpacingM, 2)
            )
        ),
    ];

    public NodeSet Own { get; } = NodesIn(config.Fleet.Grid, config.Airspace.SectorOf(config.Robot));

    public void RemoveTaken(NodeSet nodes, double nowS)
    {
        foreach (NodeBlock block in peers.All.Where(_ => _sharesMaps).SelectMany(peer => transects.TakenBy(peer, nowS)))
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

    /// <summary>Tells whether this craft would be done with a node before the one whose sector it lies in.</summary>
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
    public IEnumerable<Corridor> Downwash(double nowS)
    {
        var radius = new CorridorRadius(default, DownwashRadii * (float)config.Fleet.Safety.CraftRadiusM, 0);
        foreach (Peer peer in peers.All.Where(peer => peer.Settings.AltitudeM != config.Robot.AltitudeM))
        {
            if (peer.Status.Has(StatusBits.Airborne) && peers.TryLocate(peer, nowS, out Vector3 peerM))
            {
                yield return new([peerM.AsVector2(), (peerM + (peer.VelocityMS * DownwashAheadS)).AsVector2()], radius);
            }
        }
    }

    private static NodeSet NodesIn(Grid grid, Sector sector) =>
        new(grid.NodeCount, grid.OpenNodes.Where(node => sector.Contains(grid.PositionM(node))));

    private bool IsAtWork(Peer peer, double nowS) =>
        peer.Status.Phase is FlightPhase.Arming or FlightPhase.Climbing || transects.TakenBy(peer, nowS).Length > 0;
}
