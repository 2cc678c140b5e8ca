using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>A straight flight between two points of the lattice, and the ground that it is for. For one row of nodes, a stop.</summary>
internal sealed record Transect(int First, int Last, Pass Pass, Swath Swath)
{
    public bool IsStop => Pass.Nodes == 1;

    public NodeBlock Block => Pass.Block;
}

/// <summary>Finds single transects and stops in the air that is free now.</summary>
internal sealed class TransectPlanner(Grid grid, Router router, float speedMS)
{
    // A transect with wanted nodes left on both sides may leave a sliver that needs a transect of its own.
    private const float SplittingShare = 0.75f;

    private const float PartS = 5;
    private const int LeastPartNodes = 7;

    // A longer pass is asked for whole, since a wait at its end costs little beside its length.
    private const float LongestInPartsS = 20;

    // In steps of the lattice: a spare length this much short of a step still counts as one.
    private const float NearlyAStep = 0.2f;

    private readonly int[] _sums = new int[grid.NodeCount + Math.Max(grid.Columns, grid.Rows)];

    /// <summary>Whether a long pass is asked for a few seconds at a time, so that its far end stays free for the others.</summary>
    public bool AsksInParts { get; init; }

    /// <summary>The one that decides the most nodes a second, counting the way there.</summary>
    /// <param name="isWorthIt">Is given a node of the transect, and the time until its end.</param>
    public Transect? BestTransect(NodeSet wanted, Swath[] swaths, Func<int, float, bool> isWorthIt)
    {
        (Transect? best, float bestRate) = (null, 0);
        foreach (Swath swath in wanted.Count == 0 ? [] : swaths)
        {
            var axes = new Axes(grid, swath.Axis);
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
                        (int firstLine, int lastLine) = LinesSeen(axes, line, swath);
                        var pass = new Pass(swath.Axis, 3 * firstLine, (3 * lastLine) + 2, stretch.From, stretch.To);
                        (best, bestRate) = (new(first, last, first == low ? pass : pass.Reversed(), swath), rate);
                    }
                }
            }
        }

        return best;
    }

    /// <summary>As much of a pass as can be reached from its start, and is to be asked for now. Null if too little can.</summary>
    public Transect? Along(Pass pass, Swath swath)
    {
        var axes = new Axes(grid, pass.Axis);
        int line = axes.LineOf(pass);
        int PointAt(int step) => axes.Point(line, (2 * pass.From) + (pass.Way * step));

        // The craft need not fly right over the nodes at the ends, which counts where two shares meet.
        int SpareSteps(float passM) => (int)((swath.SpareM(passM) / router.StepM) + NearlyAStep);
        if (pass.Nodes == 1)
        {
            int reach = SpareSteps(float.PositiveInfinity);
            return Enumerable
                .Range(-reach, (2 * reach) + 1)
                .Where(step => (uint)((2 * pass.From) + step) <= 2 * (axes.Along - 1) && router.CanReach(PointAt(step)))
                .Select(step => new Transect(PointAt(step), PointAt(step), pass, swath))
                .MinBy(stop => router.DistanceM(stop.First));
        }

        // A pass is split only if more than two nodes would be left for the next part.
        int partNodes = Math.Max(LeastPartNodes, (int)(PartS * swath.SpeedMS / grid.SpacingM));
        bool isInParts = AsksInParts && pass.Nodes * grid.SpacingM < LongestInPartsS * swath.SpeedMS;
        int asked = isInParts && pass.Nodes > partNodes + 2 ? partNodes : pass.Nodes;
        int first = SpareSteps((asked - 1) * (float)grid.SpacingM);
        int last = first - 1;
        while (last < 2 * (asked - 1) && router.CanReach(PointAt(last + 1)))
        {
            last++;
        }

        int nodes = Math.Min(asked, 1 + ((last + first) / 2));
        return last >= first && 2 * nodes >= asked && SpareSteps((nodes - 1) * (float)grid.SpacingM) >= first
            ? new(
                PointAt(first),
                PointAt((2 * (nodes - 1)) - first),
                pass with
                {
                    To = pass.From + (pass.Way * (nodes - 1)),
                },
                swath
            )
            : null;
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
                        (best, bestM) = (
                            new(point, point, new(1, 3 * column, (3 * column) + 2, row, row), swath),
                            costM
                        );
                    }
                }
            }
        }

        return best;
    }

    /// <summary>The whole lines of nodes that are seen from a line of the lattice.</summary>
    private static (int First, int Last) LinesSeen(Axes axes, int line, Swath swath) =>
        (Math.Max(0, line - swath.Lines + 2) / 2, Math.Min(axes.Across - 1, (line + swath.Lines - 1) / 2));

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
        (int firstLine, int lastLine) = LinesSeen(axes, line, swath);
        stretch = default;
        for (; along < axes.Along; along++)
        {
            int row = along * (axes.Across + 1);
            int nodes = _sums[row + lastLine + 1] - _sums[row + firstLine];
            bool isOpen = router.CanReach(axes.Point(line, 2 * along));
            if (
                stretch.Nodes > 0
                && (
                    !isOpen
                    || !router.CanReach(axes.Point(line, (2 * along) - 1))
                    || along - stretch.To > WantedGround.LongestGap
                )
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
}
