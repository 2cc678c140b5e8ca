using System.Numerics;
using System.Runtime.CompilerServices;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>A short piece of the edge of a bar that is one or two of a marker's cells wide.</summary>
/// <param name="AtCells">From the picture's corner.</param>
/// <param name="Turn">The direction across the edge, from 0 to 1 over half a turn.</param>
/// <param name="LengthCells">A faint edge counts as shorter than it is.</param>
/// <param name="IsInk">Whether the bar is the dark side of the edge.</param>
internal readonly record struct Stroke(Vector2 AtCells, float Turn, float LengthCells, bool IsInk)
{
    public const int Directions = 16;

    public int Direction => (int)(Turn * Directions) % Directions;
}

/// <summary>
/// Finds the bars of which every part of a marker is made: ink or paper, between two parallel edges of high contrast.
/// A tile has such edges too, but they are too far apart, and a joint's are too close.
/// </summary>
internal sealed class StrokeFinder
{
    // Contrast is the step from ink to paper, as a share of paper.
    // Print has more than FullContrast, and under glare still more than LeastContrast.
    private const float LeastContrast = 0.35f;
    private const float FullContrast = 0.7f;
    private const int NoiseLevels = 16;

    // Paper is lighter than most ground, so the light and shade within a bush count for little.
    private const float PaperOverGround = 1.6f;
    private const int SurelyPaperLevel = 200;

    private const float NarrowestCells = 0.6f;
    private const float WidestCells = 2.4f;

    // A line thinner than this, such as a floor joint, does not count as the far edge of a bar.
    private const float JointCells = 0.5f;
    private const float SpotCells = 3;
    private const float ParallelCos = 0.9f;

    // Beyond a sheet's margin lies the floor, which need be only this much of the way to ink.
    private const float MarginDrop = 0.22f;

    private static readonly Vector2[] Ring =
    [
        .. Enumerable.Range(0, 24).Select(step => new Vector2(float.CosPi(step / 12f), float.SinPi(step / 12f))),
    ];

    // Edges are taken on every other row or column.
    private const int PitchPx = 2;
    private const int RimPx = 2;
    private byte[] _pixels = [];
    private int _stride;
    private Vector2 _lastPx;
    private float _cellPx;
    private float _dimmestPaper;

    /// <param name="image">At least a vector and its rim wide.</param>
    /// <param name="groundLevel">The picture's median.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Find(GrayImage image, float cellPx, int groundLevel, List<Stroke> strokes)
    {
        _dimmestPaper = Math.Min(PaperOverGround * groundLevel, SurelyPaperLevel);
        strokes.Clear();
        _pixels = image.Pixels;
        _stride = image.Stride;
        _lastPx = new Vector2(image.Width - 1 - RimPx, image.Height - 1 - RimPx);
        _cellPx = cellPx;
        int lastX = image.Width - RimPx - Vector<byte>.Count;
        for (int y = RimPx; y < image.Height - RimPx; y++)
        {
            for (int next = RimPx; next < image.Width - RimPx; next += Vector<byte>.Count)
            {
                int x = Math.Min(next, lastX);
                int at = (y * _stride) + x;
                Vector<byte> steep = IsSteep(at, _stride) | (y % PitchPx == 0 ? IsSteep(at, 1) : default);
                for (int lane = next - x; steep != default && lane < Vector<byte>.Count; lane++)
                {
                    if (steep[lane] != 0)
                    {
                        TryEdge(x + lane, y, strokes);
                    }
                }
            }
        }
    }

