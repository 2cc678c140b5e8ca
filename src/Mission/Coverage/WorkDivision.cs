using System.Runtime.CompilerServices;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>
/// Divides the nodes among the craft, from the fleet file alone. If two craft divide them differently, the survey is
/// only slower.
/// </summary>
internal static class WorkDivision
{
    // A quick craft soon helps out a slow one that has too much, but not the other way round.
    private const float QuickerBias = 1.1f;

    // A cache, so that agents simulated in one process do not each work out the same division.
    private static readonly ConditionalWeakTable<Fleet, Dictionary<byte, NodeSet>> Known = [];

    public static IReadOnlyDictionary<byte, NodeSet> Of(AirspaceLayout airspace) =>
        Known.GetValue(airspace.Fleet, _ => Divide(airspace));

    private static Dictionary<byte, NodeSet> Divide(AirspaceLayout airspace)
    {
        Fleet fleet = airspace.Fleet;
        Dictionary<byte, NodeSet> shares = AmongLanes(fleet);
        foreach (
            var level in fleet.Robots.Where(robot => !shares.ContainsKey(robot.Id)).ToLookup(robot => robot.AltitudeM)
        )
        {
            RobotSettings[] robots = [.. level];
            NodeSet[] sectors = [.. robots.Select(robot => NodesIn(fleet.Grid, airspace.SectorOf(robot)))];
            NodeSet[] balanced = new LevelDivision(airspace, robots).BetterThan(sectors);
            foreach ((RobotSettings robot, NodeSet nodes) in robots.Zip(balanced))
            {
                shares[robot.Id] = nodes;
            }
        }

        return shares;
    }

    /// <summary>Craft with lanes of their own get strips, as wide as each is quick.</summary>
    private static Dictionary<byte, NodeSet> AmongLanes(Fleet fleet)
    {
        (RobotSettings Robot, float Weight)[] inLanes =
        [
            .. fleet
                .Robots.Where(robot => !fleet.LevelPeersOf(robot).Any())
                .Select(robot => (Robot: robot, Weight: MathF.Pow(Swath.NominalM2PerS(fleet, robot), QuickerBias)))
                .OrderBy(each => (each.Robot.PadM.X, each.Weight, each.Robot.Id)),
        ];
        Dictionary<byte, NodeSet> shares = [];
        Sector rest = Sectors.Cells(fleet);
        float widthPerWeightM = (rest.HighM.X - rest.LowM.X) / inLanes.Sum(each => each.Weight);
        foreach ((RobotSettings robot, float weight) in inLanes)
        {
            (Sector strip, rest) = rest.Cut(axis: 0, rest.LowM.X + (widthPerWeightM * weight));
            shares[robot.Id] = NodesIn(fleet.Grid, strip);
        }

        return shares;
    }

    private static NodeSet NodesIn(Grid grid, Sector sector) =>
        new(grid.NodeCount, grid.OpenNodes.Where(node => sector.Contains(grid.PositionM(node))));
}
