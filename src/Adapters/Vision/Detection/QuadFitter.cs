using System.Numerics;
using System.Runtime.CompilerServices;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Fits four corners to a closed outline: its longest chord, and then twice the point furthest outside the corners so far.</summary>
internal sealed class QuadFitter
{
    // A point's number rides in the low bits of its score, so that one vector maximum finds both.
    private const int IndexBits = 10;
    private const float ShortestSidePx = 5;
    private const float ShortestSideShare = 0.15f;

    // Blur rounds the corners, so the sides bulge; light that breaks through the border leaves a notch.
    private const float BulgePx = 0.8f;
    private const float BulgeShare = 0.12f;
    private const float LeastFill = 0.85f;

    // Seen this steeply, the border is so thin that a notch takes in whole rows of cells.
    private const float SteepDepthShare = 0.5f;
    private const float LeastSteepFill = 0.6f;

    private readonly int[] _x = new int[1 << IndexBits];
    private readonly int[] _y = new int[1 << IndexBits];
    private int _count;

    /// <param name="headings">Steps of one pixel, clockwise: 0 up, 1 right, 2 down and 3 left. At most 1,000.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryFit(Vector2 start, ReadOnlySpan<byte> headings, out Quad quad)
    {
        int area = Walk(headings);
        quad = default;
        Span<Vector2> corners = quad.Corners;
        corners[0] = FurthestFrom(Vector2.Zero);
        corners[1] = FurthestFrom(corners[0]);
        for (int count = 2; count < 4; count++)
        {
            (int after, Vector2 best, float mostPx) = (0, corners[0], -1);
            for (int side = 0; side < count; side++)
            {
                Vector2 point = FurthestOutside(
                    corners[side],
                    corners[side + 1 < count ? side + 1 : 0],
                    out float outPx
                );
                (after, best, mostPx) = outPx > mostPx ? (side, point, outPx) : (after, best, mostPx);
            }

            corners[(after + 1)..count].CopyTo(corners[(after + 2)..]);
            corners[after + 1] = best;
        }

        // A side that is parallel to the chord may have given its middle for a corner.
        for (int corner = 0; corner < 4; corner++)
        {
            corners[corner] = FurthestOutside(corners[(corner + 3) & 3], corners[(corner + 1) & 3], out _);
        }

        float meanSidePx = quad.MeanSidePx;
        float leastFill = quad.NarrowestPx < SteepDepthShare * meanSidePx ? LeastSteepFill : LeastFill;
        if (!quad.IsConvex || 2 * area < leastFill * Quad.Cross(corners[2] - corners[0], corners[3] - corners[1]))
        {
            return false;
        }

        for (int side = 0; side < 4; side++)
        {
            FurthestOutside(corners[side], corners[(side + 1) & 3], out float outPx);
            if (
                quad.Side(side).Length() < Math.Max(ShortestSidePx, ShortestSideShare * meanSidePx)
                || outPx > BulgePx + (BulgeShare * meanSidePx)
            )
            {
                return false;
            }
        }

        foreach (ref Vector2 corner in corners)
        {
            corner += start;
        }

        return true;
    }

    /// <returns>The area inside.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Walk(ReadOnlySpan<byte> headings)
    {
        ReadOnlySpan<sbyte> rightward = [0, 1, 0, -1],
            downward = [-1, 0, 1, 0];
        Span<int> xs = _x.AsSpan(0, headings.Length),
            ys = _y.AsSpan(0, headings.Length);
        (int x, int y, int area) = (0, 0, 0);
        for (int index = 0; index < headings.Length; index++)
        {
            int heading = headings[index] & 3;
            (xs[index], ys[index]) = (x += rightward[heading], y += downward[heading]);
            area += x * downward[heading];
        }

        // The last vector is filled up with the start, which is a point of the outline.
        _count = headings.Length;
        Vector<int>.Zero.CopyTo(_x, _count);
        Vector<int>.Zero.CopyTo(_y, _count);
        return area;
    }

    private Vector2 FurthestFrom(Vector2 point) => Highest(-2 * point, squares: 1);

    private Vector2 FurthestOutside(Vector2 from, Vector2 to, out float outPx)
    {
        var outward = new Vector2(to.Y - from.Y, from.X - to.X);
        Vector2 point = Highest(outward, squares: 0);
        outPx = Vector2.Dot(point - from, outward) / Math.Max(1, outward.Length());
        return point;
    }

    /// <summary>
    /// The point p with the highest dot(p, direction) + squares * dot(p, p), where squares is 0 or 1.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Vector2 Highest(Vector2 direction, int squares)
    {
        Vector<int> alongX = new((int)direction.X),
            alongY = new((int)direction.Y),
            keep = new(-squares);
        (Vector<int> best, Vector<int> indexes) = (new(int.MinValue), Vector<int>.Indices);
        for (int at = 0; at < _count; at += Vector<int>.Count, indexes += new Vector<int>(Vector<int>.Count))
        {
            Vector<int> x = Vector.LoadUnsafe(ref _x[at]),
                y = Vector.LoadUnsafe(ref _y[at]);
            Vector<int> score = (x * (alongX + (x & keep))) + (y * (alongY + (y & keep)));
            best = Vector.Max(best, (score << IndexBits) | indexes);
        }

        Span<int> lanes = stackalloc int[Vector<int>.Count];
        best.CopyTo(lanes);
        int most = int.MinValue;
        foreach (int lane in lanes)
        {
            most = Math.Max(most, lane);
        }

        // The padding counts as the last point, so that vectors of any width break a tie alike.
        int index = Math.Min(most & ((1 << IndexBits) - 1), _count - 1);
        return new(_x[index], _y[index]);
    }
}
