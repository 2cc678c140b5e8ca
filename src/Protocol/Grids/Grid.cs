using System.Numerics;

namespace OnboardConsensus.Protocol.Grids;

/// <summary>
/// A rectangle of nodes. In code a node is its index from 0, row by row; people and files number nodes from 1.
/// The grid's frame has x along a row, y along a column and z up, with the first node at the origin.
/// </summary>
internal sealed class Grid
{
    private const int MovesStride = 5;
    private readonly int[] _moves;
    private readonly byte[] _moveCounts;

    /// <param name="keepOut">Nodes that are neither flown over nor mapped.</param>
    public Grid(int columns, int rows, double spacingM, IEnumerable<int>? keepOut = null)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(Math.Min(columns, rows), 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Math.Max(columns, rows), Limits.MaxGridSide);
        (Columns, Rows, SpacingM) = (columns, rows, spacingM);
        OpenNodes = [.. Enumerable.Range(0, NodeCount).Except(keepOut ?? [])];
        Open = new NodeSet(NodeCount, OpenNodes);
        _moves = new int[NodeCount * MovesStride];
        _moveCounts = new byte[NodeCount];
        for (int node = 0; node < NodeCount; node++)
        {
            foreach ((int right, int up) in (ReadOnlySpan<(int, int)>)[(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)])
            {
                if (
                    TryNodeAt(ColumnOf(node) + right, RowOf(node) + up, out int next)
                    && (next == node || Open.Contains(next))
                )
                {
                    _moves[(node * MovesStride) + _moveCounts[node]++] = next;
                }
            }
        }
    }

    public int Columns { get; }

    public int Rows { get; }

    public double SpacingM { get; }

    public int NodeCount => Columns * Rows;

    /// <summary>The nodes that are not kept out of.</summary>
    public NodeSet Open { get; }

    public IReadOnlyList<int> OpenNodes { get; }

    public bool HasKeepOut => Open.Count < NodeCount;

    /// <summary>The position of the last node.</summary>
    public Vector2 ExtentM => PositionM(NodeCount - 1);

    public int ColumnOf(int node) => node % Columns;

    public int RowOf(int node) => node / Columns;

    public Vector2 PositionM(int node) => new((float)(ColumnOf(node) * SpacingM), (float)(RowOf(node) * SpacingM));

    /// <summary>The node itself, then its open neighbours.</summary>
    public ReadOnlySpan<int> MovesFrom(int node) => _moves.AsSpan(node * MovesStride, _moveCounts[node]);

    public bool TryNodeAt(int column, int row, out int node)
    {
        node = column + (Columns * row);
        return (uint)column < (uint)Columns && (uint)row < (uint)Rows;
    }

    /// <summary>The moves between two nodes if nothing were in the way.</summary>
    public int CrowSteps(int from, int to) =>
        Math.Abs(ColumnOf(from) - ColumnOf(to)) + Math.Abs(RowOf(from) - RowOf(to));

    /// <summary>Every node's number of moves to the goal, or int.MaxValue where there is no way.</summary>
    public int[] StepsTo(int goal)
    {
        int[] steps = new int[NodeCount],
            queue = new int[NodeCount];
        Array.Fill(steps, int.MaxValue);
        (steps[goal], queue[0]) = (0, goal);
        for (int head = 0, tail = 1; head < tail; head++)
        {
            foreach (int next in MovesFrom(queue[head]))
            {
                if (steps[next] == int.MaxValue)
                {
                    (steps[next], queue[tail++]) = (steps[queue[head]] + 1, next);
                }
            }
        }

        return steps;
    }

    /// <summary>A shortest way round the keep-out nodes, without its first node.</summary>
    public IEnumerable<int> PathTo(int node, int goal)
    {
        int[]? steps = HasKeepOut ? StepsTo(goal) : null;
        while (node != goal)
        {
            yield return node = MovesFrom(node).ToArray().MinBy(next => steps?[next] ?? CrowSteps(next, goal));
        }
    }

    public int StepToward(int node, int goal) => PathTo(node, goal).FirstOrDefault(node);

    public IEnumerable<int> OpenNodesAround(int centre, int columns, int rows)
    {
        for (int row = RowOf(centre) - rows; row <= RowOf(centre) + rows; row++)
        {
            for (int column = ColumnOf(centre) - columns; column <= ColumnOf(centre) + columns; column++)
            {
                if (TryNodeAt(column, row, out int node) && Open.Contains(node))
                {
                    yield return node;
                }
            }
        }
    }

    public int NearestOpenNode(Vector2 positionM) =>
        NearestNode(positionM) is var node && Open.Contains(node)
            ? node
            : OpenNodes.MinBy(open => Vector2.DistanceSquared(PositionM(open), positionM));

    /// <summary>How far a point is from a node along the axis on which it is further, in spacings. A node's cell ends at one half.</summary>
    public float SpacingsFrom(int node, Vector2 positionM)
    {
        Vector2 apartM = Vector2.Abs(positionM - PositionM(node));
        return Math.Max(apartM.X, apartM.Y) / (float)SpacingM;
    }

    /// <summary>The node in whose cell a point lies, or null beyond the outer cells.</summary>
    public int? CellOf(Vector2 positionM) =>
        NearestNode(positionM) is var node && SpacingsFrom(node, positionM) <= 0.5001f ? node : null;

    public int NearestNode(Vector2 positionM)
    {
        int column = (int)Math.Clamp(Math.Round(positionM.X / SpacingM), 0, Columns - 1);
        int row = (int)Math.Clamp(Math.Round(positionM.Y / SpacingM), 0, Rows - 1);
        return column + (Columns * row);
    }
}
