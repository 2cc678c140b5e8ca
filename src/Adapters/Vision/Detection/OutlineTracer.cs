using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// Finds the four-sided outlines in a dark mask. Texture gives thousands of outlines, so each is dropped as soon as
/// it has wound more than a quadrilateral can, which bounds the work for a frame whatever the floor.
/// </summary>
internal sealed class OutlineTracer
{
    // Outlines are picked up on every sixth row, which the smallest readable marker still crosses.
    private const int SeedRowStep = 6;
    private const int ShortestOutline = 40;
    private const int StraightStartSteps = 10;
    private const int StretchSteps = 8;
    private const byte Visited = 2;

    private int[] _path = [];
    private Vector2[] _points = [];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FindQuads(GrayImage image, DarkMask mask, List<Quad> quads)
    {
        quads.Clear();
        int longest = 4 * (mask.Width + mask.Height);
        (_path, _points) = _path.Length >= longest ? (_path, _points) : (new int[longest], new Vector2[longest]);
        byte[] pixels = mask.Pixels;
        int width = mask.Width,
            lanes = Vector128<byte>.Count;
        for (int y = SeedRowStep / 2; y < mask.Height - 2; y += SeedRowStep)
        {
            for (int x = 1; x < width && ((y + 2) * width) + x + 1 + lanes <= width * mask.Height; x += lanes)
            {
                // A seed is the left end of a dark run with some bulk, where the image drops by 30% of its level.
                int at = (y * width) + x,
                    inImage = (y * image.Stride) + x;
                Vector128<byte> before = Vector128.Max(
                    Vector128.Create(image.Pixels, inImage - 2),
                    Vector128.Create(image.Pixels, inImage - 3)
                );
                Vector128<byte> steep = Vector128.LessThan(
                    Vector128.Create(image.Pixels, inImage + 1),
                    before - (before >>> 2) - (before >>> 4)
                );
                Vector128<byte> bulk =
                    Load(at)
                    & Load(at + 1)
                    & (Load(at + width) | Load(at + width + 1))
                    & (Load(at - width) | Load(at - width + 1));
                uint seeds = (Vector128.AndNot(bulk & steep, Load(at - 1)) << 7).ExtractMostSignificantBits();
                for (; seeds != 0; seeds &= seeds - 1)
                {
                    int column = x + BitOperations.TrailingZeroCount(seeds);
                    if (
                        column < width
                        && pixels[(y * width) + column] == DarkMask.Dark
                        && StartsStraight(pixels, width, (y * width) + column)
                        && Trace(pixels, width, (y * width) + column, longest) is >= ShortestOutline and var length
                        && Quad.TryFit(ToPoints(length, width), out Quad quad)
                    )
                    {
                        quads.Add(quad);
                    }
                }
            }
        }

        Vector128<byte> Load(int at) => Vector128.Create(pixels, at);
    }

    /// <summary>Some seed on a marker always passes this, and few in a texture do. It leaves no marks that would stop a later seed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool StartsStraight(byte[] mask, int width, int seed)
    {
        ref byte pixels = ref MemoryMarshal.GetArrayDataReference(mask);
        ReadOnlySpan<int> steps = [-width, 1, width, -1],
            aheadRight = [-width, 0, -1, -width - 1];
        for (int length = 0, corner = seed + width, heading = 0, used = 0; (used & (used >> 2)) == 0; length++)
        {
            if (length == StraightStartSteps)
            {
                return true;
            }

            corner += steps[heading];
            used |= 1 << heading;
            heading = (heading + TurnAt(ref Unsafe.Add(ref pixels, corner), aheadRight, heading)) & 3;
        }

        return false;
    }

    /// <summary>1 for right, 0 for straight on and -1 for left, without a branch to mispredict.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int TurnAt(ref byte corner, ReadOnlySpan<int> aheadRight, int heading)
    {
        int right = Unsafe.Add(ref corner, aheadRight[heading]) & 1,
            left = Unsafe.Add(ref corner, aheadRight[(heading + 3) & 3]) & 1;
        return 1 - right - (right & left);
    }

    /// <summary>Walks clockwise along the cracks between pixels, with the dark ones on its right.</summary>
    /// <returns>The length of a closed outer outline, whose corners are now in the path; otherwise zero.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Trace(byte[] mask, int width, int seed, int longest)
    {
        const int Up = 0,
            MostBends = 7;

        // By heading (up, right, down, left): the step, and the pixel ahead on the right. The one ahead on the left is the previous entry.
        ReadOnlySpan<int> steps = [-width, 1, width, -1],
            aheadRight = [-width, 0, -1, -width - 1];

        // The mask's clear rim keeps the walk inside it, so it is read unchecked.
        ref byte pixels = ref MemoryMarshal.GetArrayDataReference(mask);
        Span<int> path = _path.AsSpan(0, longest);
        int start = seed + width,
            corner = start,
            heading = Up,
            turns = 0,
            bends = 0,
            used = 0;
        int length = 0;
        while (length < path.Length)
        {
            // Each left edge is walked upward exactly once. Meeting a marked one means that this outline has been tried.
            ref byte beside = ref Unsafe.Add(ref pixels, corner - width);
            int mark = ((heading - 1) >> 31) & Visited;
            if ((beside & mark) != 0)
            {
                return corner == start && turns == 4 ? length : 0;
            }

            beside |= (byte)mark;
            path[length++] = corner += steps[heading];
            used |= 1 << heading;
            int turn = TurnAt(ref Unsafe.Add(ref pixels, corner), aheadRight, heading);
            (heading, turns) = ((heading + turn) & 3, turns + turn);
            if (length % StretchSteps == 0)
            {
                // A straight stretch never uses two opposite headings. Long outlines may have more nicks.
                bends += (used & (used >> 2)) != 0 ? 1 : 0;
                used = 0;
                if (bends > MostBends + (length / (4 * StretchSteps)) || turns < -4)
                {
                    return 0;
                }
            }
        }

        return 0;
    }

    private ReadOnlySpan<Vector2> ToPoints(int length, int width)
    {
        // A long outline has more points than the fit needs.
        int stride = 1 + (length / 200),
            count = 0;
        for (int index = 0; index < length; index += stride)
        {
            (int y, int x) = Math.DivRem(_path[index], width);
            _points[count++] = new Vector2(x - 0.5f, y - 0.5f);
        }

        return _points.AsSpan(0, count);
    }
}
