using System.Numerics;
using System.Runtime.CompilerServices;

namespace OnboardConsensus.Mission.Ports;

internal enum FrameQuality : byte
{
    Good,
    Dark,
    WashedOut,
    Frozen,

    /// <summary>The only detector that could have seen the features did not look.</summary>
    Unsearched,
}

/// <summary>All that the mission learns of one frame, apart from the markers that follow it.</summary>
internal struct FrameReport
{
    public const int CellColumns = 16;
    public const int CellRows = 12;

    /// <summary>On the agent's clock, with the camera's latency allowed for.</summary>
    public double CapturedAtS;
    public FrameQuality Quality;

    /// <summary>The width of the sharpest edges; zero when the frame has none.</summary>
    public float BlurPx;

    /// <summary>One bit for each cell of the image that holds something much darker or lighter than the floor, and is not a marker.</summary>
    public InlineArray12<ushort> OddCells;

    /// <summary>The cells that a box touches, given as shares of the image's width and height.</summary>
    public static (int FirstRow, int LastRow, ushort Columns) CellsOf(Vector2 low, Vector2 high)
    {
        int first = Math.Clamp((int)(low.X * CellColumns), 0, CellColumns - 1),
            last = Math.Clamp((int)(high.X * CellColumns), 0, CellColumns - 1);
        return (
            Math.Clamp((int)(low.Y * CellRows), 0, CellRows - 1),
            Math.Clamp((int)(high.Y * CellRows), 0, CellRows - 1),
            (ushort)((2 << last) - (1 << first))
        );
    }

    public readonly bool HasOddCell(Vector2 low, Vector2 high)
    {
        (int firstRow, int lastRow, ushort columns) = CellsOf(low, high);
        for (int row = firstRow; row <= lastRow; row++)
        {
            if ((OddCells[row] & columns) != 0)
            {
                return true;
            }
        }

        return false;
    }
}
