using System.Numerics;
using System.Runtime.CompilerServices;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>How well the edges of a code lie on those in the picture, and which of them something hides.</summary>
/// <param name="cells">Across the marker, with its border.</param>
internal struct GridFit(int cells)
{
    // An edge that lies further than this from its place is not the marker's own.
    private const float HiddenStrayCells = 0.2f;
    private const float ExactStrayCells = 0.05f;

    // For the left, right, top and bottom sides, a bit for each border cell whose outer edge is hidden.
    private InlineArray4<uint> _hidden;
    private ulong _besideHiddenEdges;
    private float _squares;
    private int _inner;
    private int _exact;

    /// <summary>The root mean square of how far the inner edges lie from their places.</summary>
    public readonly float StrayCells => MathF.Sqrt(_squares / _inner);

    /// <summary>The share of the inner edges that lie almost exactly in their places.</summary>
    public readonly float ExactShare => (float)_exact / _inner;

    /// <summary>Whether half of every side is in sight.</summary>
    public readonly bool ShowsEverySide
    {
        get
        {
            foreach (uint side in _hidden)
            {
                if (2 * BitOperations.PopCount(side) > cells)
                {
                    return false;
                }
            }

            return true;
        }
    }

    /// <param name="axis">0 for an edge between two columns, and 1 for one between two rows.</param>
    /// <param name="line">How many columns or rows lie before it.</param>
    /// <param name="cell">How far along that line it is.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddEdge(int axis, int line, int cell, float strayCells)
    {
        bool isHidden = strayCells > HiddenStrayCells;
        if (line == 0 || line == cells)
        {
            _hidden[(2 * axis) + (line == 0 ? 0 : 1)] |= isHidden ? 1u << cell : 0;
            return;
        }

        _squares += strayCells * strayCells;
        _exact += strayCells < ExactStrayCells ? 1 : 0;
        _inner++;
        if (isHidden)
        {
            _besideHiddenEdges |=
                axis == 0 ? BitOf(line - 1, cell) | BitOf(line, cell) : BitOf(cell, line - 1) | BitOf(cell, line);
        }
    }

    /// <summary>The cells that something may lie on, as a code.</summary>
    public readonly ulong DoubtfulCells()
    {
        ulong doubtful = _besideHiddenEdges;
        for (int row = 1; row < cells - 1; row++)
        {
            for (int column = 1; column < cells - 1; column++)
            {
                // A straight cover that hides a cell hides two of the ends of its row and column.
                bool isDoubtful =
                    HiddenEnds(axis: 0, row) + HiddenEnds(axis: 1, column) >= 2
                    || IsInReachOfWeight(_hidden[0], row, depthCells: column)
                    || IsInReachOfWeight(_hidden[1], row, depthCells: cells - 1 - column)
                    || IsInReachOfWeight(_hidden[2], column, depthCells: row)
                    || IsInReachOfWeight(_hidden[3], column, depthCells: cells - 1 - row);
                doubtful |= isDoubtful ? BitOf(column, row) : 0;
            }
        }

        return doubtful;
    }

    private readonly ulong BitOf(int column, int row) => new CodeGrid(0, cells - 2).BitOf(column, row);

    private readonly uint HiddenEnds(int axis, int place)
    {
        uint first = _hidden[2 * axis];
        uint last = _hidden[(2 * axis) + 1];

        // One cover over both sides would leave no cell in sight, so these are two tapes.
        return IsTaped(first) && IsTaped(last) ? 1 : ((first >> place) & 1) + ((last >> place) & 1);
    }

    /// <summary>
    /// Whether an object that hides part of a side, such as a weight on the sheet, may cover this cell.
    /// It may reach in about as far as it is wide.
    /// </summary>
    private readonly bool IsInReachOfWeight(uint side, int place, int depthCells)
    {
        int widthCells = BitOperations.PopCount(side);
        return ((side >> place) & 1) == 1 && widthCells < cells && depthCells < widthCells;
    }

    private readonly bool IsTaped(uint side)
    {
        uint betweenCorners = (1u << (cells - 1)) - 2;
        return (side & betweenCorners) == betweenCorners;
    }
}
