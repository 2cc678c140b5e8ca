using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Agent.Cameras;

/// <summary>Turns a raw frame into red, green and blue bytes.</summary>
internal static class Colours
{
    public static void ToRgb(ReadOnlySpan<byte> frame, FrameLayout layout, Span<byte> rgb)
    {
        // I420 has a plane of U and one of V, each half as wide and high.
        (int stride, int half) = (layout.StrideBytes, layout.StrideBytes / 2);
        (int planeU, int planeV) = (
            stride * layout.Height,
            (stride * layout.Height) + (half * ((layout.Height + 1) / 2))
        );
        for (int y = 0, to = 0; y < layout.Height; y++)
        {
            ReadOnlySpan<byte> row = frame[(y * stride)..];
            for (int x = 0; x < layout.Width; x++, to += 3)
            {
                int chroma = (y / 2 * half) + Math.Min(x / 2, half - 1);
                int pair = 4 * Math.Min(x / 2, (layout.Width / 2) - 1);
                (rgb[to], rgb[to + 1], rgb[to + 2]) = layout.Format switch
                {
                    PixelFormat.Rgb => (row[3 * x], row[(3 * x) + 1], row[(3 * x) + 2]),
                    PixelFormat.Bgr => (row[(3 * x) + 2], row[(3 * x) + 1], row[3 * x]),
                    PixelFormat.Yuyv => OfYuv(row[2 * x], row[pair + 1], row[pair + 3]),
                    PixelFormat.Yuv420 => OfYuv(row[x], frame[planeU + chroma], frame[planeV + chroma]),
                    _ => (row[x], row[x], row[x]),
                };
            }
        }
    }

    /// <summary>BT.601 with video's range, in 256ths.</summary>
    private static (byte, byte, byte) OfYuv(int y, int u, int v)
    {
        static byte Level(int scaled) => (byte)Math.Clamp((scaled + 128) >> 8, 0, byte.MaxValue);
        (int light, int blue, int red) = (298 * (y - 16), u - 128, v - 128);
        return (Level(light + (409 * red)), Level(light - (100 * blue) - (208 * red)), Level(light + (516 * blue)));
    }
}
