using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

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

    // The black runs on where the margin is lighter than the border by less than this share of the contrast.
    private const float OpenShare = 0.1f;

    // The light is even while the margin is nowhere darker than this share of its lightest.
    private const float EvenShare = 0.85f;
    private readonly int _cells;

    // Each border cell, and the point in the margin beside it. Entries cycle through top, left, bottom and right.
    private readonly (int Cell, Vector2 MarginAt)[] _ring;
    private readonly float[] _marginColumns;
    private readonly float[] _marginRows;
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
        _marginColumns = [.. _ring.Select(place => place.MarginAt.X)];
        _marginRows = [.. _ring.Select(place => place.MarginAt.Y)];
        _ringWeights = [.. Enumerable.Range(0, cells * cells).SelectMany(WeightsAt)];
        _levels = new float[cells * cells];
        _black = new float[cells * cells];
        _white = new float[cells * cells];
        _margins = new float[_ring.Length];
        _borders = new float[_ring.Length];
    }

    /// <summary>How light the lightest cell is, from 0 for the border's level to 1 for the margin's.</summary>
    public float Whiteness { get; private set; }

    /// <summary>Whether some of the margin is nearer to black than to white.</summary>
    public bool HasDarkMargin => Extremes(_margins).Least < (Extremes(_borders).Least + _brightestInside) / 2;

    /// <summary>White less black, in even light.</summary>
    public float Contrast => _white[0] - _black[0];

    /// <summary>The level between black and white, in even light.</summary>
    public float Split => (_white[0] + _black[0]) / 2;

    /// <summary>Leaves out the margin, so only even light can be assumed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SampleCells(GrayImage image, in SquareMap map)
    {
        var samples = new FourSamples(image);
        for (int row = 0; row < _cells; row++)
        {
            // The last four of a row overlap those before them.
            for (int next = 0; next < _cells; next += 4)
            {
                int column = Math.Min(next, _cells - 4);
                map.LevelsAt(samples, Vector128.CreateSequence(column + 0.5f, 1), Vector128.Create(row + 0.5f))
                    .CopyTo(_levels, (row * _cells) + column);
            }
        }

        float brightest = 0;
        for (int row = 1; row < _cells - 1; row++)
        {
            foreach (float level in _levels.AsSpan((row * _cells) + 1, _cells - 2))
            {
                brightest = float.MaxNative(brightest, level);
            }
        }

        _brightestInside = brightest;
    }

    /// <returns>False unless the margin and something inside are lighter than the border.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TrySample(GrayImage image, in SquareMap map)
    {
        SampleCells(image, map);
        var samples = new FourSamples(image);
        for (int index = 0; index < _ring.Length; index += 4)
        {
            map.LevelsAt(samples, Vector128.Create(_marginColumns, index), Vector128.Create(_marginRows, index))
                .CopyTo(_margins, index);
        }

        float border = 0;
        float margin = 0;
        int lighter = 0;
        for (int index = 0; index < _ring.Length; index++)
        {
            _borders[index] = _levels[_ring[index].Cell];
            border += _borders[index];
            margin += _margins[index];
            lighter += _margins[index] > _borders[index] ? 1 : 0;
        }

        Whiteness = ((_brightestInside * _ring.Length) - border) / (margin - border);
        return 4 * lighter > 3 * _ring.Length
            && margin - border > LeastContrast * _ring.Length
            && Whiteness > LeastWhiteness;
    }

    /// <summary>Whether the black runs on through the margin at both ends of one side.</summary>
    public bool HasOpenSide()
    {
        float leastStep = OpenShare * (_brightestInside - Extremes(_borders).Least);
        bool IsOpen(int index) => _margins[index] - _borders[index] < leastStep;

        for (int side = 0; side < 4; side++)
        {
            if (IsOpen(side) && IsOpen(_ring.Length - 4 + side))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether the margin on one side is darker than on the opposite one, which blur and a steep view do not cause.</summary>
    public bool HasLopsidedMargin()
    {
        Vector4 sides = default;
        for (int index = 0; index < _ring.Length; index += 4)
        {
            sides += Vector4.Create(_margins.AsSpan(index));
        }

        return Vector4.LessThanAny(sides, EvenShare * new Vector4(sides.Z, sides.W, sides.X, sides.Y));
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
        float least = float.MaxValue;
        float most = 0;
        foreach (float level in levels)
        {
            least = float.MinNative(least, level);
            most = float.MaxNative(most, level);
        }

        return (least, most);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AssumeEven()
    {
        float black = Extremes(_levels).Least;
        float white = _brightestInside;
        for (int round = 0; round < 2; round++)
        {
            float split = (black + white) / 2;
            Vector2 all = default;
            Vector2 light = default;
            foreach (float level in _levels)
            {
                all += new Vector2(level, 1);
                light += new Vector2(level, 1) * (level > split ? 1 : 0);
            }

            black = (all.X - light.X) / (all.Y - light.Y);
            white = light.X / light.Y;
        }

        _black.AsSpan().Fill(black);
        _white.AsSpan().Fill(white);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AssumeGraded()
    {
        for (int cell = 0; cell < _levels.Length; cell++)
        {
            Vector4 black = default;
            Vector4 white = default;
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
