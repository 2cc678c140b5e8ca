using System.Drawing;
using OnboardConsensus.Adapters.Vision;

namespace OnboardConsensus.Sim.Camera;

/// <summary>The colours of a frame's objects. A label that names a web colour has that one, and any other is white.</summary>
internal sealed class Tints(string[] labels)
{
    public const int None = -1;

    // Paint is paler than a pure colour.
    private const double Purity = 0.75;
    private const int MixedWithGrey = 140;
    private readonly int[][] _rgb = [.. labels.Select(PaintOf)];
    private readonly List<(int Pixel, int Id)> _marks = [];

    public bool IsUsed => labels.Length > 0;

    public bool Has(int id) => id < labels.Length;

    public int[] RgbOf(int id) => _rgb[id];

    public byte GreyOf(int id) => (byte)((_rgb[id][0] + (2 * _rgb[id][1]) + _rgb[id][2]) / 4);

    /// <summary>A later mark covers an earlier one.</summary>
    public void Mark(int pixel, int id)
    {
        if (IsUsed)
        {
            _marks.Add((pixel, id));
        }
    }

    /// <summary>Fills the colour picture from the grey one and the marks, and forgets those.</summary>
    public void Colour(GrayImage image)
    {
        image.CopyGreyToRgb();
        foreach ((int pixel, int id) in _marks)
        {
            for (int channel = 0; channel < 3; channel++)
            {
                int tint = id == None ? 0 : _rgb[id][channel] - GreyOf(id);
                image.Rgb![(3 * pixel) + channel] = (byte)Math.Clamp(image.Pixels[pixel] + tint, 0, byte.MaxValue);
            }
        }

        _marks.Clear();
    }

    private static int[] PaintOf(string label)
    {
        Color colour = Color.FromName(label) is { IsKnownColor: true } named ? named : Color.White;
        return
        [
            .. new[] { colour.R, colour.G, colour.B }.Select(level => (int)double.Lerp(MixedWithGrey, level, Purity)),
        ];
    }
}
