using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// Finds the four-sided outlines in a dark mask. Texture gives thousands of outlines, so each is dropped as soon as it
/// has doubled back more than a convex one can, which bounds the work for a frame whatever the floor.
/// </summary>
internal sealed class OutlineTracer
{
    private const int ShortestOutline = 32;

    // A larger marker is found in a halving of the image.
    private const int LongestOutline = 640;
    private const int StretchSteps = 8;
    private const byte Visited = 2;

    // Ink on paper has this much, and a floor's texture seldom does.
    private const byte BoldContrast = 140;

    private readonly byte[] _headings = new byte[LongestOutline];
    private readonly QuadFitter _fitter = new();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FindQuads(DarkMask mask, List<Seed> seeds, OutlineThresholds thresholds, List<Quad> quads)
    {
        quads.Clear();
        foreach ((int seed, byte contrast) in CollectionsMarshal.AsSpan(seeds))
        {
            int notchPx = contrast > BoldContrast ? thresholds.NotchPx : 0;
            if (
                contrast > 0
                && mask.Pixels[seed] == DarkMask.Dark
                && Trace(mask.Pixels, mask.Width, seed, notchPx) is >= ShortestOutline and var length
                && _fitter.TryFit(
                    new((seed % mask.Width) - 0.5f, (seed / mask.Width) + 0.5f),
                    _headings.AsSpan(0, length),
                    out Quad quad
                )
            )
            {
                quads.Add(quad);
            }
        }
    }

    /// <summary>Walks clockwise along the cracks between pixels, with the dark ones on its right.</summary>
    /// <returns>The length of a closed outer outline, whose steps are now in the headings; otherwise zero.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Trace(byte[] mask, int width, int seed, int notchPx)
    {
        // By heading (up, right, down, left): the step, and the pixels ahead of it on the right and on the left.
        ReadOnlySpan<nint> steps = [-width, 1, width, -1],
            aheadRight = [-2 * width, 1, width - 1, -width - 2],
            aheadLeft = [(-2 * width) - 1, 1 - width, width, -2];

        // The mask's clear rim keeps the walk inside it, so it is read unchecked.
        ref byte pixels = ref MemoryMarshal.GetArrayDataReference(mask);
        ref byte headings = ref MemoryMarshal.GetArrayDataReference(_headings);
        nint corner = seed + width;
        nint turns = 0;
        nint length = 0;
        ulong counts = 0;
        Vector2 low = default;
        Vector2 high = default;
        while (length < LongestOutline)
        {
            for (nint end = length + StretchSteps; length < end; length++)
            {
                // Each left edge is walked upward exactly once. Meeting a marked one means that this outline has been tried.
                nint heading = turns & 3;
                ref byte beside = ref Unsafe.Add(ref pixels, corner - width);
                int mark = (int)((heading - 1) >> 2) & Visited;
                if ((beside & mark) != 0)
                {
                    return corner == seed + width && turns == 4 ? (int)length : 0;
                }

                beside |= (byte)mark;
                Unsafe.Add(ref headings, length) = (byte)heading;
                counts += 1UL << (int)(16 * heading);
                nint right = Unsafe.Add(ref pixels, corner + aheadRight[(int)turns & 3]) & 1,
                    left = Unsafe.Add(ref pixels, corner + aheadLeft[(int)turns & 3]) & 1;
                corner += steps[(int)turns & 3];

                // Right, straight on or left, without a branch to mispredict. Pixels that touch at a corner are joined.
                turns += 1 - left - (right | left);
            }

            // A convex outline goes no further in any one direction than the box around it measures.
            Vector2 onward = new((ushort)(counts >> 16), (ushort)(counts >> 32));
            Vector2 back = new((ushort)(counts >> 48), (ushort)counts);
            low = Vector2.MinNative(low, onward - back);
            high = Vector2.MaxNative(high, onward - back);
            Vector2 excess = Vector2.MaxNative(onward, back) - (high - low);

            // The box is sampled, so it falls short at each corner, and a long side has more nicks.
            nint allowed = 3 + notchPx + (2 * Math.Max(0, turns)) + (length / 16);

            // An outline that cannot close within its longest length is dropped at once.
            float homewardSteps = Vector2.Sum(Vector2.Abs(onward - back));
            if (excess.X + excess.Y > allowed || turns < -2 || length + homewardSteps > LongestOutline)
            {
                break;
            }
        }

        return 0;
    }
}
