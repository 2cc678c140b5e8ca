using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// One byte a pixel, set where the pixel is clearly darker than the mean of the window around it. The bright side of
/// an edge is never marked, so a marker's outline stands free in any light. The outermost pixels stay clear, so every outline closes.
/// </summary>
internal sealed class DarkMask(bool vectorised)
{
    public const int WindowPx = 9;
    public const byte Dark = 1;
    private const int Reach = WindowPx / 2;
    private const int Area = WindowPx * WindowPx;

    // Below the mean by a sixteenth, so that bright texture is ignored, and by this much more, so that dim noise is.
    private const int MarginLevels = 2;

    private ushort[] _columnSums = [];
    private ushort[] _tripleSums = [];

    public byte[] Pixels { get; private set; } = [];

    public int Width { get; private set; }

    public int Height { get; private set; }

    public void Compute(GrayImage image)
    {
        (Width, Height) = (image.Width, image.Height);
        int padded = Width + WindowPx + (2 * Vector<byte>.Count);
        Pixels = Pixels.Length >= Width * Height ? Pixels : new byte[Width * Height];
        (_columnSums, _tripleSums) =
            _columnSums.Length >= padded ? (_columnSums, _tripleSums) : (new ushort[padded], new ushort[padded]);

        // Rows beyond the top and bottom count as copies of the nearest one. The first row of the mask is the blank subtrahend.
        Span<byte> blank = Pixels.AsSpan(0, Width);
        blank.Clear();
        Array.Clear(_columnSums);
        for (int y = -Reach; y <= Reach; y++)
        {
            Slide(image.Row(Math.Max(y, 0)), blank);
        }

        for (int y = 1; y < Height - 1; y++)
        {
            Slide(image.Row(Math.Min(y + Reach, Height - 1)), image.Row(Math.Max(y - Reach - 1, 0)));
            Span<byte> row = Pixels.AsSpan(y * Width, Width);
            Mark(image.Row(y), row);
            row[0] = row[^1] = 0;
        }

        Pixels.AsSpan((Height - 1) * Width, Width).Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Slide(ReadOnlySpan<byte> entering, ReadOnlySpan<byte> leaving)
    {
        Span<ushort> sums = _columnSums.AsSpan(Reach, Width);
        ref ushort first = ref sums[0];
        int x = 0;
        for (; vectorised && x + Vector<byte>.Count <= sums.Length; x += Vector<byte>.Count)
        {
            Vector.Widen(Load(entering, x), out Vector<ushort> addLow, out Vector<ushort> addHigh);
            Vector.Widen(Load(leaving, x), out Vector<ushort> dropLow, out Vector<ushort> dropHigh);
            nuint low = (nuint)x,
                high = low + (nuint)Vector<ushort>.Count;
            (Vector.LoadUnsafe(ref first, low) + addLow - dropLow).StoreUnsafe(ref first, low);
            (Vector.LoadUnsafe(ref first, high) + addHigh - dropHigh).StoreUnsafe(ref first, high);
        }

        for (; x < sums.Length; x++)
        {
            sums[x] += (ushort)(entering[x] - leaving[x]);
        }

        _columnSums.AsSpan(0, Reach).Fill(sums[0]);
        _columnSums.AsSpan(Reach + Width, Reach).Fill(sums[^1]);
    }

    // Nine columns are summed as three sums of three. Both arrays are padded, so the loads stay inside them.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Mark(ReadOnlySpan<byte> pixels, Span<byte> mask)
    {
        int x = 0;
        if (vectorised)
        {
            ref ushort columns = ref _columnSums[0];
            ref ushort triples = ref _tripleSums[0];
            for (nuint at = 0; at < (nuint)(pixels.Length + WindowPx); at += (nuint)Vector<ushort>.Count)
            {
                (
                    Vector.LoadUnsafe(ref columns, at)
                    + Vector.LoadUnsafe(ref columns, at + 1)
                    + Vector.LoadUnsafe(ref columns, at + 2)
                ).StoreUnsafe(ref triples, at);
            }

            for (; x + Vector<byte>.Count <= pixels.Length; x += Vector<byte>.Count)
            {
                Vector.Widen(Load(pixels, x), out Vector<ushort> low, out Vector<ushort> high);
                Vector<byte> dark = Vector.Narrow(
                    IsDark(low, ref triples, (nuint)x),
                    IsDark(high, ref triples, (nuint)(x + Vector<ushort>.Count))
                );
                (dark & Vector<byte>.One).StoreUnsafe(ref MemoryMarshal.GetReference(mask), (nuint)x);
            }
        }

        for (; x < pixels.Length; x++)
        {
            int sum = 0;
            foreach (ushort column in _columnSums.AsSpan(x, WindowPx))
            {
                sum += column;
            }

            mask[x] = (pixels[x] + MarginLevels) * Area < sum - (sum >> 4) ? Dark : default;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<ushort> IsDark(Vector<ushort> pixels, ref ushort triples, nuint at)
    {
        Vector<ushort> sum =
            Vector.LoadUnsafe(ref triples, at)
            + Vector.LoadUnsafe(ref triples, at + 3)
            + Vector.LoadUnsafe(ref triples, at + 6);
        return Vector.LessThan(
            (pixels + new Vector<ushort>(MarginLevels)) * new Vector<ushort>(Area),
            sum - (sum >>> 4)
        );
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> Load(ReadOnlySpan<byte> row, int x) =>
        Vector.LoadUnsafe(ref MemoryMarshal.GetReference(row), (nuint)x);
}
