using System.Numerics;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Stray light adds the same grey to every pixel, and the detector judges darkness by ratios, so that grey is taken off first.</summary>
internal static class Glare
{
    /// <summary>With nothing darker than this, even ink would not stand out from the sensor's noise.</summary>
    public const int HopelessLevel = 200;

    private const int HarmlessLevel = 112;
    private const int NewBlackLevel = 40;

    /// <returns>The darkest level that the picture had.</returns>
    public static int Remove(GrayImage image)
    {
        // Every other row, since a marker's border is thicker than that.
        var least = Vector<byte>.AllBitsSet;
        for (int y = 0; y < image.Height; y += 2)
        {
            for (int x = 0; x + Vector<byte>.Count <= image.Width; x += Vector<byte>.Count)
            {
                least = Vector.Min(least, new Vector<byte>(image.Pixels, (y * image.Stride) + x));
            }
        }

        int darkest = byte.MaxValue;
        for (int lane = 0; lane < Vector<byte>.Count; lane++)
        {
            darkest = Math.Min(darkest, least[lane]);
        }

        if (darkest > HarmlessLevel)
        {
            foreach (ref byte level in image.Pixels.AsSpan())
            {
                level = (byte)Math.Max(0, level - darkest + NewBlackLevel);
            }
        }

        return darkest;
    }
}
