using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Finds the straight stretches of outline that are as bold as ink on paper, near the islands.</summary>
internal sealed class StretchFinder
{
    // A border against a floor has less contrast than it has against the white cells.
    private const float LeastContrastShare = 0.5f;
    private const float BlackShare = 0.62f;
    private const float ProbePx = 1.6f;

    // A point is on a stretch if it is near the middle of the points so many before and after it.
    private const int ArmPoints = 3;
    private const float MostSagPx = 0.9f;

    // The points ArmPoints before and after are closer together than this where the outline doubles back.
    private const float LeastChordPx = 7.35f;
    private const float LeastLengthPx = 7;

    private readonly StretchTracer _tracer = new();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Find(ScannedLevel level, List<Stretch> stretches)
    {
        stretches.Clear();
        byte[] mask = level.Mask.Pixels;
        int width = level.Mask.Width;
        foreach ((int seed, byte contrast) in CollectionsMarshal.AsSpan(level.Seeds))
        {
            if (contrast < IslandMap.LeastContrast)
            {
                continue;
            }

            (int y, int x) = Math.DivRem(seed, width);
            int nearby = level.Islands.ContrastNear(x, y);
            if (nearby > 0 && contrast > LeastContrastShare * nearby && (mask[seed] & StretchTracer.Visited) == 0)
            {
                Follow(level, seed, stretches);
            }
        }

        foreach (Island island in CollectionsMarshal.AsSpan(level.Islands.All))
        {
            FollowLeftOf(level, island, stretches);
        }
    }

    /// <summary>
    /// Traces the bold edges to the left of an island.
    /// A border against a grey margin or the floor gets no seed, because the white cells nearby have far more contrast.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FollowLeftOf(ScannedLevel level, Island island, List<Stretch> stretches)
    {
        int start = island.Y * level.Mask.Width;
        ReadOnlySpan<byte> mask = level.Mask.Pixels.AsSpan(start, island.X);
        ReadOnlySpan<byte> row = level.Image.Row(island.Y);
        for (int x = Math.Max(2, island.X - island.ReachPx); x < mask.Length; x++)
        {
            bool isUntriedEdge =
                mask[x - 1] == 0 && (mask[x] & (DarkMask.Dark | StretchTracer.Visited)) == DarkMask.Dark;
            if (isUntriedEdge && IsBold(Math.Min(row[x], row[x + 1]), Math.Max(row[x - 1], row[x - 2])))
            {
                Follow(level, start + x, stretches);
            }
        }
    }

    private void Follow(ScannedLevel level, int seed, List<Stretch> stretches)
    {
        ReadOnlySpan<Vector2> points = _tracer.Trace(level.Mask, level.Islands, seed, out bool isClosed);
        Cut(level.Image, points, isClosed, stretches);
    }

    private static bool IsBold(float black, float white) =>
        white - black > IslandMap.LeastContrast && black < BlackShare * white;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Cut(GrayImage image, ReadOnlySpan<Vector2> points, bool isClosed, List<Stretch> stretches)
    {
        int index = ArmPoints;
        int end = points.Length - ArmPoints;
        if (isClosed)
        {
            // Once round, from a bend.
            while (index < end && IsStraight(points, index))
            {
                index++;
            }

            end = Math.Min(end, index + (points.Length / 2));
        }

        for (; index < end; index++)
        {
            int first = index;
            while (index < end && IsStraight(points, index))
            {
                index++;
            }

            if (index > first + 1)
            {
                Add(image, points[(first - ArmPoints + 1)..(index + ArmPoints - 1)], stretches);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsStraight(ReadOnlySpan<Vector2> points, int index)
    {
        Vector2 chord = points[index + ArmPoints] - points[index - ArmPoints];
        float area = Quad.Cross(chord, points[index] - points[index - ArmPoints]);
        float chordPx2 = chord.LengthSquared();
        return area * area < MostSagPx * MostSagPx * chordPx2 && chordPx2 > LeastChordPx * LeastChordPx;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Add(GrayImage image, ReadOnlySpan<Vector2> points, List<Stretch> stretches)
    {
        // Least squares against the points' numbers, since they are evenly spaced.
        Vector2 sum = default;
        Vector2 moment = default;
        for (int index = 0; index < points.Length; index++)
        {
            sum += points[index];
            moment += (points[index] - points[0]) * (index - ((points.Length - 1) / 2f));
        }

        Vector2 middle = sum / points.Length;
        var direction = Vector2.Normalize(moment);
        float lengthPx = Vector2.Dot(points[^1] - points[0], direction) + 1;
        if (lengthPx is not (>= LeastLengthPx and <= SquareGuesser.LongestSidePx))
        {
            return;
        }

        // Two places on the dark side, and two on the light.
        Vector2 inward = new Vector2(-direction.Y, direction.X) * ProbePx;
        Vector2 along = direction * (lengthPx / 4);
        Vector128<float> alongs = Vector128.Create(1f, -1, 1, -1);
        Vector128<float> inwards = Vector128.Create(1f, 1, -1, -1);
        Vector128<float> levels = new FourSamples(image).At(
            Vector128.Create(middle.X) + (alongs * along.X) + (inwards * inward.X),
            Vector128.Create(middle.Y) + (alongs * along.Y) + (inwards * inward.Y)
        );
        float black = (levels[0] + levels[1]) / 2;
        float white = (levels[2] + levels[3]) / 2;
        if (IsBold(black, white))
        {
            stretches.Add(new(middle, direction, lengthPx, black, white));
        }
    }
}
