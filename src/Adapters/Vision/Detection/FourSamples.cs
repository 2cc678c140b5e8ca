using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Does what <see cref="GrayImage.Sample"/> does, at four points for little more than the cost of one.</summary>
internal readonly ref struct FourSamples
{
    private readonly ref byte _pixels;
    private readonly int _stride;
    private readonly Vector128<int> _lastX;
    private readonly Vector128<int> _lastY;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public FourSamples(GrayImage image)
    {
        // The span proves that every pixel exists, so the loads go unchecked.
        ArgumentOutOfRangeException.ThrowIfLessThan(Math.Min(image.Width, image.Height), 2);
        _pixels = ref MemoryMarshal.GetReference(
            image.Pixels.AsSpan(0, ((image.Height - 1) * image.Stride) + image.Width)
        );
        _stride = image.Stride;
        _lastX = Vector128.Create(image.Width - 2);
        _lastY = Vector128.Create(image.Height - 2);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector128<float> At(Vector128<float> x, Vector128<float> y)
    {
        // Clamped as integers, which also makes a safe index of a point that is not a number.
        var column = Vector128.Min(Vector128.Max(Vector128.ConvertToInt32Native(x), Vector128<int>.Zero), _lastX);
        var row = Vector128.Min(Vector128.Max(Vector128.ConvertToInt32Native(y), Vector128<int>.Zero), _lastY);
        Vector128<int> at = (row * _stride) + column;
        var blocks = Vector128.Create(Block(at[0]), Block(at[1]), Block(at[2]), Block(at[3]));
        Vector128<float> across = Within(x, column);
        Vector128<float> upper = Between(Level(blocks), Level(blocks >>> 8), across);
        Vector128<float> lower = Between(Level(blocks >>> 16), Level(blocks >>> 24), across);
        return Between(upper, lower, Within(y, row));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Within(Vector128<float> place, Vector128<int> whole) =>
        Vector128.ClampNative(place - Vector128.ConvertToSingle(whole), Vector128<float>.Zero, Vector128<float>.One);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Level(Vector128<int> blocks) =>
        Vector128.ConvertToSingle(blocks & Vector128.Create(0xFF));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Between(Vector128<float> from, Vector128<float> to, Vector128<float> share) =>
        from + ((to - from) * share);

    /// <summary>Two pixels in the low bytes, and the two below them in the high ones.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Block(int at) =>
        Unsafe.ReadUnaligned<ushort>(ref Unsafe.Add(ref _pixels, at))
        | (Unsafe.ReadUnaligned<ushort>(ref Unsafe.Add(ref _pixels, at + _stride)) << 16);
}
