using System.Numerics;
using System.Runtime.CompilerServices;

namespace OnboardConsensus.Adapters.Vision;

internal static class ImageHalver
{
    /// <summary>Each pixel of the result is the mean of four.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Halve(GrayImage source, GrayImage half, bool vectorised)
    {
        int lanes = Vector<byte>.Count;
        for (int y = 0; y < half.Height; y++)
        {
            ReadOnlySpan<byte> upper = source.Row(2 * y),
                lower = source.Row((2 * y) + 1);
            Span<byte> row = half.Row(y);
            int x = 0;
            for (; vectorised && x + lanes <= row.Length; x += lanes)
            {
                Vector
                    .Narrow(
                        Means(upper[(2 * x)..], lower[(2 * x)..]),
                        Means(upper[((2 * x) + lanes)..], lower[((2 * x) + lanes)..])
                    )
                    .CopyTo(row[x..]);
            }

            for (; x < row.Length; x++)
            {
                row[x] = (byte)((upper[2 * x] + upper[(2 * x) + 1] + lower[2 * x] + lower[(2 * x) + 1] + 2) >> 2);
            }
        }
    }

    // Read as 16-bit lanes, each lane holds two neighbouring pixels.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<ushort> Means(ReadOnlySpan<byte> upper, ReadOnlySpan<byte> lower)
    {
        Vector<ushort> above = new(upper),
            below = new(lower),
            lowByte = new(0xFF);
        return ((above & lowByte) + (above >>> 8) + (below & lowByte) + (below >>> 8) + new Vector<ushort>(2)) >>> 2;
    }
}
