namespace OnboardConsensus.Agent.Vision;

/// <summary>Eight-bit pixels, row by row. A row may be padded to <see cref="Stride"/> bytes.</summary>
internal sealed record GrayImage(byte[] Pixels, int Width, int Height, int Stride)
{
    public GrayImage(int width, int height)
        : this(new byte[width * height], width, height, width)
    {
    }

    public Span<byte> Row(int y) => Pixels.AsSpan(y * Stride, Width);
}
