using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Sim.Camera;

/// <summary>Samples a picture at a vector of points at a time, since it may fill every pixel of every frame.</summary>
/// <param name="repeats">Whether it is a tile. Otherwise nothing lies beyond its edges.</param>
internal sealed class PictureSampler(Picture picture, bool repeats)
{
    private readonly Vector<float> _widthPx = new(picture.Ink.Width);
    private readonly Vector<float> _heightPx = new(picture.Ink.Height);
    private readonly uint[] _ink = Neighbourhoods(picture.Ink, repeats);
    private readonly uint[]? _opacity = picture.Opacity.Pixels.ContainsAnyExcept(byte.MaxValue)
        ? Neighbourhoods(picture.Opacity, repeats)
        : null;

    public bool HidesAll => repeats && _opacity is null;

    /// <param name="x">From the left, in shares of the width.</param>
    /// <param name="y">From the top, in shares of the height.</param>
    /// <returns>The grey times the opacity, and the opacity from 0 to 1.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (Vector<float> Ink, Vector<float> Opacity) At(Vector<float> x, Vector<float> y)
    {
        Vector<float> opacity = repeats
            ? Vector<float>.One
            : Vector.ConditionalSelect(
                Vector.GreaterThanOrEqual(Vector.MinNative(x, y), default)
                    & Vector.LessThanOrEqual(Vector.MaxNative(x, y), Vector<float>.One),
                Vector<float>.One,
                default
            );
        if (opacity == default)
        {
            return default;
        }

        (Vector<int> column, Vector<float> right) = Texel(x, _widthPx);
        (Vector<int> row, Vector<float> down) = Texel(y, _heightPx);
        Vector<int> at = (row * picture.Ink.Width) + column;
        Vector<float> own = _opacity is null
            ? opacity
            : opacity * Blend(_opacity, at, right, down) * (1f / byte.MaxValue);
        return own == default ? default : (opacity * Blend(_ink, at, right, down), own);
    }

    /// <summary>Each texel with those to its right and below, so that one read serves a sample.</summary>
    private static uint[] Neighbourhoods(GrayImage image, bool repeats)
    {
        int After(int index, int count) => repeats ? (index + 1) % count : Math.Min(index + 1, count - 1);
        uint[] packed = new uint[image.Width * image.Height];
        for (int y = 0; y < image.Height; y++)
        {
            ReadOnlySpan<byte> upper = image.Row(y);
            ReadOnlySpan<byte> lower = image.Row(After(y, image.Height));
            for (int x = 0; x < image.Width; x++)
            {
                int next = After(x, image.Width);
                packed[(y * image.Width) + x] = MemoryMarshal.Read<uint>([
                    upper[x],
                    upper[next],
                    lower[x],
                    lower[next],
                ]);
            }
        }

        return packed;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Blend(uint[] packed, Vector<int> at, Vector<float> right, Vector<float> down)
    {
        Vector<uint> four = default;
        Span<uint> lanes = MemoryMarshal.Cast<Vector<uint>, uint>(new Span<Vector<uint>>(ref four));
        ReadOnlySpan<int> indexes = MemoryMarshal.Cast<Vector<int>, int>(new ReadOnlySpan<Vector<int>>(in at));
        for (int lane = 0; lane < lanes.Length; lane++)
        {
            lanes[lane] = packed[indexes[lane]];
        }

        Vector<float> upper = Vector.Lerp(Level(four), Level(four >>> 8), right);
        return Vector.Lerp(upper, Vector.Lerp(Level(four >>> 16), Level(four >>> 24), right), down);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Level(Vector<uint> packed) =>
        Vector.ConvertToSingle(Vector.AsVectorInt32(packed) & new Vector<int>(byte.MaxValue));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (Vector<int> Index, Vector<float> Onward) Texel(Vector<float> shares, Vector<float> texels)
    {
        Vector<float> at = (shares * texels) - new Vector<float>(0.5f);
        at = repeats ? at - (Vector.Floor(at / texels) * texels) : Vector.MaxNative(at, default);
        Vector<int> last = Vector.ConvertToInt32Native(texels) - Vector<int>.One;
        Vector<int> index = Vector.Clamp(Vector.ConvertToInt32Native(at), default, last);
        return (index, at - Vector.ConvertToSingle(index));
    }
}
