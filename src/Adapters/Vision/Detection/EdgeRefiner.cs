using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Sub-pixel corners: finds where each side goes from dark to light at several places, fits a line, and crosses the lines.</summary>
internal static class EdgeRefiner
{
    private const int Samples = 9;

    // Not as far as the border's inner edge, or the margin's outer one.
    private const float ReachCells = 0.6f;
    private const float LeastReachPx = 1.8f;

    /// <param name="furthestPx">How far to either side of the present outline to look, at most.</param>
    public static bool TryRefine(GrayImage image, ref Quad quad, int cells, float furthestPx, int mostProbes)
    {
        Span<(Vector2 Point, Vector2 Direction)> lines = stackalloc (Vector2, Vector2)[4];
        for (int side = 0; side < 4; side++)
        {
            float reachPx = Math.Clamp(ReachCells * quad.DepthPx(side) / cells, LeastReachPx, furthestPx);
            if (!TryFitSide(image, quad.Corners[side], quad.Side(side), reachPx, mostProbes, out lines[side]))
            {
                return false;
            }
        }

        float mostShiftPx = 3 + (0.3f * quad.MeanSidePx);
        for (int corner = 0; corner < 4; corner++)
        {
            ((Vector2 point, Vector2 direction), (Vector2 next, Vector2 nextDirection)) = (
                lines[(corner + 3) & 3],
                lines[corner]
            );
            Vector2 crossing =
                point + (direction * (Quad.Cross(next - point, nextDirection) / Quad.Cross(direction, nextDirection)));
            if (!(Vector2.Distance(crossing, quad.Corners[corner]) < mostShiftPx))
            {
                return false;
            }

            quad.Corners[corner] = crossing;
        }

        return quad.IsConvex;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool TryFitSide(
        GrayImage image,
        Vector2 start,
        Vector2 side,
        float reachPx,
        int mostProbes,
        out (Vector2 Point, Vector2 Direction) line
    )
    {
        float lengthPx = side.Length(),
            stepPx = 2 * reachPx / (Samples - 1);
        Vector2 outward = new Vector2(side.Y, -side.X) / lengthPx;
        int probes = Math.Clamp((int)(lengthPx / 2.5f), 5, mostProbes);
        Span<Probe> found = stackalloc Probe[probes];
        var samples = new FourSamples(image);
        for (int first = 0; first < probes; first += 4)
        {
            // The ends are left out, because blur rounds the corners.
            Vector128<float> indexes = Vector128.CreateSequence<float>(first, 1);
            Vector128<float> share = Vector128.Create(0.12f) + (0.76f * indexes / (probes - 1));
            Vector128<float> x = Vector128.Create(start.X) + (side.X * share) - Vector128.Create(outward.X * reachPx);
            Vector128<float> y = Vector128.Create(start.Y) + (side.Y * share) - Vector128.Create(outward.Y * reachPx);
            Vector128<float> last = samples.At(x, y);
            Vector128<float> weight = default;
            Vector128<float> moment = default;
            Vector128<float> total = default;
            for (int sample = 1; sample < Samples; sample++)
            {
                Vector2 outPx = outward * (sample * stepPx);
                Vector128<float> level = samples.At(x + Vector128.Create(outPx.X), y + Vector128.Create(outPx.Y));
                var rise = Vector128.MaxNative(Vector128<float>.Zero, level - last);
                weight += rise * rise;
                moment += rise * rise * (sample - 0.5f);
                total += rise;
                last = level;
            }

            Vector128<float> offsetsPx =
                ((moment / weight * stepPx) - Vector128.Create(reachPx))
                & Vector128.GreaterThan(weight, Vector128<float>.Zero);
            for (int lane = 0; lane < Math.Min(4, probes - first); lane++)
            {
                found[first + lane] = new Probe(share[lane], offsetsPx[lane], total[lane]);
            }
        }

        (float offsetPx, float slopePx) = Fit(found, 0, 0, float.PositiveInfinity);
        (offsetPx, slopePx) = Fit(found, offsetPx, slopePx, stepPx);
        line = (start + (outward * offsetPx), side + (outward * slopePx));
        return float.IsFinite(offsetPx + slopePx);
    }

    /// <summary>Weighted least squares, in which probes far from an earlier fit count for less.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (float OffsetPx, float SlopePx) Fit(
        ReadOnlySpan<Probe> probes,
        float offsetPx,
        float slopePx,
        float tolerancePx
    )
    {
        float sum = 0,
            sumX = 0,
            sumY = 0,
            sumXX = 0,
            sumXY = 0;
        foreach ((float x, float y, float contrast) in probes)
        {
            float stray = (y - offsetPx - (slopePx * x)) / tolerancePx,
                weight = contrast / (1 + (4 * stray * stray));
            (sum, sumX, sumY, sumXX, sumXY) = (
                sum + weight,
                sumX + (weight * x),
                sumY + (weight * y),
                sumXX + (weight * x * x),
                sumXY + (weight * x * y)
            );
        }

        float slope = ((sum * sumXY) - (sumX * sumY)) / ((sum * sumXX) - (sumX * sumX));
        return ((sumY - (slope * sumX)) / sum, slope);
    }

    private readonly record struct Probe(float Share, float OffsetPx, float Contrast);
}
