using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>The perspective that takes a marker's cells, counted from its first corner, to the image.</summary>
internal readonly struct SquareMap
{
    private readonly Vector3 _origin;
    private readonly Vector3 _perColumn;
    private readonly Vector3 _perRow;

    /// <param name="spreadCells">How far the white has spread over the border, so that the quad lies inside the true one.</param>
    public SquareMap(in Quad quad, int cells, float spreadCells = 0)
    {
        (Vector2 a, Vector2 b, Vector2 c, Vector2 d) = (
            quad.Corners[0],
            quad.Corners[1],
            quad.Corners[2],
            quad.Corners[3]
        );
        Vector2 skew = a - b + c - d;
        float area = Quad.Cross(b - c, d - c),
            across = Quad.Cross(skew, d - c) / area,
            down = Quad.Cross(b - c, skew) / area;
        _perColumn = new Vector3(b - a + (b * across), across) / (cells - (2 * spreadCells));
        _perRow = new Vector3(d - a + (d * down), down) / (cells - (2 * spreadCells));
        _origin = new Vector3(a, 1) - ((_perColumn + _perRow) * spreadCells);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector2 PixelOf(float column, float row)
    {
        Vector3 point = _origin + (_perColumn * column) + (_perRow * row);
        return point.AsVector2() / point.Z;
    }

    /// <summary>The levels at four places, as <see cref="PixelOf"/> gives them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector128<float> LevelsAt(in FourSamples samples, Vector128<float> columns, Vector128<float> rows)
    {
        Vector128<float> x = Vector128.Create(_origin.X) + (_perColumn.X * columns) + (_perRow.X * rows);
        Vector128<float> y = Vector128.Create(_origin.Y) + (_perColumn.Y * columns) + (_perRow.Y * rows);
        Vector128<float> z = Vector128.Create(_origin.Z) + (_perColumn.Z * columns) + (_perRow.Z * rows);
        return samples.At(x / z, y / z);
    }
}
