using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace OnboardConsensus.Adapters.Vision;

internal static class ImageHalver
{
    /// <summary>Each pixel of the result is the mean of four. The result must be at least one vector wide.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void FillRow(GrayImage source, GrayImage half, int y)
    {
        (nuint lanes, nuint last) = ((nuint)Vector<byte>.Count, checked((nuint)(half.Width - Vector<byte>.Count)));
        ref byte upper = ref MemoryMarshal.GetReference(source.Row(2 * y)[..(2 * half.Width)]);
        ref byte lower = ref MemoryMarshal.GetReference(source.Row((2 * y) + 1));
        ref byte row = ref MemoryMarshal.GetReference(half.Row(y));
        for (nuint next = 0; next < last + lanes; next += lanes)
        {
            nuint x = Math.Min(next, last);
            Vector
                .Narrow(Means(ref upper, ref lower, 2 * x), Means(ref upper, ref lower, (2 * x) + lanes))
                .StoreUnsafe(ref row, x);
        }
    }

    // Read as 16-bit lanes, each lane holds two neighbouring pixels.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<ushort> Means(ref byte upper, ref byte lower, nuint x)
    {
        Vector<ushort> above = (Vector<ushort>)Vector.LoadUnsafe(ref upper, x),
            below = (Vector<ushort>)Vector.LoadUnsafe(ref lower, x),
            lowByte = new(0xFF);
        return ((above & lowByte) + (above >>> 8) + (below & lowByte) + (below >>> 8) + new Vector<ushort>(2)) >>> 2;
    }
}
