using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// Follows an outline of any shape both ways from a seed. It gives up where the outline has long been crooked, which
/// takes it round a stone and not far into a floor's texture.
/// </summary>
internal sealed class StretchTracer
{
    /// <summary>Its own mark, so that it can follow what <see cref="OutlineTracer"/> gave up on.</summary>
    public const byte Visited = 4;

    private const int MostPointsEachWay = 512;
    private const int PointsPerCheck = 4;
    private const int MostCrookedChecks = 6;

    // The seed is in the middle. A closed outline is stored twice over, so that no stretch is cut at the seed.
    private readonly Vector2[] _points = new Vector2[3 * MostPointsEachWay];

    /// <returns>A point for every two steps, clockwise round the dark. It is valid until the next call.</returns>
    public ReadOnlySpan<Vector2> Trace(DarkMask mask, IslandMap islands, int seed, out bool isClosed)
    {
        int ahead = Walk(mask, islands, seed, sense: 1, out isClosed);
        if (isClosed)
        {
            _points.AsSpan(MostPointsEachWay, ahead).CopyTo(_points.AsSpan(MostPointsEachWay + ahead));
            return _points.AsSpan(MostPointsEachWay, 2 * ahead);
        }

        mask.Pixels[seed] &= unchecked((byte)~Visited);
        int behind = Walk(mask, islands, seed, sense: -1, out _);
        return _points.AsSpan(MostPointsEachWay - behind, behind + ahead);
    }

    /// <param name="sense">1 for clockwise, with the dark on the right, and -1 for the other way.</param>
    /// <returns>How many points were stored.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Walk(DarkMask mask, IslandMap islands, int seed, int sense, out bool isClosed)
    {
        // By heading: up, right, down and left for one sense, and down, right, up and left for the other.
        nint width = mask.Width;
        nint row = sense * width;
        ReadOnlySpan<nint> steps = [-row, 1, row, -1];
        ReadOnlySpan<nint> aheadInside = [-row, 1 + row, (2 * row) - 1, -2];
        ReadOnlySpan<nint> aheadOutside = [-row - 1, 1, 2 * row, row - 2];
        ReadOnlySpan<Vector2> moves = [new(0, -sense), new(1, 0), new(0, sense), new(-1, 0)];

        // The mask's clear rim keeps the walk inside it, so it is read unchecked.
        ref byte pixels = ref MemoryMarshal.GetArrayDataReference(mask.Pixels);
        var corner = new Vector2((seed % mask.Width) - 0.5f, (seed / mask.Width) + (0.5f * sense));
        Vector2 checkedAt = corner;
        Vector2 lastMove = default;
        Vector2 lastMiddle = default;
        nint at = seed;
        int turns = 0;
        int checksLeft = MostCrookedChecks;
        int first = sense > 0 ? MostPointsEachWay : MostPointsEachWay - 1;
        int step = 0;
        isClosed = false;
        while (step < 2 * MostPointsEachWay && checksLeft > 0 && islands.ContrastNear((int)corner.X, (int)corner.Y) > 0)
        {
            for (int end = step + (2 * PointsPerCheck); step < end; step++)
            {
                // Each left edge is walked exactly once, in the first heading.
                int heading = turns & 3;
                ref byte beside = ref Unsafe.Add(ref pixels, at);
                int mark = ((heading - 1) >> 2) & Visited;
                if ((beside & mark) != 0)
                {
                    isClosed = at == seed;
                    return step / 2;
                }

                beside |= (byte)mark;
                int inside = Unsafe.Add(ref pixels, at + aheadInside[heading]) & DarkMask.Dark;
                int outside = Unsafe.Add(ref pixels, at + aheadOutside[heading]) & DarkMask.Dark;
                at += steps[heading];
                turns += 1 - outside - (inside | outside);

                // The mean of two steps' middles smooths the stairs.
                Vector2 middle = corner + (moves[heading] / 2);
                corner += moves[heading];
                _points[first + (sense * (step >> 1))] = (lastMiddle + middle) / 2;
                lastMiddle = middle;
            }

            // Straight is much the same move as the last, with no doubling back. Such a move is shortest on a diagonal.
            Vector2 move = corner - checkedAt;
            bool isStraight =
                Vector2.DistanceSquared(move, lastMove) <= 2
                && move.LengthSquared() >= 2 * PointsPerCheck * PointsPerCheck;
            checksLeft = isStraight ? MostCrookedChecks : checksLeft - 1;
            checkedAt = corner;
            lastMove = move;
        }

        return step / 2;
    }
}
