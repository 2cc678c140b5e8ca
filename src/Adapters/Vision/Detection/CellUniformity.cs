using System.Numerics;
using System.Runtime.CompilerServices;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// Tells a marker from something that only reads as one. Blur and glare treat all places alike, so in a marker the
/// quarters of cells that have the same colour and the same neighbours have the same level. In printed digits they do not.
/// </summary>
internal static class CellUniformity
{
    /// <summary>The scatter among such quarters, as a share of the step from black to white.</summary>
    /// <param name="beyond">How far past black and white a level still counts as different from them.</param>
    /// <param name="spreadCells">How far the white has spread. The quarters are those of what is left of a black cell.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static float Scatter(
        GrayImage image,
        in SquareMap map,
        CellLevels levels,
        ulong code,
        int side,
        float beyond,
        float spreadCells = 0
    )
    {
        const int White = 4;
        int cells = side + 2;
        var grid = new CodeGrid(code, side);
        float Place(int half) => (half / 2) + 0.5f + (((half & 1) - 0.5f) * (0.5f - spreadCells));

        // The count, sum and sum of squares, by own colour and those of the neighbours in the row and in the column.
        Span<Vector3> kinds = stackalloc Vector3[2 * White];
        for (int y = 0; y < 2 * cells; y++)
        {
            for (int x = 0; x < 2 * cells; x++)
            {
                int column = x / 2;
                int row = y / 2;
                float level = image.Sample(map.PixelOf(Place(x), Place(y)));
                float share = float.ClampNative(
                    levels.ShareOfWhite((row * cells) + column, level),
                    -beyond,
                    1 + beyond
                );
                int kind =
                    (White * grid.WhiteAt(column, row))
                    + (2 * grid.WhiteAt(column + (2 * (x & 1)) - 1, row))
                    + grid.WhiteAt(column, row + (2 * (y & 1)) - 1);
                kinds[kind] += new Vector3(1, share, share * share);
            }
        }

        float squares = 0;
        Vector3 black = default;
        Vector3 white = default;
        for (int kind = 0; kind < kinds.Length; kind++)
        {
            Vector3 sums = kinds[kind];
            squares += sums.X > 0 ? sums.Z - (sums.Y * sums.Y / sums.X) : 0;
            (black, white) = kind < White ? (black + sums, white) : (black, white + sums);
        }

        float step = (white.Y / white.X) - (black.Y / black.X);
        return step > 0 ? MathF.Sqrt(Math.Max(0, squares) / (4 * cells * cells)) / step : float.PositiveInfinity;
    }
}
