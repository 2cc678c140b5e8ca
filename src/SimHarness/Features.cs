using System.Numerics;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Sim;

/// <summary>Which nodes truly hold a marker.</summary>
internal static class Features
{
    public static int[] Published { get; } = [19, 20, 21, 26, 30, 34, 38, 42, 46, 51, 52, 53];

    /// <param name="numbers">Null for the published ring on an 8 x 8 grid, and for a fixed scatter of the same density on any other.</param>
    public static NodeSet On(Grid grid, int[]? numbers)
    {
        numbers ??=
        [
            .. (grid is { Columns: 8, Rows: 8 } ? Published : Scatter(grid)).Where(number =>
                grid.Open.Contains(number - 1)
            ),
        ];
        return numbers.FirstOrDefault(number => number > grid.NodeCount) is > 0 and var outside
                ? throw new InputException(
                    $"--features: node {outside} is not on this grid, whose nodes are 1 to {grid.NodeCount}."
                )
            : numbers.FirstOrDefault(number => !grid.Open.Contains(number - 1)) is > 0 and var closed
                ? throw new InputException($"--features: node {closed} is in keep_out, so no craft will map it.")
            : new NodeSet(grid.NodeCount, numbers.Select(number => number - 1));
    }

    /// <summary>
    /// Like <see cref="On"/>, but the default layout leaves out the nodes under a pad or a reference.
    /// </summary>
    public static NodeSet For(Fleet fleet, int[]? numbers)
    {
        NodeSet features = On(fleet.Grid, numbers);
        features.ExceptWith(Under(fleet.Grid, fleet.Robots.Where(_ => numbers is null).Select(robot => robot.PadM)));
        bool IsUnderReference(int node) =>
            fleet.Markers.References.Any(each =>
                Vector2.Distance(each.PositionM, fleet.Grid.PositionM(node)) < 2 * fleet.Markers.SizeM
            );
        features.ExceptWith(
            new(fleet.Grid.NodeCount, fleet.Grid.OpenNodes.Where(node => numbers is null && IsUnderReference(node)))
        );
        return features;
    }

    /// <summary>The open nodes in whose cells these markers lie.</summary>
    public static NodeSet Under(Grid grid, IEnumerable<Vector2> markersM) =>
        new(grid.NodeCount, markersM.Select(grid.CellOf).OfType<int>().Where(grid.Open.Contains));

    private static int[] Scatter(Grid grid) =>
        [
            .. Enumerable
                .Range(1, grid.NodeCount)
                .OrderBy(number => SeededRandom.Mix((ulong)number))
                .Take(Math.Max(1, grid.NodeCount * Published.Length / 64)),
        ];
}
