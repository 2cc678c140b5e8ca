using System.Numerics;
using System.Runtime.CompilerServices;

namespace OnboardConsensus.Adapters.Vision;

/// <param name="Split">The level between black and white.</param>
internal readonly record struct Guess(Quad Quad, float Split);

/// <summary>
/// Guesses where a marker lies from two stretches that face each other with something white between them. Each other
/// side is a stretch that runs across, or else is hidden a little beyond the ends of the two.
/// </summary>
internal sealed class SquareGuesser
{
    /// <summary>A larger marker is found in a halving of the image.</summary>
    public const float LongestSidePx = 72;

    private const float ShortestSidePx = 14;

    // How much of a side the shorter and the longer of two facing stretches must show.
    private const float LeastShare = 0.25f;
    private const float LeastLongerShare = 0.4f;
    private const float LeastAspect = 0.65f;

    // Sides that face each other are within 20 degrees of parallel, and those that meet within 30 of square.
    private const float FacingCosine = -0.94f;
    private const float MeetingSine = 0.86f;

    // A stretch may seem to run this far past its corner.
    private const float OverrunPx = 2;

    // Blur and weights take up to this much off a side at its corner.
    private const float WholeGapCells = 1.5f;

    // These bound the work on a busy floor.
    private const int MostEnds = 8;
    private const int MostNeighbours = 512;

    // How far beyond the ends of two stretches a hidden side may lie, with the likeliest first.
    private static readonly float[] HiddenCells = [0.45f, 0.1f, 0.8f];

    private readonly StretchGrid _grid = new();
    private readonly int[] _near = new int[MostNeighbours];

    public void Begin(GrayImage image, ReadOnlySpan<Stretch> stretches) => _grid.Fill(image, stretches);

