using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Says what belongs to the markers that have been read, so that it is not read again.</summary>
internal static class KnownMarkers
{
    /// <summary>Whether the quad is a found marker seen at another scale, or one of its cells.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool HavePart(List<Marker> found, in Quad quad)
    {
        Vector2 centre = quad.Centre;
        foreach (ref Marker known in CollectionsMarshal.AsSpan(found))
        {
            if (new Quad { Corners = known.Corners }.Contains(centre) && quad.MeanSidePx < 2 * known.SidePx)
            {
                return true;
            }
        }

        return false;
    }

    public static void RemoveParts(List<Marker> found, List<Quad> quads)
    {
        for (int index = quads.Count - 1; index >= 0; index--)
        {
            if (HavePart(found, quads[index]))
            {
                quads.RemoveAt(index);
            }
        }
    }

    /// <summary>
    /// Zeroes the contrast of each seed on a found marker or its margin, so that no outline is traced from it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void ClearSeeds(List<Marker> found, ScannedLevel level)
    {
        const float WithMargin = 1.2f;
        Span<Seed> seeds = CollectionsMarshal.AsSpan(level.Seeds);
        int width = level.Mask.Width;
        foreach (ref Marker known in CollectionsMarshal.AsSpan(found)[level.ClearedMarkers..])
        {
            Quad quad = default;
            var low = new Vector2(float.MaxValue);
            var high = new Vector2(float.MinValue);
            for (int corner = 0; corner < 4; corner++)
            {
                quad.Corners[corner] = Vector2.Lerp(known.Centre, known.Corners[corner], WithMargin) / level.Scale;
                low = Vector2.MinNative(low, quad.Corners[corner]);
                high = Vector2.MaxNative(high, quad.Corners[corner]);
            }

            int lastRow = Math.Min((int)high.Y / DarkMask.TilePx, level.RowStarts.Count - 2);
            for (int row = Math.Max(0, (int)low.Y / DarkMask.TilePx); row <= lastRow; row++)
            {
                int y = (row * DarkMask.TilePx) + SeedFinder.Row;
                (float left, float right) = Crossings(quad, y);
                int first = (y * width) + (int)left;
                int last = (y * width) + (int)right;
                foreach (ref Seed seed in seeds[level.RowStarts[row]..level.RowStarts[row + 1]])
                {
                    if (seed.Index >= first && seed.Index <= last)
                    {
                        seed = seed with { Contrast = 0 };
                    }
                }
            }
        }

        level.ClearedMarkers = found.Count;
    }

    /// <returns>Where a row enters and leaves the quad; the wrong way round if it misses.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (float Left, float Right) Crossings(in Quad quad, float y)
    {
        float left = 1;
        float right = 0;
        for (int side = 0; side < 4; side++)
        {
            Vector2 from = quad.Corners[side];
            Vector2 to = quad.Corners[(side + 1) & 3];
            if (from.Y < y != to.Y < y)
            {
                float x = from.X + ((to.X - from.X) * (y - from.Y) / (to.Y - from.Y));
                left = to.Y < y ? x : left;
                right = to.Y < y ? right : x;
            }
        }

        return (left, right);
    }
}
