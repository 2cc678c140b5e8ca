using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Protocol.Exploration;

/// <summary>
/// What robots that cannot talk agree on from the fleet file alone: a block of the grid for each,
/// and a tree of shortest paths from the blocks to the centre, along which they find each other.
/// </summary>
internal sealed class Shares
{
    private readonly int[] _depth;
    private readonly int[] _parent;

    public Shares(Grid grid, IReadOnlyList<Footprint> footprints)
    {
        Blocks = new int[footprints.Count][];
        Split(grid, [.. grid.OpenNodes], footprints, 0, footprints.Count);
        Hub = grid.NearestOpenNode(grid.ExtentM / 2);
        _depth = grid.StepsTo(Hub);

        // The last of a node's moves is along its column, so paths join early, in the hub's row.
        _parent =
        [
            .. Enumerable
                .Range(0, grid.NodeCount)
                .Select(node =>
                    grid.MovesFrom(node)
                        .ToArray()
                        .Where(next => _depth[next] < _depth[node])
                        .OrderBy(next => Math.Abs(next - node))
                        .LastOrDefault(node)
                ),
        ];
        Exits = [.. Blocks.Select(block => block.Length == 0 ? Hub : block.MinBy(node => _depth[node]))];
    }

    public int Hub { get; }

    public int[][] Blocks { get; }

    /// <summary>Where each robot's sweep ends, and it joins the tree.</summary>
    public int[] Exits { get; }

    /// <summary>The node furthest from the hub that both nodes' paths to it pass.</summary>
    public int Junction(int first, int second)
    {
        while (first != second)
        {
            (first, second) = _depth[first] >= _depth[second] ? (_parent[first], second) : (first, _parent[second]);
        }

        return first;
    }

    /// <summary>One move along the tree.</summary>
    public int StepToward(int node, int goal)
    {
        if (Junction(node, goal) != node)
        {
            return _parent[node];
        }

        while (goal != node && _parent[goal] != node)
        {
            goal = _parent[goal];
        }

        return goal;
    }

    // Halves the nodes across their longer side, in proportion to what the two halves of the fleet see along a sweep.
    private void Split(Grid grid, int[] nodes, IReadOnlyList<Footprint> footprints, int first, int count)
    {
        if (count == 1)
        {
            Blocks[first] = nodes;
            return;
        }

        int Span(Func<int, int> along) => nodes.Length == 0 ? 0 : nodes.Max(along) - nodes.Min(along);
        double Swath(int from, int robots) =>
            footprints.Skip(from).Take(robots).Sum(footprint => Math.Sqrt(footprint.NodeCount));
        int[] sorted =
            Span(grid.ColumnOf) > Span(grid.RowOf)
                ? [.. nodes.OrderBy(grid.ColumnOf).ThenBy(grid.RowOf)]
                : [.. nodes.Order()];
        int half = count / 2,
            cut = (int)Math.Round(nodes.Length * Swath(first, half) / Swath(first, count));
        Split(grid, sorted[..cut], footprints, first, half);
        Split(grid, sorted[cut..], footprints, first + half, count - half);
    }
}
