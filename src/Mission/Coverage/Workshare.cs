using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>Which nodes are this craft's to see first, and when it is worth taking over another's.</summary>
internal sealed class Workshare(MissionConfig config, PeerTable peers, TransectExchange transects)
{
    // A quick craft soon helps out a slow one that has too much, but not the other way round.
    private const float QuickerBias = 1.1f;

    private readonly Grid _grid = config.Fleet.Grid;
    private readonly bool _sharesMaps = config.Fleet.Method.Fusion != FusionKind.None;
    private readonly Dictionary<byte, (NodeSet Nodes, float NodesPerS)> _shares = Divide(config.Airspace);

    public NodeSet Own => _shares[config.Robot.Id].Nodes;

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
            .. from peer in peers.All
            where _sharesMaps && peers.IsHeard(peer, nowS) && IsAtWork(peer, nowS)
            let share = _shares[peer.Settings.Id]
            select (share.Nodes, wanted.CountShared(share.Nodes) / share.NodesPerS),
        ];
        return (node, doneInS) =>
            Array.TrueForAll(atWork, other => !other.Nodes.Contains(node) || doneInS < other.BusyS);
    }

    /// <summary>A craft of a shared level works in its sector first. Those with lanes get strips, as wide as each is quick.</summary>
    private static Dictionary<byte, (NodeSet, float)> Divide(AirspaceLayout airspace)
    {
        Fleet fleet = airspace.Fleet;
        Grid grid = fleet.Grid;
        var m2PerS = fleet
            .Robots.DistinctBy(robot => robot.AltitudeM)
            .ToDictionary(robot => robot.AltitudeM, robot => Swath.NominalM2PerS(fleet, robot));
        float Weight(RobotSettings robot) => MathF.Pow(m2PerS[robot.AltitudeM], QuickerBias);
        var areas = fleet.Robots.ToDictionary(robot => robot.Id, airspace.SectorOf);
        RobotSettings[] inLanes =
        [
            .. fleet
                .Robots.Where(robot => !fleet.LevelPeersOf(robot).Any())
                .OrderBy(robot => (robot.PadM.X, Weight(robot), robot.Id)),
        ];
        Sector rest = Sectors.Cells(fleet);
        float widthM = rest.HighM.X - rest.LowM.X;
        foreach (RobotSettings robot in inLanes)
        {
            (areas[robot.Id], rest) = rest.Cut(axis: 0, rest.LowM.X + (widthM * Weight(robot) / inLanes.Sum(Weight)));
        }

        return fleet.Robots.ToDictionary(
            robot => robot.Id,
            robot =>
                (
                    new NodeSet(
                        grid.NodeCount,
                        grid.OpenNodes.Where(node => areas[robot.Id].Contains(grid.PositionM(node)))
                    ),
                    m2PerS[robot.AltitudeM] / (float)Math.Pow(grid.SpacingM, 2)
                )
        );
    }

    private bool IsAtWork(Peer peer, double nowS) =>
        peer.Status.Phase is FlightPhase.Arming or FlightPhase.Climbing || transects.TakenBy(peer, nowS).Length > 0;
}
