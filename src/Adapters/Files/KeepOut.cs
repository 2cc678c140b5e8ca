using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Adapters.Files;

/// <summary>The fleet file's keep_out: node numbers, and rectangles that close every node whose cell they reach into.</summary>
internal static class KeepOut
{
    private const string Key = "keep_out";
    private const string Example = "{ from_m = [1.0, 1.0], to_m = [2.5, 3.0] }";
    private const double FurthestM = 15_000;

    // So that a rectangle which ends on a cell's edge leaves that cell open.
    private const float RoundingM = 2e-3f;

    /// <param name="fencedOff">The numbers of the nodes that [[fence]] closes.</param>
    public static Grid Apply(SettingsTable table, Grid whole, IEnumerable<int> fencedOff)
    {
        (int[] numbers, List<SettingsTable> rectangles) = table.WholesAndTables(Key, 1, whole.NodeCount, Example);
        int[] closed = [.. numbers.Concat(rectangles.SelectMany(each => NumbersUnder(each, whole))).Union(fencedOff)];

        // Listed as nodes, which every release reads.
        table.InForce[Key] = new JsonArray([.. closed.Select(number => JsonValue.Create(number))]);
        var grid = new Grid(whole.Columns, whole.Rows, whole.SpacingM, closed.Select(number => number - 1));
        if (grid.Open.Count == 0)
        {
            table.Refuse(Key, "this, with any [[fence]], leaves no node to map. Remove some.");
            return whole;
        }

        int[] steps = grid.StepsTo(grid.OpenNodes[0]);
        if (grid.OpenNodes.FirstOrDefault(node => steps[node] == int.MaxValue) is > 0 and var cutOff)
        {
            table.Refuse(
                Key,
                $"node {cutOff + 1} is cut off from node {grid.OpenNodes[0] + 1}. Open a way between them, or keep out of one side."
            );
        }

        return grid;
    }

    private static int[] NumbersUnder(SettingsTable rectangle, Grid grid)
    {
        Vector2 Corner(string key) =>
            rectangle.Require(key, Example).Numbers(key, [0, 0], -FurthestM, FurthestM) is [var x, var y]
                ? new((float)x, (float)y)
                : default;
        (Vector2 fromM, Vector2 toM) = (Corner("from_m"), Corner("to_m"));
        var reachM = new Vector2((float)(grid.SpacingM / 2) - RoundingM);
        (Vector2 lowM, Vector2 highM) = (Vector2.Min(fromM, toM) - reachM, Vector2.Max(fromM, toM) + reachM);

        // A wall of no thickness on the edge between two cells closes both.
        Vector2 thinM = Vector2.Max(Vector2.Zero, new Vector2((float)grid.SpacingM + RoundingM) - (highM - lowM)) / 2;
        int[] numbers =
        [
            .. from node in grid.OpenNodes
            where Vector2.Clamp(grid.PositionM(node), lowM - thinM, highM + thinM) == grid.PositionM(node)
            select node + 1,
        ];
        if (numbers.Length == 0 && rectangle.IsSound)
        {
            rectangle.Refuse(
                "from_m",
                "this rectangle lies off the grid, and closes no node. Remove it, or make it a [[fence]] with exclude_m."
            );
        }

        return rectangle.IsSound ? numbers : [];
    }
}
