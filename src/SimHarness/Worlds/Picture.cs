using System.Numerics;
using OnboardConsensus.Adapters.Vision;

namespace OnboardConsensus.Sim.Worlds;

/// <summary>A user's picture, in grey, with how opaque each pixel is.</summary>
/// <param name="Ink">The grey times the opacity, so that what is transparent has no colour to lend its neighbours.</param>
internal sealed record Picture(string Path, GrayImage Ink, GrayImage Opacity)
{
    public Vector2 SizePx => new(Ink.Width, Ink.Height);

    private Picture Halved => field ??= new(Path, Halve(Ink), Halve(Opacity));

    public static Picture Load(string path)
    {
        // The loader lays a picture on white. What that adds is taken off again.
        GrayImage ink = ImageFile.Load(path);
        GrayImage opacity = ImageFile.LoadOpacity(path, ink.Width, ink.Height);
        for (int at = 0; at < ink.Pixels.Length; at++)
        {
            ink.Pixels[at] = (byte)Math.Max(0, ink.Pixels[at] - (byte.MaxValue - opacity.Pixels[at]));
        }

        return new(path, ink, opacity);
    }

    /// <summary>This picture or a smaller copy, with no detail that would shimmer when it is drawn so many pixels wide.</summary>
    public Picture ForWidth(float drawnPx) =>
        Ink.Width > 1.5f * drawnPx && Math.Min(Ink.Width, Ink.Height) >= 4 ? Halved.ForWidth(drawnPx) : this;

    /// <param name="at">From the top left corner, in shares of the width and height.</param>
    /// <returns>From 0 to 1, and 0 outside the picture.</returns>
    public float OpacityAt(Vector2 at) =>
        Vector2.Clamp(at, Vector2.Zero, Vector2.One) == at ? LevelAt(Opacity, at) / byte.MaxValue : 0;

    /// <summary>The grey that results where this picture lies on another.</summary>
    public byte Over(byte beneath, Vector2 at) =>
        OpacityAt(at) is > 0 and var opacity
            ? (byte)Math.Min(byte.MaxValue, LevelAt(Ink, at) + ((1 - opacity) * beneath) + 0.5f)
            : beneath;

    private static GrayImage Halve(GrayImage image)
    {
        var half = new GrayImage(image.Width / 2, image.Height / 2);
        for (int y = 0; y < half.Height; y++)
        {
            for (int x = 0; x < half.Width; x++)
            {
                half.Row(y)[x] = (byte)(image.Sample(new Vector2((2 * x) + 0.5f, (2 * y) + 0.5f)) + 0.5f);
            }
        }

        return half;
    }

    private float LevelAt(GrayImage image, Vector2 at)
    {
        Vector2 pixel = (at * SizePx) - new Vector2(0.5f);
        return Math.Min(image.Width, image.Height) > 1
            ? image.Sample(pixel)
            : image.Pixels[(int)Math.Max(pixel.X + 0.5f - 1e-3f, pixel.Y + 0.5f - 1e-3f)];
    }
}
