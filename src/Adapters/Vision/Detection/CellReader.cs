using System.Numerics;
using System.Runtime.CompilerServices;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// Reads the cells inside a quad. A small code matches by chance now and then, so a match must also look like a
/// marker: each cell evenly black or white, which the digits on a black label are not.
/// </summary>
internal sealed class CellReader(MarkerDictionary dictionary)
{
    private const int MostCells = 9 * 9;
    private const float LeastContrast = 8;

    private readonly CodeBook _codes = new(dictionary);
    private readonly int _cells = dictionary.SideWithBorder;
    private readonly bool[] _isBorder = BorderOf(dictionary.SideWithBorder);

    // Five samples for each cell: its middle, then toward its four corners.
    private readonly float[] _samples = new float[MostCells * 5];
    private readonly float[] _levels = new float[MostCells];
    private readonly float[] _black = new float[MostCells];
    private readonly float[] _white = new float[MostCells];

    public MarkerDictionary Dictionary => dictionary;

    public bool TryRead(GrayImage image, in Quad quad, out Marker marker)
    {
        marker = default;
        var map = new SquareMap(quad, _cells);
        if (!SampleCells(image, map, quad.MeanSidePx / _cells))
        {
            return false;
        }

        EstimateEvenLight();
        if (!TryMatch(out int id, out int quarterTurns))
        {
            EstimateUnevenLight(image, map);
            if (!TryMatch(out id, out quarterTurns))
            {
                return false;
            }
        }

        marker.Id = id;
        for (int corner = 0; corner < 4; corner++)
        {
            marker.Corners[corner] = quad.Corners[(corner + quarterTurns) & 3];
        }

        return true;
    }

    private static bool[] BorderOf(int cells) =>
        [
            .. Enumerable
                .Range(0, cells * cells)
                .Select(cell => cell < cells || cell >= cells * (cells - 1) || (cell + 1) % cells < 2),
        ];

    /// <returns>False if nothing inside is lighter than the border.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool SampleCells(GrayImage image, in SquareMap map, float cellPx)
    {
        // In a small cell only the middle is clear of the neighbours' blur.
        float spread = Math.Clamp(0.5f - (1.3f / cellPx), 0.1f, 0.3f),
            border = 0,
            brightest = 0;
        for (int cell = 0; cell < _cells * _cells; cell++)
        {
            (float column, float row) = ((cell % _cells) + 0.5f, (cell / _cells) + 0.5f);
            Span<float> samples = _samples.AsSpan(cell * 5, 5);
            samples[0] = image.Sample(map.PixelOf(column, row));
            samples[1] = image.Sample(map.PixelOf(column - spread, row - spread));
            samples[2] = image.Sample(map.PixelOf(column + spread, row - spread));
            samples[3] = image.Sample(map.PixelOf(column - spread, row + spread));
            samples[4] = image.Sample(map.PixelOf(column + spread, row + spread));
            float level = _levels[cell] = ((2 * samples[0]) + samples[1] + samples[2] + samples[3] + samples[4]) / 6;
            (border, brightest) = _isBorder[cell]
                ? (border + level, brightest)
                : (border, float.MaxNative(brightest, level));
        }

        return brightest > (border / (4 * (_cells - 1))) + LeastContrast;
    }

    /// <summary>One black and one white level for the whole marker, by splitting its cells into two groups.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void EstimateEvenLight()
    {
        ReadOnlySpan<float> levels = _levels.AsSpan(0, _cells * _cells);
        (float black, float white) = (float.MaxValue, 0);
        foreach (float level in levels)
        {
            (black, white) = (float.MinNative(black, level), float.MaxNative(white, level));
        }

        for (int round = 0; round < 3; round++)
        {
            (float split, Vector2 dark, Vector2 light) = ((black + white) / 2, default, default);
            foreach (float level in levels)
            {
                (dark, light) =
                    level <= split ? (dark + new Vector2(level, 1), light) : (dark, light + new Vector2(level, 1));
            }

            (black, white) = (dark.X / dark.Y, light.X / light.Y);
        }

        _black.AsSpan().Fill(black);
        _white.AsSpan().Fill(white);
    }

    /// <summary>Under a shadow's edge: each cell's levels come from the nearest border cells and the white margin beside them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void EstimateUnevenLight(GrayImage image, in SquareMap map)
    {
        Span<(Vector2 At, Vector3 Levels)> ring = stackalloc (Vector2, Vector3)[4 * _cells];
        for (int index = 0; index < ring.Length; index++)
        {
            (int side, int along) = Math.DivRem(index, _cells);
            int edge = side % 2 == 0 ? 0 : _cells - 1;
            float beyond = side % 2 == 0 ? -0.45f : _cells + 0.45f;
            (int column, int row) = side < 2 ? (along, edge) : (edge, along);
            float margin = image.Sample(
                side < 2 ? map.PixelOf(along + 0.5f, beyond) : map.PixelOf(beyond, along + 0.5f)
            );
            ring[index] = (new Vector2(column, row), new Vector3(_levels[(row * _cells) + column], margin, 1));
        }

        for (int cell = 0; cell < _cells * _cells; cell++)
        {
            (Vector2 here, Vector3 sum) = (new Vector2(cell % _cells, cell / _cells), default);
            foreach ((Vector2 at, Vector3 levels) in ring)
            {
                float nearness = 1 / (1 + Vector2.DistanceSquared(at, here));
                sum += levels * (nearness * nearness);
            }

            (_black[cell], _white[cell]) = (sum.X / sum.Z, Math.Max(sum.Y / sum.Z, (sum.X / sum.Z) + LeastContrast));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryMatch(out int id, out int quarterTurns)
    {
        (ulong read, int lightBorderCells) = (0, 0);
        for (int cell = 0; cell < _cells * _cells; cell++)
        {
            uint light = _levels[cell] > (_black[cell] + _white[cell]) / 2 ? 1u : 0;
            (read, lightBorderCells) = _isBorder[cell]
                ? (read, lightBorderCells + (int)light)
                : ((read << 1) | light, lightBorderCells);
        }

        (id, quarterTurns) = (0, 0);
        if (
            lightBorderCells > dictionary.Side
            || _codes.Nearest(read, out id, out quarterTurns, out ulong code) is var errors
                && errors > _codes.AllowedErrors
        )
        {
            return false;
        }

        // The less likely a match is to be chance, the worse it may look. Cells that the code corrects are excused.
        return Mismatch(code)
            < 0.015f + (0.012f * _codes.Rarity(code, errors)) + (0.8f * errors / (dictionary.Side * dictionary.Side));
    }

    /// <summary>The share of samples that disagree with the code, weighted by how wrong they are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private float Mismatch(ulong code)
    {
        (float total, int bit) = (0, dictionary.Side * dictionary.Side);
        for (int cell = 0; cell < _cells * _cells; cell++)
        {
            bool border = _isBorder[cell],
                white = !border && ((code >> --bit) & 1) != 0;
            foreach (float sample in _samples.AsSpan(cell * 5, 5))
            {
                // Nothing is counted until a sample is over a third of the way to the wrong colour.
                float lightness = (sample - _black[cell]) / (_white[cell] - _black[cell]);
                total +=
                    float.ClampNative(((white ? 1 - lightness : lightness) - 0.35f) * 2, 0, 1) * (border ? 0.5f : 1);
            }
        }

        return total / (5 * dictionary.Side * dictionary.Side);
    }
}
