using System.Numerics;
using System.Runtime.CompilerServices;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Stretches filed by place, so that finding neighbours costs the same in a picture of any size.</summary>
internal sealed class StretchGrid
{
    private const int BoxPx = 32;
    private const int None = -1;
    private readonly List<int> _nextInBox = [];
    private int[] _firstInBox = [];
    private int _columns;
    private int _rows;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(GrayImage image, ReadOnlySpan<Stretch> stretches)
    {
        _columns = (image.Width / BoxPx) + 1;
        _rows = (image.Height / BoxPx) + 1;
        _firstInBox = _firstInBox.Length < _columns * _rows ? new int[_columns * _rows] : _firstInBox;
        _firstInBox.AsSpan(0, _columns * _rows).Fill(None);
        _nextInBox.Clear();
        foreach (ref readonly Stretch stretch in stretches)
        {
            ref int first = ref _firstInBox[(RowOf(stretch.Middle.Y) * _columns) + ColumnOf(stretch.Middle.X)];
            _nextInBox.Add(first);
            first = _nextInBox.Count - 1;
        }
    }

    /// <summary>Lists the stretches whose middles are within reach of a point, and some more.</summary>
    /// <returns>The part of the room that was filled.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Span<int> Near(Vector2 point, float reachPx, Span<int> room)
    {
        int count = 0;
        int firstColumn = ColumnOf(point.X - reachPx);
        int lastColumn = ColumnOf(point.X + reachPx);
        int lastRow = RowOf(point.Y + reachPx);
        for (int row = RowOf(point.Y - reachPx); row <= lastRow; row++)
        {
            for (int box = (row * _columns) + firstColumn; box <= (row * _columns) + lastColumn; box++)
            {
                for (int index = _firstInBox[box]; index != None && count < room.Length; index = _nextInBox[index])
                {
                    room[count++] = index;
                }
            }
        }

        return room[..count];
    }

    private int ColumnOf(float x) => Math.Clamp((int)x / BoxPx, 0, _columns - 1);

    private int RowOf(float y) => Math.Clamp((int)y / BoxPx, 0, _rows - 1);
}