    /// <summary>Where the slope along this step is at its steepest, and could be that of ink against paper.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<byte> IsSteep(int at, int step)
    {
        static Vector<byte> Apart(Vector<byte> a, Vector<byte> b) => Vector.Max(a, b) - Vector.Min(a, b);
        Vector<byte> here = new(_pixels, at);
        Vector<byte> before = new(_pixels, at - (2 * step));
        Vector<byte> after = new(_pixels, at + (2 * step));
        Vector<byte> slope = Apart(new(_pixels, at - step), new(_pixels, at + step));
        Vector<byte> least = Vector.Max(Vector.Max(before, after) >>> 2, new Vector<byte>(NoiseLevels / 2));
        return Vector.GreaterThan(Vector.Max(slope, Apart(before, after)), least)
            & Vector.GreaterThan(slope, Apart(before, here))
            & Vector.GreaterThanOrEqual(slope, Apart(here, after));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void TryEdge(int x, int y, List<Stroke> strokes)
    {
        var atPx = new Vector2(x, y);
        Vector2 slope = SlopeAt((y * _stride) + x);
        bool isUpright = Math.Abs(slope.X) > Math.Abs(slope.Y);
        if (
            (isUpright ? y : x) % PitchPx != 0
            || slope == default
            || !IsPeak((y * _stride) + x, isUpright ? 1 : _stride)
        )
        {
            return;
        }

        Vector2 lighter = Vector2.Normalize(slope);
        Vector2 inkPx = atPx - (lighter * _cellPx / 2);
        float ink = LevelAt(inkPx);
        float paper = LevelAt(atPx + (lighter * _cellPx / 2));
        float contrast = (paper - ink) / Math.Max(paper, _dimmestPaper);
        if (contrast <= LeastContrast || paper - ink < NoiseLevels)
        {
            return;
        }

        bool isInk = EndsInTime(atPx, -lighter, sign: 1, (ink + paper) / 2) && !IsSpot(inkPx, (ink + paper) / 2);
        bool isPaper = EndsInTime(atPx, lighter, sign: -1, float.Lerp(paper, ink, MarginDrop));
        if (isInk || isPaper)
        {
            float turn = MathF.Atan2(lighter.Y, lighter.X) / MathF.PI;
            float lengthPx = PitchPx / Math.Max(Math.Abs(lighter.X), Math.Abs(lighter.Y));
            float weight = Math.Min(1, (contrast - LeastContrast) / (FullContrast - LeastContrast));
            var stroke = new Stroke(atPx / _cellPx, turn - MathF.Floor(turn), weight * lengthPx / _cellPx, isInk);
            strokes.Add(stroke);
            if (isInk && isPaper)
            {
                strokes.Add(stroke with { IsInk = false });
            }
        }
    }

    /// <summary>A marker's ink hangs together. An inset, a pebble or a screw has none around it.</summary>
    private bool IsSpot(Vector2 inkPx, float darkLevel)
    {
        foreach (Vector2 outward in Ring)
        {
            if (LevelAt(inkPx + (outward * SpotCells * _cellPx)) < darkLevel)
            {
                return false;
            }
        }

        return true;
    }

    private bool IsPeak(int at, int step)
    {
        int Slope(int around) => Math.Abs(_pixels[around + step] - _pixels[around - step]);
        return Slope(at) > Slope(at - step) && Slope(at) >= Slope(at + step);
    }

    /// <summary>Whether a walk across the bar meets a parallel edge after a cell or two.</summary>
    /// <param name="sign">1 if the bar ends by getting lighter than the level, and -1 if darker.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool EndsInTime(Vector2 fromPx, Vector2 across, int sign, float level)
    {
        for (float widthPx = NarrowestCells * _cellPx; widthPx < (WidestCells * _cellPx) + 0.5f; widthPx++)
        {
            int at = IndexOf(fromPx + (across * widthPx));
            if (
                sign * (_pixels[at] - level) > 0
                && sign * (LevelAt(fromPx + (across * (widthPx + (JointCells * _cellPx)))) - level) > 0
            )
            {
                Vector2 slope = SlopeAt(at);
                return sign * Vector2.Dot(slope, across) > ParallelCos * slope.Length();
            }
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int IndexOf(Vector2 pointPx)
    {
        Vector2 within = Vector2.ClampNative(pointPx, new Vector2(RimPx), _lastPx) + new Vector2(0.5f);
        return ((int)within.Y * _stride) + (int)within.X;
    }

    private float LevelAt(Vector2 pointPx) => _pixels[IndexOf(pointPx)];

    /// <summary>Scharr's weights, which keep the direction true.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector2 SlopeAt(int at)
    {
        ReadOnlySpan<byte> above = _pixels.AsSpan(at - _stride - 1, 3);
        ReadOnlySpan<byte> below = _pixels.AsSpan(at + _stride - 1, 3);
        int falling = below[2] - above[0];
        int rising = above[2] - below[0];
        return new(
            (3 * (falling + rising)) + (10 * (_pixels[at + 1] - _pixels[at - 1])),
            (3 * (falling - rising)) + (10 * (below[1] - above[1]))
        );
    }
}
