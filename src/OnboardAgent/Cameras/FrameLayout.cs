using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Agent.Cameras;

/// <summary>How raw frames lie in a stream of bytes.</summary>
/// <param name="StrideBytes">From one row to the next, with any padding.</param>
internal sealed record FrameLayout(int Width, int Height, PixelFormat Format, int StrideBytes)
{
    private byte[]? _buffer;

    public int FrameBytes => StrideBytes * (Format == PixelFormat.Yuv420 ? Height + ((Height + 1) / 2) : Height);

    public static int Padded(int rowBytes, int alignmentBytes) =>
        (rowBytes + alignmentBytes - 1) / alignmentBytes * alignmentBytes;

    /// <param name="fill">Reads exactly as many bytes as the span holds.</param>
    public void Read(Action<Span<byte>> fill, GrayImage image)
    {
        if (FrameBytes == image.Pixels.Length)
        {
            fill(image.Pixels);
            image.CopyGreyToRgb();
            return;
        }

        fill(_buffer ??= new byte[FrameBytes]);
        for (int y = 0; y < Height; y++)
        {
            ToGray(_buffer.AsSpan(y * StrideBytes, Width * Format.BytesPerPixel()), image.Row(y));
        }

        if (image.Rgb is { } rgb)
        {
            Colours.ToRgb(_buffer, this, rgb);
        }
    }

    private void ToGray(ReadOnlySpan<byte> source, Span<byte> row)
    {
        if (source.Length == row.Length)
        {
            source.CopyTo(row);
            return;
        }

        // Red and blue weigh the same, which is close enough for black and white and serves both byte orders.
        for (int x = 0; x < row.Length; x++)
        {
            row[x] =
                Format == PixelFormat.Yuyv
                    ? source[2 * x]
                    : (byte)((source[3 * x] + (2 * source[(3 * x) + 1]) + source[(3 * x) + 2]) >> 2);
        }
    }
}
