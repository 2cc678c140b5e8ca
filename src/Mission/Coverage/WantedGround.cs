using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>Some nodes, less the thirds of them that have been flown over, to be cut into passes.</summary>
/// <param name="flownThirds">Given a node and an axis, returns a bit for each third of the node that has been flown over.</param>
internal sealed class WantedGround(Grid grid, NodeSet nodes, Func<int, int, int>? flownThirds = null)
{
    /// <summary>In nodes. It is quicker to fly on over a gap as short as this.</summary>
    public const int LongestGap = 3;

    private readonly (int Low, int High)[] _bounds = Bounds(grid, nodes);

    /// <summary>The ways of laying strips of this width side by side that are worth trying, by the first third of one strip.</summary>
    public IEnumerable<int> Offsets(int axis, int thirds)
    {
        const int FewNodes = 1000;
        (int low, int high) = _bounds[1 - axis];
        int step = thirds % 3 == 0 ? 3 : 1;
        return nodes.Count < FewNodes
            ? Enumerable.Range(0, thirds / step).Select(index => index * step)
            : new[] { EdgeThird(axis, low, isLow: true), EdgeThird(axis, high, isLow: false) + 1, 0 }
                .Select(third => third % thirds)
                .Distinct();
    }

    /// <param name="isOpen">Whether a point of the lattice can be flown to.</param>
    /// <param name="left">How many rows of the strips no pass can serve.</param>
    public List<Pass> Cut(int axis, int thirds, int offset, Func<int, bool> isOpen, out int left)
    {
        var axes = new Axes(grid, axis);
        List<Pass> passes = [];
        left = 0;
        (int low, int high) = _bounds[1 - axis];
        for (
            int first = offset - (thirds * (1 + ((offset - (3 * low)) / thirds)));
            first < 3 * (high + 1);
            first += thirds
        )
        {
            var strip = new Pass(axis, Math.Max(3 * low, first), Math.Min((3 * high) + 2, first + thirds - 1), 0, 0);
            int before = passes.Count;
            for (int along = _bounds[axis].Low; along <= _bounds[axis].High && strip.Thirds > 0; along++)
            {
                if (RowOf(axes, strip, along) is not { } row)
                {
                    continue;
                }

                if (passes.Count > before && Joined(axes, passes[^1], row, isOpen) is { } longer)
                {
                    passes[^1] = longer;
                }
                else if (isOpen(axes.Point(axes.LineOf(row), 2 * along)))
                {
                    passes.Add(row);
                }
                else
                {
                    left++;
                }
            }
        }

        return passes;
    }

    private static (int, int)[] Bounds(Grid grid, NodeSet nodes)
    {
        (int Low, int High)[] bounds = [(grid.Columns, -1), (grid.Rows, -1)];
        foreach (int node in nodes)
        {
            bounds[0] = (Math.Min(bounds[0].Low, grid.ColumnOf(node)), Math.Max(bounds[0].High, grid.ColumnOf(node)));
            bounds[1] = (Math.Min(bounds[1].Low, grid.RowOf(node)), Math.Max(bounds[1].High, grid.RowOf(node)));
        }

        return bounds;
    }

    /// <returns>Null if the gap is long, or if the pass would run into closed air.</returns>
    private static Pass? Joined(Axes axes, Pass pass, Pass row, Func<int, bool> isOpen)
    {
        Pass longer = pass with
        {
            FirstThird = Math.Min(pass.FirstThird, row.FirstThird),
            LastThird = Math.Max(pass.LastThird, row.LastThird),
            To = row.To,
        };
        int line = axes.LineOf(longer);
        int step = 2 * (line == axes.LineOf(pass) ? pass.To : pass.From);
        while (step <= 2 * row.To && isOpen(axes.Point(line, step)))
        {
            step++;
        }

        return step > 2 * row.To && row.To - pass.To <= LongestGap + 1 ? longer : null;
    }

    /// <summary>What is wanted of one row of a strip.</summary>
    private Pass? RowOf(Axes axes, Pass strip, int along)
    {
        (int first, int last) = (int.MaxValue, -1);
        for (int line = strip.FirstThird / 3; line <= strip.LastThird / 3; line++)
        {
            if ((WantedThirds(axes.Node(line, along), strip.Axis) & strip.ThirdsOf(line)) is > 0 and var bits)
            {
                first = Math.Min(first, (3 * line) + int.TrailingZeroCount(bits));
                last = (3 * line) + int.Log2(bits);
            }
        }

        return last < 0 ? null : new(strip.Axis, first, last, along, along);
    }

    private int EdgeThird(int axis, int line, bool isLow)
    {
        var axes = new Axes(grid, axis);
        int bits = Enumerable
            .Range(0, axes.Along)
            .Aggregate(0, (all, along) => all | WantedThirds(axes.Node(line, along), axis));
        return (3 * line) + (isLow ? int.TrailingZeroCount(bits | 0b100) : int.Log2(bits));
    }

    private int WantedThirds(int node, int axis) =>
        nodes.Contains(node) ? Pass.WholeLine & ~(flownThirds?.Invoke(node, axis) ?? 0) : 0;
}
