using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Protocol.Exploration;

/// <summary>
/// A what-if of some robots covering the wanted nodes. Each takes the step that sees most, keeping to the edge of what
/// is left so as not to strand nodes; one with nothing in reach heads for the nearest node that no other is heading for.
/// </summary>
internal sealed class GreedyRollout(Grid grid)
{
    private readonly int[] _slotOf = new int[grid.NodeCount];
    private readonly (short Column, short Row)[] _left = new (short, short)[grid.NodeCount];
    private readonly List<int> _claimed = [];
    private readonly List<int> _idle = [];

    public int Remaining { get; private set; }

    /// <summary>Counts the nodes examined, so that a planner can bound its time without a clock.</summary>
    public long Work { get; private set; }

    public void Reset(NodeSet wanted)
    {
        for (; Remaining > 0; Remaining--)
        {
            _slotOf[NodeIn(Remaining - 1)] = 0;
        }

        foreach (int node in wanted)
        {
            _left[Remaining] = ((short)grid.ColumnOf(node), (short)grid.RowOf(node));
            _slotOf[node] = ++Remaining;
        }

        Work += Remaining;
    }

    /// <summary>How many wanted nodes a robot here would see.</summary>
    public int Gain(int node, Footprint footprint) => Visit(node, footprint, cover: false);

    public void Cover(int node, Footprint footprint) => Visit(node, footprint, cover: true);

    /// <summary>Moves every robot once.</summary>
    /// <param name="goals">Receives the node that each is making for.</param>
    /// <param name="noise">How far chance may overrule the preferences.</param>
    public void Step(
        Span<int> nodes,
        ReadOnlySpan<Footprint> footprints,
        Span<int> goals,
        double noise,
        SeededRandom random
    )
    {
        _idle.Clear();
        _claimed.Clear();
        for (int turn = 0, first = noise > 0 ? random.NextBelow(nodes.Length) : 0; turn < nodes.Length; turn++)
        {
            int robot = (first + turn) % nodes.Length;
            if (BestMove(nodes[robot], footprints[robot], noise, random) is { } move)
            {
                Cover(goals[robot] = nodes[robot] = move, footprints[robot]);
            }
            else
            {
                _idle.Add(robot);
            }
        }

        foreach (int robot in _idle)
        {
            goals[robot] = Nearest(nodes[robot], noise, random) ?? nodes[robot];
            _claimed.Add(goals[robot]);
            nodes[robot] = StepToward(nodes[robot], goals[robot], noise, random);
        }
    }

    private int NodeIn(int slot) => _left[slot].Column + (_left[slot].Row * grid.Columns);

    private int? BestMove(int node, Footprint footprint, double noise, SeededRandom random)
    {
        // A doubtful node in view gets its next look before the robot moves on.
        if (Gain(node, footprint) > 0)
        {
            return node;
        }

        (int? best, double bestScore) = (null, double.NegativeInfinity);
        foreach (int move in grid.MovesFrom(node)[1..])
        {
            if (Gain(move, footprint) is > 0 and var gain)
            {
                int around =
                    Gain(move, footprint with { Columns = footprint.Columns + 1 })
                    + Gain(move, footprint with { Rows = footprint.Rows + 1 })
                    - (2 * gain);
                double score =
                    gain
                    - (around / (1.0 + footprint.Columns + footprint.Rows) * 0.4)
                    + (noise * random.NextUnit())
                    + (0.001 * FromCentre(move));
                (best, bestScore) = score > bestScore ? (move, score) : (best, bestScore);
            }
        }

        return best;
    }

    private int FromCentre(int node) =>
        Math.Abs((2 * grid.ColumnOf(node)) - grid.Columns + 1) + Math.Abs((2 * grid.RowOf(node)) - grid.Rows + 1);

    private int? Nearest(int node, double noise, SeededRandom random)
    {
        (int column, int row, int? best, double least) = (grid.ColumnOf(node), grid.RowOf(node), null, double.MaxValue);
        for (int slot = 0; slot < Remaining; slot++)
        {
            int steps = Math.Abs(_left[slot].Column - column) + Math.Abs(_left[slot].Row - row);
            if (steps < least)
            {
                // A claimed node is a last resort, which still draws a spare robot toward the work.
                double cost =
                    steps
                    + (_claimed.Contains(NodeIn(slot)) ? grid.Columns + grid.Rows : 0)
                    + (3 * noise * random.NextUnit());
                (best, least) = cost < least ? (NodeIn(slot), cost) : (best, least);
            }
        }

        Work += Remaining;
        return best;
    }

    // As the crow flies. The walk finds the real way round any keep-out nodes.
    private int StepToward(int node, int goal, double noise, SeededRandom random)
    {
        (int right, int up) = (grid.ColumnOf(goal) - grid.ColumnOf(node), grid.RowOf(goal) - grid.RowOf(node));
        bool sideways =
            up == 0 || (right != 0 && (noise > 0 ? random.NextChance(0.5) : Math.Abs(right) >= Math.Abs(up)));
        return sideways ? node + Math.Sign(right) : node + (Math.Sign(up) * grid.Columns);
    }

    private int Visit(int node, Footprint footprint, bool cover)
    {
        (int row, int column) = Math.DivRem(node, grid.Columns);
        (int left, int right, int count) = (
            Math.Max(0, column - footprint.Columns),
            Math.Min(grid.Columns - 1, column + footprint.Columns),
            0
        );
        for (int y = Math.Max(0, row - footprint.Rows); y <= Math.Min(grid.Rows - 1, row + footprint.Rows); y++)
        {
            for (int seen = (y * grid.Columns) + left; seen <= (y * grid.Columns) + right; seen++)
            {
                if (_slotOf[seen] is > 0 and var slot)
                {
                    count++;
                    if (cover)
                    {
                        _left[slot - 1] = _left[--Remaining];
                        _slotOf[NodeIn(slot - 1)] = slot;
                        _slotOf[seen] = 0;
                    }
                }
            }
        }

        Work += footprint.NodeCount;
        return count;
    }
}
