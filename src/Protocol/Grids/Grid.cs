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

    public Grid(int columns, int rows, double spacingM)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(Math.Min(columns, rows), 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Math.Max(columns, rows), Limits.MaxGridSide);
        (Columns, Rows, SpacingM) = (columns, rows, spacingM);
        _moves = new int[NodeCount * MovesStride];
        _moveCounts = new byte[NodeCount];
        for (int node = 0; node < NodeCount; node++)
        {
            foreach ((int right, int up) in (ReadOnlySpan<(int, int)>)[(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)])
            {
                if (TryNodeAt(ColumnOf(node) + right, RowOf(node) + up, out int next))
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

    /// <summary>The position of the last node.</summary>
    public Vector2 ExtentM => PositionM(NodeCount - 1);

    public int ColumnOf(int node) => node % Columns;

    public int RowOf(int node) => node / Columns;

    public Vector2 PositionM(int node) => new((float)(ColumnOf(node) * SpacingM), (float)(RowOf(node) * SpacingM));

    /// <summary>The node itself, then its neighbours.</summary>
    public ReadOnlySpan<int> MovesFrom(int node) => _moves.AsSpan(node * MovesStride, _moveCounts[node]);

    public bool TryNodeAt(int column, int row, out int node)
    {
        node = column + (Columns * row);
        return (uint)column < (uint)Columns && (uint)row < (uint)Rows;
    }

    public int NearestNode(Vector2 positionM)
    {
        int column = (int)Math.Clamp(Math.Round(positionM.X / SpacingM), 0, Columns - 1);
        int row = (int)Math.Clamp(Math.Round(positionM.Y / SpacingM), 0, Rows - 1);
        return column + (Columns * row);
    }
}
