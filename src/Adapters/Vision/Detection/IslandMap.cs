using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>A pixel just to the right of an island, and how far from it the island's marker may reach.</summary>
internal readonly record struct Island(int X, int Y, int ReachPx);

/// <summary>
/// The parts of a picture that are near an island: a white spot with black on every side. Whatever touches its border,
/// a marker's white cells are islands, and most of a picture has none, so only these parts need a closer look.
/// </summary>
internal sealed class IslandMap
{
    public const float LeastContrast = 30;

    /// <summary>Ink is at most this share as light as paper.</summary>
    private const float BlackShare = 0.42f;

    private const int BoxPx = 8;
    private const int WidestIslandPx = 24;
    private const int LeastReachPx = 16;
    private const int MostReachPx = 44;

    // For each box, the highest contrast among the islands in reach.
    private byte[] _contrasts = [];
    private int _columns;
    private int _rows;

    public List<Island> All { get; } = [];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(ScannedLevel level, int cells)
    {
        GrayImage image = level.Image;
        _columns = (image.Width / BoxPx) + 1;
        _rows = (image.Height / BoxPx) + 1;
        _contrasts = _contrasts.Length < _columns * _rows ? new byte[_columns * _rows] : _contrasts;
        _contrasts.AsSpan(0, _columns * _rows).Clear();
        All.Clear();

        // Specks are common in the full image. In a halving, so small an island may be a blurred cell.
        int leastWidthPx = level.Scale == 1 ? 3 : 2;
        foreach ((int seed, byte contrast) in CollectionsMarshal.AsSpan(level.Seeds))
        {
            if (contrast <= LeastContrast)
            {
                continue;
            }

            (int y, int x) = Math.DivRem(seed, level.Mask.Width);
            int widthPx = WidthLeftOfPx(image, x, y);
            if (widthPx >= leastWidthPx)
            {
                int reachPx = Math.Clamp(cells * widthPx, LeastReachPx, MostReachPx);
                All.Add(new(x, y, reachPx));
                Spread(x, y, reachPx, contrast);
            }
        }
    }

    /// <returns>The highest contrast among the islands near a pixel of the image, or 0 if there is none.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int ContrastNear(int x, int y) => _contrasts[((uint)y / BoxPx * _columns) + ((uint)x / BoxPx)];

    /// <returns>How narrow the island is that ends at a seed, or 0 if none does.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int WidthLeftOfPx(GrayImage image, int x, int y)
    {
        // A seed is at least three columns and two rows from the picture's edge.
        byte[] pixels = image.Pixels;
        int stride = image.Stride;
        int at = (y * stride) + x - 2;
        int white = pixels[at];
        int black = Math.Min((int)(BlackShare * white), white - (int)LeastContrast);
        if (Math.Min(pixels[at + 3], pixels[at + 4]) >= black)
        {
            return 0;
        }

        int toLeft = Math.Min(x - 2, WidestIslandPx);
        int leftPx = StepsToBlack(pixels, at, -1, toLeft, black);
        if (leftPx == 0)
        {
            return 0;
        }

        // From the middle of the row, where the island is likely to be tallest.
        int backPx = Math.Max(0, (leftPx / 2) - 1);
        at -= backPx;
        toLeft = Math.Min(x - 2 - backPx, WidestIslandPx);
        int toRight = Math.Min(image.Width + 1 - x + backPx, WidestIslandPx);
        int toTop = Math.Min(y, WidestIslandPx);
        int toBottom = Math.Min(image.Height - 1 - y, WidestIslandPx);
        int upPx = StepsToBlack(pixels, at, -stride, toTop, black);
        int downPx = upPx == 0 ? 0 : StepsToBlack(pixels, at, stride, toBottom, black);
        int heightPx = upPx + downPx - 1;
        bool isEnclosed =
            downPx > 0
            && heightPx > 1
            && StepsToBlack(pixels, at, -stride - 1, Math.Min(toTop, toLeft), black) > 0
            && StepsToBlack(pixels, at, -stride + 1, Math.Min(toTop, toRight), black) > 0
            && StepsToBlack(pixels, at, stride - 1, Math.Min(toBottom, toLeft), black) > 0
            && StepsToBlack(pixels, at, stride + 1, Math.Min(toBottom, toRight), black) > 0;
        return isEnclosed ? Math.Min(leftPx + 1, heightPx) : 0;
    }

    /// <returns>0 if there is no black within so many steps.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int StepsToBlack(byte[] pixels, int at, int step, int mostSteps, int black)
    {
        for (int steps = 1; steps <= mostSteps; steps++)
        {
            at += step;
            if (pixels[at] < black)
            {
                return steps;
            }
        }

        return 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Spread(int x, int y, int reachPx, byte contrast)
    {
        int first = Math.Max(0, x - reachPx) / BoxPx;
        int count = Math.Min(_columns - 1, (x + reachPx) / BoxPx) + 1 - first;
        int lastRow = Math.Min(_rows - 1, (y + reachPx) / BoxPx);
        for (int row = Math.Max(0, y - reachPx) / BoxPx; row <= lastRow; row++)
        {
            foreach (ref byte box in _contrasts.AsSpan((row * _columns) + first, count))
            {
                box = Math.Max(box, contrast);
            }
        }
    }
}
