using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// The detector that needs no native library. At each halving of the image it marks the pixels darker than their
/// surroundings, follows the convex outlines, fits four corners, and reads the cells inside.
/// One small window at many scales costs less than many windows at one, and copes with any marker size or blur.
/// </summary>
internal sealed class BuiltinDetector(MarkerDictionary dictionary) : IMarkerDetector
{
    // With cells of this size, a halving is read instead, which has less noise.
    private const float LargeCellPx = 7;
    private const int LeastHeightPx = 16;
    private readonly List<GrayImage> _levels = [];
    private readonly DarkMask _mask = new();
    private readonly OutlineTracer _tracer = new();
    private readonly List<Seed> _seeds = [];
    private readonly List<Quad> _quads = [];

    public CellReader Reader { get; set; } = new(dictionary);

    public List<Quad> Rejected { get; } = [];

    public void Detect(GrayImage image, List<Marker> found)
    {
        found.Clear();
        Rejected.Clear();
        if (Math.Min(image.Width, image.Height) < Reader.Dictionary.SideWithBorder)
        {
            return;
        }

        SetLevel(0, image.Width < DarkMask.LeastWidthPx ? image.WidenedTo(DarkMask.LeastWidthPx) : image);
        for (int level = 0; true; level++)
        {
            GrayImage? half = HalfOf(level);
            var thresholds = OutlineThresholds.After(level);
            Scan(_levels[level], thresholds, half);
            _tracer.FindQuads(_mask, _seeds, thresholds, _quads);
            foreach (Quad quad in _quads)
            {
                TryRead(level, quad, found);
            }

            if (half is null)
            {
                return;
            }
        }
    }

    public void Dispose() { }

    /// <summary>The same marker at another scale, or one of its cells.</summary>
    private static bool IsPartOf(List<Marker> found, in Quad quad)
    {
        foreach (Marker known in found)
        {
            if (new Quad { Corners = known.Corners }.Contains(quad.Centre) && quad.MeanSidePx < 2 * known.SidePx)
            {
                return true;
            }
        }

        return false;
    }

    private void TryRead(int level, Quad quad, List<Marker> found)
    {
        (GrayImage image, int scale, int cells) = (_levels[0], 1 << level, Reader.Dictionary.SideWithBorder);

        // The outline is rough. It is sharpened enough to read where it was found, and a marker's again in the full image.
        if (
            IsPartOf(found, quad.Scaled(scale))
            || !EdgeRefiner.TryRefine(_levels[level], ref quad, cells, furthestPx: 4, mostProbes: 7)
        )
        {
            return;
        }

        int readLevel = Math.Clamp(
            level + (int)MathF.Floor(MathF.Log2(2 * quad.NarrowestPx / cells / LargeCellPx)),
            0,
            level
        );

        Quad full = quad.Scaled(scale);
        if (
            full.IsInside(image)
            && Reader.TryRead(_levels[readLevel], quad.Scaled(scale >> readLevel), out Marker marker)
        )
        {
            full = new Quad { Corners = marker.Corners }.Scaled(1 << readLevel);
            Quad sharper = full;
            bool isSharper = EdgeRefiner.TryRefine(image, ref sharper, cells, furthestPx: 2 + scale, mostProbes: 16);
            found.Add(marker with { Corners = isSharper ? sharper.Corners : full.Corners });
        }
        else
        {
            Rejected.Add(full);
        }
    }

    /// <summary>One pass over the image does all that needs every pixel.</summary>
    private void Scan(GrayImage image, OutlineThresholds thresholds, GrayImage? half)
    {
        _seeds.Clear();
        _mask.Begin(image);
        for (int y = 0; y < image.Height; y += DarkMask.TilePx)
        {
            if (y < _mask.Height)
            {
                _mask.MarkNext(image, y, thresholds);
                SeedFinder.Find(image, _mask, y, thresholds, _seeds);
            }

            for (int row = y / 2; row < Math.Min(half?.Height ?? 0, (y + DarkMask.TilePx) / 2); row++)
            {
                ImageHalver.FillRow(image, half!, row);
            }
        }
    }

    /// <returns>Room for the next level, or null if that would be too small.</returns>
    private GrayImage? HalfOf(int level)
    {
        (int width, int height, int next) = (_levels[level].Width / 2, _levels[level].Height / 2, level + 1);
        if (width < DarkMask.LeastWidthPx || height < LeastHeightPx)
        {
            return null;
        }

        if (next == _levels.Count || _levels[next].Width != width || _levels[next].Height != height)
        {
            byte[] spare = next < _levels.Count ? _levels[next].Pixels : [];
            SetLevel(next, new(spare.Length < width * height ? new byte[width * height] : spare, width, height, width));
        }

        return _levels[next];
    }

    private void SetLevel(int index, GrayImage image)
    {
        _levels.AddRange(index == _levels.Count ? [image] : []);
        _levels[index] = image;
    }
}
