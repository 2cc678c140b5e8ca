using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>A straight flight between two points of the lattice, and the nodes that it is for. With both the same, a stop.</summary>
internal sealed record Transect(int First, int Last, NodeBlock Block, Swath Swath)
{
    public bool IsStop => First == Last;
}

/// <summary>Chooses the transect that decides the most nodes a second, counting the way there.</summary>
internal sealed class TransectPlanner(Grid grid, Router router, float speedMS)
{
    // A transect with wanted nodes left on both sides may leave a sliver that needs a transect of its own.
    private const float SplittingShare = 0.75f;
    private readonly int[] _sums = new int[grid.NodeCount + Math.Max(grid.Columns, grid.Rows)];

    /// <param name="isWorthIt">Is given a node of the transect, and the time until its end.</param>
    public Transect? BestTransect(NodeSet wanted, Swath[] swaths, Func<int, float, bool> isWorthIt)
    {
        (Transect? best, float bestRate) = (null, 0);
        foreach (Swath swath in wanted.Count == 0 ? [] : swaths)
        {
            var axes = new Axes(grid, router, swath.Axis);
            SumAcross(wanted, axes);
            for (int line = 0; line < (2 * axes.Across) - 1; line++)
            {
                for (int from = 0; TryNextStretch(axes, swath, line, ref from, out Stretch stretch); from++)
                {
                    (int low, int high) = (axes.Point(line, 2 * stretch.From), axes.Point(line, 2 * stretch.To));
                    (int first, int last) = router.DistanceM(low) <= router.DistanceM(high) ? (low, high) : (high, low);
                    float transectS = Vector2.Distance(router.PositionM(low), router.PositionM(high)) / swath.SpeedMS;
                    float totalS = (router.DistanceM(first) / speedMS) + transectS + Swath.TurnsS;
                    int middle = axes.Node(line / 2, (stretch.From + stretch.To) / 2);
                    float rate = stretch.Nodes / totalS * (stretch.SplitsTheRest ? SplittingShare : 1);
                    if (rate > bestRate && isWorthIt(middle, totalS))
                    {
                        NodeBlock block = axes.Block(axes.Lines(line, swath), stretch.From, stretch.To);
                        (best, bestRate) = (new(first, last, block, swath), rate);
                    }
                }
            }
        }

        return best;
    }

    /// <summary>The nearest of the nodes, from right above it or else from as near as the craft can get and still see it.</summary>
    /// <param name="reach">In steps of the lattice, along x and y.</param>
    public Transect? NearestStop(NodeSet wanted, (int X, int Y) reach, Swath swath)
    {
        // A step to the side of a node is worse than this many on the way to it.
        const float AsideWeight = 4;
        (Transect? best, float bestM) = (null, float.PositiveInfinity);
        foreach (int node in wanted)
        {
            (int column, int row) = (grid.ColumnOf(node), grid.RowOf(node));
            (int x, int y) = router.CanReach(router.PointOf(node)) ? (0, 0) : reach;
            for (int atY = Math.Max(0, (2 * row) - y); atY <= Math.Min(router.Rows - 1, (2 * row) + y); atY++)
            {
                for (
                    int atX = Math.Max(0, (2 * column) - x);
                    atX <= Math.Min(router.Columns - 1, (2 * column) + x);
                    atX++
                )
                {
                    int point = atX + (router.Columns * atY);
                    float costM = router.CanReach(point)
                        ? router.DistanceM(point)
                            + (AsideWeight * Vector2.Distance(router.PositionM(point), grid.PositionM(node)))
                        : float.PositiveInfinity;
                    if (costM < bestM)
                    {
                        var block = new NodeBlock((byte)column, (byte)row, (byte)column, (byte)row);
                        (best, bestM) = (new(point, point, block, swath), costM);
                    }
                }
            }
        }

        return best;
    }

    /// <summary>Running totals of the wanted nodes, so that those across any swath are one subtraction.</summary>
    private void SumAcross(NodeSet wanted, Axes axes)
    {
        for (int along = 0; along < axes.Along; along++)
        {
            Span<int> sums = _sums.AsSpan(along * (axes.Across + 1), axes.Across + 1);
            sums[0] = 0;
            for (int across = 0; across < axes.Across; across++)
            {
                sums[across + 1] = sums[across] + (wanted.Contains(axes.Node(across, along)) ? 1 : 0);
            }
        }
    }

    /// <summary>The next part of a line that can be flown and has wanted nodes beside it, with no long gap among them.</summary>
    private bool TryNextStretch(Axes axes, Swath swath, int line, ref int along, out Stretch stretch)
    {
        const int LongestGap = 3;
        (int firstLine, int lastLine) = axes.Lines(line, swath);
        stretch = default;
        for (; along < axes.Along; along++)
        {
            int row = along * (axes.Across + 1);
            int nodes = _sums[row + lastLine + 1] - _sums[row + firstLine];
            bool isOpen = router.CanReach(axes.Point(line, 2 * along));
            if (
                stretch.Nodes > 0
                && (!isOpen || !router.CanReach(axes.Point(line, (2 * along) - 1)) || along - stretch.To > LongestGap)
            )
            {
                along--;
                break;
            }

            if (isOpen && nodes > 0)
            {
                bool isFlanked =
                    firstLine > 0
                    && lastLine + 1 < axes.Across
                    && _sums[row + lastLine + 2] - _sums[row + firstLine - 1] == nodes + 2;
                stretch = new(
                    stretch.Nodes == 0 ? along : stretch.From,
                    along,
                    stretch.Nodes + nodes,
                    stretch.Flanked + (isFlanked ? 1 : 0)
                );
            }
        }

        return stretch.Nodes > 0;
    }

    private readonly record struct Stretch(int From, int To, int Nodes, int Flanked)
    {
        public bool SplitsTheRest => 2 * Flanked > To - From + 1;
    }

    /// <summary>The grid, turned so that transects go along it.</summary>
    private readonly struct Axes(Grid grid, Router router, int axis)
    {
        public int Along { get; } = axis == 0 ? grid.Columns : grid.Rows;

        public int Across { get; } = axis == 0 ? grid.Rows : grid.Columns;

        public int Node(int across, int along) =>
            axis == 0 ? along + (grid.Columns * across) : across + (grid.Columns * along);

        public int Point(int line, int step) =>
            axis == 0 ? step + (router.Columns * line) : line + (router.Columns * step);

        /// <summary>The lines of nodes that are seen from a line of the lattice.</summary>
        public (int First, int Last) Lines(int line, Swath swath) =>
            (Math.Max(0, line - swath.Lines + 2) / 2, Math.Min(Across - 1, (line + swath.Lines - 1) / 2));

        public NodeBlock Block((int First, int Last) lines, int from, int to) =>
            axis == 0
                ? new((byte)from, (byte)lines.First, (byte)to, (byte)lines.Last)
                : new((byte)lines.First, (byte)from, (byte)lines.Last, (byte)to);
    }
}
