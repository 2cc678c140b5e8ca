using System.Numerics;
using System.Runtime.CompilerServices;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Four corners, clockwise in the image.</summary>
internal struct Quad
{
    private const float ShortestSidePx = 7;

    public InlineArray4<Vector2> Corners;

    public readonly Vector2 Centre => (Corners[0] + Corners[1] + Corners[2] + Corners[3]) / 4;

    public readonly float MeanSidePx => (Side(0).Length() + Side(1).Length() + Side(2).Length() + Side(3).Length()) / 4;

    public readonly bool IsConvex =>
        Cross(Side(0), Side(1)) > 0
        && Cross(Side(1), Side(2)) > 0
        && Cross(Side(2), Side(3)) > 0
        && Cross(Side(3), Side(0)) > 0;

    public static float Cross(Vector2 a, Vector2 b) => (a.X * b.Y) - (a.Y * b.X);

    /// <summary>Takes the outline's longest chord for a diagonal, and the points furthest from it for the other two corners.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool TryFit(ReadOnlySpan<Vector2> outline, out Quad quad)
    {
        int first = FurthestFrom(outline, outline[0]),
            third = FurthestFrom(outline, outline[first]);
        int second = Bulge(outline, first, third, out _),
            fourth = Bulge(outline, third, first, out _);

        // In a steep view the longest chord may be a side, or miss the corners; a second round finds them.
        (first, third) = (Bulge(outline, fourth, second, out _), Bulge(outline, second, fourth, out _));
        ReadOnlySpan<int> corners = [first, second, third, fourth];
        quad = default;
        for (int corner = 0; corner < 4; corner++)
        {
            quad.Corners[corner] = outline[corners[corner]];
        }

        float meanSidePx = quad.MeanSidePx;
        for (int side = 0; side < 4; side++)
        {
            float lengthPx = quad.Side(side).Length();
            Bulge(outline, corners[side], corners[(side + 1) % 4], out float strayPx);
            if (lengthPx < Math.Max(ShortestSidePx, 0.25f * meanSidePx) || strayPx > 0.8f + (0.14f * meanSidePx))
            {
                return false;
            }
        }

        return quad.IsConvex;
    }

    public readonly Vector2 Side(int index) => Corners[(index + 1) & 3] - Corners[index];

    /// <summary>The same quad in an image this many times as large.</summary>
    public readonly Quad Enlarged(int scale)
    {
        Quad enlarged = this;
        foreach (ref Vector2 corner in enlarged.Corners)
        {
            corner = (corner * scale) + new Vector2((scale - 1) / 2f);
        }

        return enlarged;
    }

    public readonly bool IsInside(GrayImage image)
    {
        Vector2 low = Vector2.Min(Vector2.Min(Corners[0], Corners[1]), Vector2.Min(Corners[2], Corners[3]));
        Vector2 high = Vector2.Max(Vector2.Max(Corners[0], Corners[1]), Vector2.Max(Corners[2], Corners[3]));
        return low.X >= 0 && low.Y >= 0 && high.X <= image.Width - 1 && high.Y <= image.Height - 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int FurthestFrom(ReadOnlySpan<Vector2> outline, Vector2 point)
    {
        (int best, float most) = (0, 0);
        for (int index = 0; index < outline.Length; index++)
        {
            if (Vector2.DistanceSquared(outline[index], point) is var distance && distance > most)
            {
                (best, most) = (index, distance);
            }
        }

        return best;
    }

    /// <summary>The point between two others that lies furthest outside the line through them.</summary>
    /// <param name="strayPx">How far the outline strays to either side of that line.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Bulge(ReadOnlySpan<Vector2> outline, int from, int to, out float strayPx)
    {
        Vector2 origin = outline[from],
            chord = outline[to] - origin;
        (int best, float most, float least) = (from, 0, 0);
        for (int index = from; index != to; index = index + 1 == outline.Length ? 0 : index + 1)
        {
            float area = Cross(outline[index] - origin, chord);
            (best, most, least) = area > most ? (index, area, least) : (best, most, float.MinNative(least, area));
        }

        strayPx = Math.Max(most, -least) / Math.Max(chord.Length(), 1e-3f);
        return best;
    }
}
