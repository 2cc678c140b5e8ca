using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Eight-bit pixels, row by row. A row may be padded to <see cref="Stride"/> bytes.</summary>
internal sealed record GrayImage(byte[] Pixels, int Width, int Height, int Stride)
{
    public GrayImage(int width, int height)
        : this(new byte[width * height], width, height, width) { }

    /// <summary>The same picture as unpadded red, green and blue, which is kept only for a user's detector.</summary>
    public byte[]? Rgb { get; init; }

    /// <summary>Room for one frame of a robot's camera.</summary>
    public static GrayImage For(Fleet fleet, RobotSettings robot)
    {
        (int width, int height) = (robot.CameraSettings.WidthPx, robot.CameraSettings.HeightPx);
        return new(width, height)
        {
            Rgb = fleet.Markers.Detector == DetectorKind.External ? new byte[3 * width * height] : null,
        };
    }

    public Span<byte> Row(int y) => Pixels.AsSpan(y * Stride, Width);

    /// <summary>A copy in which the last pixel of each row is repeated.</summary>
    public GrayImage WidenedTo(int width)
    {
        var wider = new GrayImage(width, Height);
        for (int y = 0; y < Height; y++)
        {
            wider.Row(y).Fill(Row(y)[^1]);
            Row(y).CopyTo(wider.Row(y));
        }

        return wider;
    }

    /// <summary>Swaps left and right.</summary>
    public void Mirror()
    {
        for (int y = 0; y < Height; y++)
        {
            Row(y).Reverse();
            MemoryMarshal
                .Cast<byte, InlineArray3<byte>>(Rgb is null ? [] : Rgb.AsSpan(3 * Width * y, 3 * Width))
                .Reverse();
        }
    }

    /// <summary>Makes the colour picture, if one is kept, show the grey one.</summary>
    public void CopyGreyToRgb()
    {
        for (int at = 0; at < (Rgb?.Length ?? 0); at += 3)
        {
            Rgb![at] = Rgb[at + 1] = Rgb[at + 2] = Pixels[at / 3];
        }
    }

    /// <summary>Swaps black and white.</summary>
    public void Invert()
    {
        foreach (ref byte level in Pixels.AsSpan())
        {
            level = (byte)~level;
        }
    }

    /// <summary>The level between pixels, or at the nearest edge for a point outside. The image must be at least 2 by 2.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float Sample(Vector2 point)
    {
        // Clamped as integers, which also makes a safe index of a point that is not a number.
        int x = Math.Clamp(float.ConvertToIntegerNative<int>(point.X), 0, Width - 2),
            y = Math.Clamp(float.ConvertToIntegerNative<int>(point.Y), 0, Height - 2);
        Vector2 within = Vector2.ClampNative(point - new Vector2(x, y), Vector2.Zero, Vector2.One);
        ReadOnlySpan<byte> block = Pixels.AsSpan((y * Stride) + x, Stride + 2);
        float upper = block[0] + ((block[1] - block[0]) * within.X),
            lower = block[^2] + ((block[^1] - block[^2]) * within.X);
        return upper + ((lower - upper) * within.Y);
    }
}
