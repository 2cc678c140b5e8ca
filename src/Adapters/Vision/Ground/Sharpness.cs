using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Blur spreads an edge without lowering it, so the highest step over the steepest slope gives its width.</summary>
internal static class Sharpness
{
    private const int EdgeSpanPx = 16;
    private const int FaintestEdge = 10;

    /// <param name="ownParts">Left out, since what is so near the lens says nothing of the ground's focus.</param>
    /// <returns>Zero if the picture has no edge.</returns>
    public static float EdgeWidthPx(GrayImage image, bool[] ownParts) =>
        Math.Max(EdgeWidthPx(image, ownParts, alongRows: true), EdgeWidthPx(image, ownParts, alongRows: false));

    private static float EdgeWidthPx(GrayImage image, bool[] ownParts, bool alongRows)
    {
        int step = alongRows ? 1 : image.Stride,
            beside = alongRows ? image.Stride : 1;
        bool hasParts = ownParts.Contains(true);
        ReadOnlySpan<byte> pixels = image.Pixels.AsSpan(0, ((image.Height - 1) * image.Stride) + image.Width);
        Vector<byte> highest = default,
            steepest = default;
        for (int y = 0; y < image.Height - EdgeSpanPx - 2; y += alongRows ? 4 : 2)
        {
            UInt128 taken = hasParts ? ColumnsNear(ownParts, y, image.Height) : 0;
            for (int x = 0; x + Vector<byte>.Count + EdgeSpanPx + 2 <= image.Width; x += Vector<byte>.Count)
            {
                if (taken != 0 && (taken & ColumnsNear(x, image.Width)) != 0)
                {
                    continue;
                }

                // One check of the bounds covers all twelve reads.
                ReadOnlySpan<byte> span = pixels.Slice(
                    (y * image.Stride) + x,
                    (EdgeSpanPx * step) + (2 * beside) + Vector<byte>.Count
                );
                Vector<byte> here = Smoothed(span, 0, beside);
                Vector<byte> far = Smoothed(span, EdgeSpanPx * step, beside);
                highest = Vector.Max(highest, Difference(here, far));

                // At both ends of the span, or an edge at the picture's far side would have a height and no slope.
                steepest = Vector.Max(steepest, Difference(here, Smoothed(span, 2 * step, beside)));
                steepest = Vector.Max(steepest, Difference(far, Smoothed(span, (EdgeSpanPx - 2) * step, beside)));
            }
        }

        int height = 0,
            slope = 1;
        for (int lane = 0; lane < Vector<byte>.Count; lane++)
        {
            (height, slope) = (Math.Max(height, highest[lane]), Math.Max(slope, steepest[lane]));
        }

        return height < FaintestEdge ? 0 : 2f * height / slope;
    }

    /// <summary>The mean of three pixels along the edge, so that noise does not pass for sharpness.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> Smoothed(ReadOnlySpan<byte> span, int at, int beside)
    {
        ref byte first = ref Unsafe.Add(ref MemoryMarshal.GetReference(span), at);
        Vector<byte> outer = Mean(Vector.LoadUnsafe(ref first), Vector.LoadUnsafe(ref first, (nuint)(2 * beside)));
        return Mean(outer, Vector.LoadUnsafe(ref first, (nuint)beside));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> Mean(Vector<byte> a, Vector<byte> b) => (a & b) + ((a ^ b) >>> 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> Difference(Vector<byte> a, Vector<byte> b) => Vector.Max(a, b) - Vector.Min(a, b);

    /// <summary>A bit for each column of blocks that holds a part within a span of this row. Two blocks more allow for its soft rim.</summary>
    private static UInt128 ColumnsNear(bool[] ownParts, int y, int heightPx)
    {
        int first = Math.Max(0, (y * LevelGrid.Rows / heightPx) - 2);
        int last = Math.Min(LevelGrid.Rows - 1, ((y + EdgeSpanPx) * LevelGrid.Rows / heightPx) + 2);
        UInt128 columns = 0;
        for (int row = first; row <= last; row++)
        {
            for (int column = 0; column < LevelGrid.Columns; column += 16)
            {
                var parts = Vector128.Create(
                    MemoryMarshal.AsBytes(ownParts.AsSpan((row * LevelGrid.Columns) + column))
                );
                columns |= (UInt128)(parts << 7).ExtractMostSignificantBits() << column;
            }
        }

        return columns;
    }

    private static UInt128 ColumnsNear(int x, int widthPx)
    {
        int first = Math.Max(0, (x * LevelGrid.Columns / widthPx) - 2);
        int last = ((x + Vector<byte>.Count + EdgeSpanPx) * LevelGrid.Columns / widthPx) + 2;
        return (UInt128.One << (last + 1)) - (UInt128.One << first);
    }
}
