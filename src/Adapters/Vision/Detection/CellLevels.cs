using System.Numerics;
using System.Runtime.CompilerServices;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>What black and white are taken to be at each cell.</summary>
internal enum Lighting
{
    /// <summary>The same all over, by splitting the cells into two groups.</summary>
    Even,

    /// <summary>Under a shadow's edge: from the nearest border cells and the white margin beside them.</summary>
    Graded,

    /// <summary>Under stripes or leaves: any black may be in the sun, and any white in the shade.</summary>
    Dappled,
}

/// <summary>The grey level in the middle of each of a marker's cells and of the margin round it, and how white that makes each cell.</summary>
internal sealed class CellLevels
{
    private const float LeastContrast = 5;
    private const float LeastWhiteness = 0.3f;

    // The light is even while the margin is nowhere darker than this share of its lightest.
    private const float EvenShare = 0.85f;
    private readonly int _cells;
    private readonly (int Cell, Vector2 MarginAt)[] _ring;
    private readonly float[] _ringWeights;
    private readonly float[] _levels;
    private readonly float[] _margins;
    private readonly float[] _borders;
    private readonly float[] _black;
    private readonly float[] _white;
    private float _brightestInside;

    public CellLevels(int cells)
    {
        const float MarginCells = 0.45f;
        _cells = cells;
        _ring =
        [
            .. from along in Enumerable.Range(0, cells)
            from edge in new[] { 0, cells - 1 }
            let beyond = edge == 0 ? -MarginCells : cells + MarginCells
            from place in new (int, Vector2)[]
            {
                ((edge * cells) + along, new(along + 0.5f, beyond)),
                ((along * cells) + edge, new(beyond, along + 0.5f)),
            }
            select place,
        ];
        _ringWeights = [.. Enumerable.Range(0, cells * cells).SelectMany(WeightsAt)];
        (_levels, _black, _white) = (new float[cells * cells], new float[cells * cells], new float[cells * cells]);
        (_margins, _borders) = (new float[_ring.Length], new float[_ring.Length]);
    }

    /// <summary>How light the lightest cell is, from 0 for the border's level to 1 for the margin's.</summary>
    public float Whiteness { get; private set; }

    /// <returns>False unless the margin and something inside are lighter than the border.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TrySample(GrayImage image, in SquareMap map)
    {
        _brightestInside = 0;
        for (int row = 0; row < _cells; row++)
        {
            for (int column = 0; column < _cells; column++)
            {
                float level = _levels[(row * _cells) + column] = image.Sample(map.PixelOf(column + 0.5f, row + 0.5f));
                bool isInside = (uint)(row - 1) < _cells - 2 && (uint)(column - 1) < _cells - 2;
                _brightestInside = float.MaxNative(_brightestInside, isInside ? level : 0);
            }
        }

        (float border, float margin, int lighter) = (0, 0, 0);
        for (int index = 0; index < _ring.Length; index++)
        {
            (int cell, Vector2 at) = _ring[index];
            border += _borders[index] = _levels[cell];
            margin += _margins[index] = image.Sample(map.PixelOf(at.X, at.Y));
            lighter += _margins[index] > _borders[index] ? 1 : 0;
        }

        Whiteness = ((_brightestInside * _ring.Length) - border) / (margin - border);
        return 4 * lighter > 3 * _ring.Length
            && margin - border > LeastContrast * _ring.Length
            && Whiteness > LeastWhiteness;
    }

    /// <returns>False if the margin shows no sign of such a light.</returns>
    public bool TryAssume(Lighting lighting)
    {
        if (lighting == Lighting.Even)
        {
            AssumeEven();
            return true;
        }

        (float darkest, float lightest) = Extremes(_margins);
        float lightestBorder = Extremes(_borders).Most;
        if (darkest > EvenShare * lightest)
        {
            return false;
        }

        if (lighting == Lighting.Graded)
        {
            AssumeGraded();
            return true;
        }

        _black.AsSpan().Fill(lightestBorder);
        _white.AsSpan().Fill(darkest);
        return darkest > lightestBorder + LeastContrast;
    }

    /// <summary>0 for black and 1 for white, for a level at this cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float ShareOfWhite(int cell, float level) => (level - _black[cell]) / (_white[cell] - _black[cell]);

    /// <summary>The cells inside the border, as a code.</summary>
    /// <param name="sharpening">How much of its neighbours' light to take back out of each cell.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ulong Read(float sharpening, float split)
    {
        ulong code = 0;
        for (int row = 1; row < _cells - 1; row++)
        {
            for (int cell = (row * _cells) + 1; cell < ((row + 1) * _cells) - 1; cell++)
            {
                float around =
                    (_levels[cell - 1] + _levels[cell + 1] + _levels[cell - _cells] + _levels[cell + _cells]) / 4;
                float level = _levels[cell] + (sharpening * (_levels[cell] - around));
                code = (code << 1) | (level > float.Lerp(_black[cell], _white[cell], split) ? 1u : 0);
            }
        }

        return code;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (float Least, float Most) Extremes(ReadOnlySpan<float> levels)
    {
        (float least, float most) = (float.MaxValue, 0);
        foreach (float level in levels)
        {
            (least, most) = (float.MinNative(least, level), float.MaxNative(most, level));
        }

        return (least, most);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AssumeEven()
    {
        (float black, float white) = (Extremes(_levels).Least, _brightestInside);
        for (int round = 0; round < 2; round++)
        {
            (float split, Vector2 all, Vector2 light) = ((black + white) / 2, default, default);
            foreach (float level in _levels)
            {
                all += new Vector2(level, 1);
                light += new Vector2(level, 1) * (level > split ? 1 : 0);
            }

            (black, white) = ((all.X - light.X) / (all.Y - light.Y), light.X / light.Y);
        }

        _black.AsSpan().Fill(black);
        _white.AsSpan().Fill(white);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AssumeGraded()
    {
        for (int cell = 0; cell < _levels.Length; cell++)
        {
            (Vector4 black, Vector4 white) = (default, default);
            for (int index = 0; index < _ring.Length; index += 4)
            {
                var weights = Vector4.Create(_ringWeights.AsSpan((cell * _ring.Length) + index));
                black += weights * Vector4.Create(_borders.AsSpan(index));
                white += weights * Vector4.Create(_margins.AsSpan(index));
            }

            _black[cell] = Vector4.Sum(black);
            _white[cell] = Math.Max(Vector4.Sum(white), _black[cell] + LeastContrast);
        }
    }

    private IEnumerable<float> WeightsAt(int cell)
    {
        Vector2 PlaceOf(int index) => new(index % _cells, index / _cells);
        float[] weights =
        [
            .. _ring.Select(each => MathF.Pow(1 + Vector2.DistanceSquared(PlaceOf(each.Cell), PlaceOf(cell)), -2)),
        ];
        float total = weights.Sum();
        return weights.Select(weight => weight / total);
    }
}