    /// <summary>Lists the guesses that have this stretch as the longer of the two, with the likeliest of each pair first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void GuessFrom(GrayImage image, ReadOnlySpan<Stretch> stretches, int index, int cells, List<Guess> guesses)
    {
        guesses.Clear();
        ref readonly Stretch left = ref stretches[index];
        float mostWidthPx = Math.Min(LongestSidePx, left.LengthPx / LeastLongerShare);
        Vector2 centre = left.Middle + (left.Inward * (mostWidthPx / 2));
        Span<int> near = _grid.Near(centre, 0.75f * mostWidthPx, _near);
        foreach (int other in near)
        {
            ref readonly Stretch right = ref stretches[other];
            if (Vector2.Dot(left.Direction, right.Direction) > FacingCosine || right.LengthPx > left.LengthPx)
            {
                continue;
            }

            float widthPx = (left.DepthPx(right.Middle) + right.DepthPx(left.Middle)) / 2;
            float offsetPx = Math.Abs(Vector2.Dot(right.Middle - left.Middle, left.Direction));
            float spanPx = Math.Max(left.LengthPx, offsetPx + ((left.LengthPx + right.LengthPx) / 2));
            if (
                widthPx < Math.Max(ShortestSidePx, LeastAspect * spanPx)
                || widthPx > Math.Min(mostWidthPx, right.LengthPx / LeastShare)
            )
            {
                continue;
            }

            float split = (left.Black + left.White + right.Black + right.White) / 4;
            if (
                HasBorder(image, left, widthPx / cells, split)
                && HasBorder(image, right, widthPx / cells, split)
                && HasWhite(image, left, right, cells, split)
            )
            {
                Close(stretches, near, left, right, widthPx, cells, split, guesses);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool HasBorder(GrayImage image, in Stretch side, float cellPx, float split)
    {
        Vector2 inward = side.Inward * (cellPx / 2);
        return image.Sample(side.Middle + inward) < split
            && image.Sample(side.At(side.LengthPx / 3) + inward) < split
            && image.Sample(side.At(-side.LengthPx / 3) + inward) < split;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool HasWhite(GrayImage image, in Stretch left, in Stretch right, int cells, float split)
    {
        const int Rows = 4;
        for (int row = 0; row < Rows; row++)
        {
            Vector2 from = left.At(left.LengthPx * (((row + 1f) / (Rows + 1)) - 0.5f));
            Vector2 to = right.At(Vector2.Dot(from - right.Middle, right.Direction));
            for (int column = 1; column < cells - 1; column++)
            {
                if (image.Sample(Vector2.Lerp(from, to, (column + 0.5f) / cells)) > split)
                {
                    return true;
                }
            }
        }

        return false;
    }

    /// <summary>Adds a guess for each way to close the two ends of a pair.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Close(
        ReadOnlySpan<Stretch> stretches,
        ReadOnlySpan<int> near,
        in Stretch left,
        in Stretch right,
        float widthPx,
        int cells,
        float split,
        List<Guess> guesses
    )
    {
        Span<End> tops = stackalloc End[MostEnds];
        Span<End> bottoms = stackalloc End[MostEnds];
        tops = tops[..FindEnds(stretches, near, left, right, widthPx, cells, tops)];
        bottoms = bottoms[..FindEnds(stretches, near, right, left, widthPx, cells, bottoms)];
        foreach (End top in tops)
        {
            foreach (End bottom in bottoms)
            {
                float aspect = Vector2.Distance(top.From + top.To, bottom.From + bottom.To) / (2 * widthPx);
                if (aspect is > LeastAspect and < 1 / LeastAspect)
                {
                    guesses.Add(new(Between(top, bottom), split));
                }
            }
        }

        AddSquares(tops, left, right, widthPx, split, guesses);
        AddSquares(bottoms, right, left, widthPx, split, guesses);
    }

    /// <summary>
    /// Adds a guess that completes a square from each whole end.
    /// Tape across the other end can lengthen both stretches, so their lengths do not say where the marker ends.
    /// </summary>
    private static void AddSquares(
        ReadOnlySpan<End> ends,
        in Stretch from,
        in Stretch to,
        float widthPx,
        float split,
        List<Guess> guesses
    )
    {
        foreach (End end in ends)
        {
            if (end.IsWhole)
            {
                var hidden = new End(end.To + (to.Direction * widthPx), end.From - (from.Direction * widthPx));
                guesses.Add(new(Between(end, hidden), split));
            }
        }
    }

    private static Quad Between(End top, End bottom)
    {
        Quad quad = default;
        quad.Corners[0] = top.From;
        quad.Corners[1] = top.To;
        quad.Corners[2] = bottom.From;
        quad.Corners[3] = bottom.To;
        return quad;
    }

    /// <summary>The sides that may lead from the end of one stretch to the start of the other.</summary>
    /// <returns>How many there are.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int FindEnds(
        ReadOnlySpan<Stretch> stretches,
        ReadOnlySpan<int> near,
        in Stretch from,
        in Stretch to,
        float widthPx,
        int cells,
        Span<End> ends
    )
    {
        int count = 0;
        bool hasWhole = false;
        foreach (int index in near)
        {
            ref readonly Stretch across = ref stretches[index];
            if (
                Quad.Cross(from.Direction, across.Direction) < MeetingSine
                || across.LengthPx < LeastShare * widthPx
                || from.DepthPx(across.Start) < -OverrunPx
                || to.DepthPx(across.End) < -OverrunPx
                || count == ends.Length - HiddenCells.Length
            )
            {
                continue;
            }

            float afterPx = from.CrossingPx(across.Middle, across.Direction) - (from.LengthPx / 2);
            float beforePx = -to.CrossingPx(across.Middle, across.Direction) - (to.LengthPx / 2);
            if (Math.Min(afterPx, beforePx) > -OverrunPx && Math.Max(afterPx, beforePx) < widthPx)
            {
                bool isWhole =
                    Math.Max(afterPx, beforePx) < WholeGapCells * widthPx / cells && across.LengthPx > widthPx / 2;
                ends[count++] = Beyond(from, afterPx, to, beforePx) with { IsWhole = isWhole };
                hasWhole |= isWhole;
            }
        }

        // Tape along a side ends both stretches alike.
        if (!hasWhole && Quad.Cross(from.Direction, Vector2.Normalize(to.Start - from.End)) > MeetingSine)
        {
            foreach (float hiddenCells in HiddenCells)
            {
                ends[count++] = Beyond(from, hiddenCells * widthPx / cells, to, hiddenCells * widthPx / cells);
            }
        }

        return count;
    }

    private static End Beyond(in Stretch from, float afterPx, in Stretch to, float beforePx) =>
        new(from.End + (from.Direction * afterPx), to.Start - (to.Direction * beforePx));

    /// <param name="IsWhole">Whether most of it is in sight, and it nearly meets both stretches.</param>
    private readonly record struct End(Vector2 From, Vector2 To, bool IsWhole = false);
}
