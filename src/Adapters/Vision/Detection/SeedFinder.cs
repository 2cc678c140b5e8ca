using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace OnboardConsensus.Adapters.Vision;

/// <param name="Index">Into the mask.</param>
/// <param name="Contrast">The lightest level nearby less the darkest.</param>
internal readonly record struct Seed(int Index, byte Contrast);

/// <summary>
/// Finds where to pick up outlines: on one row in four, the left end of a dark run at which the picture takes most of
/// its local contrast in one step. A marker's edge does that however faint it is, and a texture's seldom does.
/// </summary>
internal static class SeedFinder
{
    /// <summary>Which row of each row of tiles is searched.</summary>
    public const int Row = DarkMask.TilePx / 2;

    /// <summary>How far to the left of a seed, and to its right, the picture is read.</summary>
    private const int LeftPx = 3,
        RightPx = 2;

    /// <param name="y">The top row of a row of tiles that the mask has just marked.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Find(GrayImage image, DarkMask mask, int y, OutlineThresholds thresholds, List<Seed> seeds)
    {
        int width = mask.Width;
        int stride = image.Stride;
        int last = mask.Width - Vector<byte>.Count - RightPx;
        if (y + (2 * Row) >= image.Height)
        {
            return;
        }

        // The spans prove that the rows above and below exist, so the loads go unchecked.
        ref byte dark = ref MemoryMarshal.GetReference(mask.Pixels.AsSpan((y + Row) * width, width));
        ref byte level = ref image.Pixels.AsSpan(y * stride, (2 * Row * stride) + width)[Row * stride];
        ref byte contrasts = ref MemoryMarshal.GetReference(mask.Contrasts.AsSpan(0, width));
        Span<ulong> found = stackalloc ulong[Vector<ulong>.Count];
        foreach (int busyX in mask.BusyColumns)
        {
            int x = Math.Clamp(busyX, LeftPx, last);
            Vector<byte> across = Vector.SubtractSaturate(
                Vector.Max(Vector.Max(At(ref level, x - 1), At(ref level, x - 2)), At(ref level, x - 3)),
                Vector.Min(Vector.Min(At(ref level, x), At(ref level, x + 1)), At(ref level, x + 2))
            );

            // A side that is nearly level has its step above or below.
            Vector<byte> upright = Vector.Max(
                Vector.SubtractSaturate(At(ref level, x - (2 * stride)), At(ref level, x + stride)),
                Vector.SubtractSaturate(At(ref level, x + (2 * stride)), At(ref level, x - stride))
            );
            Vector<byte> contrast = At(ref contrasts, x);
            Vector<byte> steep = Vector.GreaterThan(
                Vector.Max(across, upright),
                (contrast >>> 1) + (contrast >>> thresholds.StepShift)
            );
            Vector<byte> starts = Vector.AndNot(At(ref dark, x), At(ref dark, x - 1)) & steep;
            if (starts != Vector<byte>.Zero)
            {
                // Gathers the low bit of each of eight bytes in the top one.
                const ulong Gather = 0x0102040810204080;
                ((Vector<ulong>)starts).CopyTo(found);
                ulong bits = 0;
                for (int lane = 0; lane < Vector<ulong>.Count; lane++)
                {
                    bits |= (found[lane] * Gather) >> 56 << (8 * lane);
                }

                for (; bits != 0; bits &= bits - 1)
                {
                    int column = x + BitOperations.TrailingZeroCount(bits);
                    seeds.Add(new(((y + Row) * width) + column, Unsafe.Add(ref contrasts, column)));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> At(ref byte row, int x) => Vector.LoadUnsafe(ref Unsafe.Add(ref row, x));
}
