using System.Numerics;
using System.Runtime.CompilerServices;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Finds where in a picture a marker could lie and show too little of itself to be noticed.</summary>
internal sealed class CoverFinder
{
    /// <summary>A block that is this light on average holds no detail.</summary>
    public const int SaturatedLevel = 243;

    /// <summary>A sheet reaches this many of its marker's sides from the centre, however it is turned.</summary>
    public const float SheetReach = 0.95f;

    // A marker is noticed if half of it shows. This share is lower, since the marker may lie turned and between blocks.
    private const float HidingShare = 1 / 3f;

    // White that is not saturated counts as cover only if it fills this share of a marker's area, so that a painted
    // line does not.
    private const float BlankShare = 0.7f;
    private const int PaperLevel = 200;

    // In marker sides. White that runs on further than this is ground, such as a road.
    private const int LongestSides = 4;
    private const float WhiterThanFloor = 1.4f;

    // The level at this quantile of the blocks is taken as the floor's lightest.
    private const float FloorQuantile = 0.85f;

    private const int SumColumns = LevelGrid.Columns + 1;

    // Running totals of the blocks that are the craft's, saturated, and white, in sixteen bits each.
    private readonly long[] _sums = new long[SumColumns * (LevelGrid.Rows + 1)];

    /// <param name="levels">Its blocks on the markers that were read are changed.</param>
    /// <param name="sizePx">Of the picture.</param>
    public void Find(LevelGrid levels, bool[] ownParts, Vector2 sizePx, float markerPx, SeenFrame frame)
    {
        Vector2 blocksPerPx = new Vector2(LevelGrid.Columns, LevelGrid.Rows) / sizePx;
        float whiteLevel = Math.Clamp(WhiterThanFloor * levels.Quantile(FloorQuantile), PaperLevel, SaturatedLevel);
        foreach (Marker marker in frame.Markers)
        {
            (int left, int top, int right, int bottom) = Box(
                marker.Centre * blocksPerPx,
                SheetReach * marker.SidePx * blocksPerPx
            );
            for (int row = top; row < bottom; row++)
            {
                levels.Levels.AsSpan((row * LevelGrid.Columns) + left, right - left).Clear();
            }
        }

        SumUp(levels.Levels, ownParts, whiteLevel);
        Array.Clear(frame.Cover.Cells);
        if (_sums[^1] != 0)
        {
            Mark(frame.Cover, Vector2.Max(Vector2.One, markerPx / 2 * blocksPerPx));
        }

        for (int index = FramePayload.MaxSquares; index < frame.Squares.Count; index++)
        {
            Vector2 centre = frame.Squares[index].Centre / sizePx;
            frame.Cover.Fill(
                Cover.Clutter,
                centre - (new Vector2(markerPx) / sizePx),
                centre + (new Vector2(markerPx) / sizePx)
            );
        }
    }

    /// <returns>The right and bottom are just past it.</returns>
    private static (int Left, int Top, int Right, int Bottom) Box(Vector2 centre, Vector2 reach)
    {
        var last = new Vector2(LevelGrid.Columns, LevelGrid.Rows);
        Vector2 low = Vector2.Clamp(centre - reach + new Vector2(0.5f), Vector2.Zero, last);
        Vector2 high = Vector2.Clamp(centre + reach + new Vector2(0.5f), Vector2.Zero, last);
        return ((int)low.X, (int)low.Y, (int)high.X, (int)high.Y);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumUp(float[] levels, bool[] ownParts, float whiteLevel)
    {
        for (int row = 0; row < LevelGrid.Rows; row++)
        {
            long inRow = 0;
            for (int column = 0; column < LevelGrid.Columns; column++)
            {
                int block = (row * LevelGrid.Columns) + column;
                inRow +=
                    ownParts[block] ? 1
                    : levels[block] >= SaturatedLevel ? 1L << 16
                    : levels[block] >= whiteLevel ? 1L << 32
                    : 0;
                _sums[((row + 1) * SumColumns) + column + 1] = _sums[(row * SumColumns) + column + 1] + inRow;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Mark(CoverMap cover, Vector2 reach)
    {
        var blocksPerCell = new Vector2(LevelGrid.Columns / CoverMap.Columns, LevelGrid.Rows / CoverMap.Rows);
        for (int cell = 0; cell < cover.Cells.Length; cell++)
        {
            var centre = new Vector2((cell % CoverMap.Columns) + 0.5f, (cell / CoverMap.Columns) + 0.5f);
            Vector2 at = centre * blocksPerCell;
            (int own, int saturated, int white, int area) = CountAround(at, reach);
            cover.Cells[cell] =
                own > HidingShare * area ? Cover.OwnCraft
                : own + saturated > HidingShare * area ? Cover.White
                : own + saturated + white > BlankShare * area && !RunsOn(at, reach) ? Cover.White
                : Cover.None;
        }
    }

    /// <summary>Whether the white goes on further than a sheet or a craft would, as a road's does.</summary>
    private bool RunsOn(Vector2 at, Vector2 reach)
    {
        const int Directions = 24;
        for (int direction = 0; direction < Directions; direction++)
        {
            (float sin, float cos) = float.SinCosPi(2f * direction / Directions);
            int sides = 1;
            while (sides <= LongestSides && IsPale(at + (new Vector2(cos, sin) * reach * 2 * sides)))
            {
                sides++;
            }

            if (sides > LongestSides)
            {
                return true;
            }
        }

        return false;

        bool IsPale(Vector2 centre) => CountAround(centre, reach) is var count && 2 * count.White > count.Area;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (int Own, int Saturated, int White, int Area) CountAround(Vector2 centre, Vector2 reach)
    {
        (int left, int top, int right, int bottom) = Box(centre, reach);
        long sum =
            _sums[(bottom * SumColumns) + right]
            - _sums[(bottom * SumColumns) + left]
            - _sums[(top * SumColumns) + right]
            + _sums[(top * SumColumns) + left];
        return ((ushort)sum, (ushort)(sum >> 16), (ushort)(sum >> 32), (right - left) * (bottom - top));
    }
}
