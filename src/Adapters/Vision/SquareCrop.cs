using System.Numerics;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Cuts a square from a frame. A large one is shrunk, and a small one keeps its pixels as they are.</summary>
internal static class SquareCrop
{
    public const int MaxSidePx = 96;

    // Neither ink nor paper, so that it does not pass for a part of a marker.
    private const byte OutsideLevel = 128;

    /// <returns>Null if none of the square is in the frame.</returns>
    public static GrayImage? Of(GrayImage frame, Vector2 centrePx, float sidePx)
    {
        sidePx = MathF.Min(MathF.Round(sidePx), Math.Max(frame.Width, frame.Height));
        Vector2 lowPx = Vector2.Round(centrePx - new Vector2(sidePx / 2));

        // Written so that what is not a number fails it.
        bool overlaps = lowPx.X > -sidePx && lowPx.X < frame.Width && lowPx.Y > -sidePx && lowPx.Y < frame.Height;
        if (!overlaps || sidePx < 2)
        {
            return null;
        }

        int fromPx = (int)sidePx;
        int toPx = Math.Min(fromPx, MaxSidePx);
        var crop = new GrayImage(toPx, toPx);
        for (int y = 0; y < toPx; y++)
        {
            for (int x = 0; x < toPx; x++)
            {
                crop.Row(y)[x] = MeanOf(frame, Covered(lowPx.X, x, frame.Width), Covered(lowPx.Y, y, frame.Height));
            }
        }

        return crop;

        (int First, int End) Covered(float startPx, int pixel, int limitPx) =>
            (
                Math.Clamp((int)startPx + (pixel * fromPx / toPx), 0, limitPx),
                Math.Clamp((int)startPx + ((pixel + 1) * fromPx / toPx), 0, limitPx)
            );
    }

    private static byte MeanOf(GrayImage frame, (int First, int End) columns, (int First, int End) rows)
    {
        int sum = 0;
        for (int y = rows.First; y < rows.End; y++)
        {
            foreach (byte level in frame.Row(y)[columns.First..columns.End])
            {
                sum += level;
            }
        }

        int count = (columns.End - columns.First) * (rows.End - rows.First);
        return count == 0 ? OutsideLevel : (byte)(sum / count);
    }
}
