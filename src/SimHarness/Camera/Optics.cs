using System.Numerics;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Sim.Camera;

/// <summary>What a real camera does to a sharp picture, whoever drew that: its own craft's parts, glare and blur.</summary>
internal sealed class Optics
{
    public const byte Ink = 28,
        Paper = 228;
    private readonly int _width;
    private readonly int _height;
    private readonly (int Pixel, byte Ink, byte Clear)[] _mask;
    private readonly byte[]? _glare;
    private readonly float[] _blur;
    private readonly float[] _levels;
    private readonly float[] _blurred;

    /// <param name="isMirrored">Whether the picture will be mirrored afterwards. The mask is as the agent gets it.</param>
    public Optics(RealCamera camera, int width, int height, bool isMirrored)
    {
        _width = width;
        _height = height;
        _mask = camera.Mask is { } mask ? [.. MaskPixels(mask.ForWidth(width), isMirrored)] : [];
        _glare = camera.BlackLevel > Ink ? GlareLevels(camera.BlackLevel) : null;
        _blur = camera.BlurPx > 0 ? Gaussian(camera.BlurPx) : [];
        _levels = new float[
            _blur.Length == 0 ? 0 : ((width + _blur.Length) * (height + _blur.Length)) + Vector<float>.Count
        ];
        _blurred = new float[_levels.Length];
    }

    /// <param name="plane">A grey picture or one colour of a picture, with no padding.</param>
    public void Apply(Span<byte> plane)
    {
        foreach ((int pixel, byte ink, byte clear) in _mask)
        {
            plane[pixel] = (byte)Math.Min(byte.MaxValue, ink + (plane[pixel] * clear / byte.MaxValue));
        }

        if (_glare is not null)
        {
            foreach (ref byte level in plane)
            {
                level = _glare[level];
            }
        }

        if (_blur.Length > 0)
        {
            Blur(plane);
        }
    }

    /// <summary>Stray light lifts ink to the black level, and paper most of the way from there to white.</summary>
    private static byte[] GlareLevels(int blackLevel)
    {
        const int Brightest = 247;
        int paper = Math.Max(Paper, blackLevel + ((byte.MaxValue - blackLevel) * 7 / 10));
        int Lifted(int level) => blackLevel + ((level - Ink) * (paper - blackLevel) / (Paper - Ink));
        return [.. Enumerable.Range(0, 256).Select(level => (byte)Math.Clamp(Lifted(level), 0, Brightest))];
    }

    private static float[] Gaussian(double sdPx)
    {
        int reachPx = (int)Math.Ceiling(2.5 * sdPx);
        double[] weights =
        [
            .. Enumerable
                .Range(-reachPx, (2 * reachPx) + 1)
                .Select(offPx => Math.Exp(-offPx * offPx / (2 * sdPx * sdPx))),
        ];
        double sum = weights.Sum();
        return [.. weights.Select(weight => (float)(weight / sum))];
    }

    private IEnumerable<(int, byte, byte)> MaskPixels(Picture mask, bool isMirrored)
    {
        for (int pixel = 0; pixel < _width * _height; pixel++)
        {
            var at = new Vector2(((pixel % _width) + 0.5f) / _width, ((pixel / _width) + 0.5f) / _height);
            at.X = isMirrored ? 1 - at.X : at.X;
            if (mask.OpacityAt(at) is > 0 and var opacity)
            {
                yield return (pixel, mask.Over(0, at), (byte)(byte.MaxValue * (1 - opacity)));
            }
        }
    }

    private void Blur(Span<byte> plane)
    {
        // The picture is framed by copies of its edge, so that the sums need no edge cases.
        int reachPx = _blur.Length / 2;
        int stride = _width + (2 * reachPx);
        int rows = _height + (2 * reachPx);
        for (int y = 0; y < rows; y++)
        {
            ReadOnlySpan<byte> row = plane.Slice(Math.Clamp(y - reachPx, 0, _height - 1) * _width, _width);
            Span<float> framed = _levels.AsSpan(y * stride, stride);
            framed[..reachPx].Fill(row[0]);
            Levels.Widen(row, framed[reachPx..]);
            framed[^reachPx..].Fill(row[^1]);
        }

        Convolve(_levels, _blurred, rows * stride, step: 1);
        Convolve(_blurred, _levels, _height * stride, step: stride);
        for (int y = 0; y < _height; y++)
        {
            Levels.Narrow(_levels.AsSpan(y * stride), plane.Slice(y * _width, _width));
        }
    }

    private void Convolve(float[] from, float[] to, int count, int step)
    {
        for (int at = 0; at < count; at += Vector<float>.Count)
        {
            Vector<float> sum = default;
            for (int tap = 0; tap < _blur.Length; tap++)
            {
                sum += new Vector<float>(from, at + (tap * step)) * _blur[tap];
            }

            sum.CopyTo(to, at);
        }
    }
}
