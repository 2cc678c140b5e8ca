using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// The detector that needs no native library. At each halving of the image it marks the pixels darker than their
/// surroundings, follows the outlines that run straight, fits four corners, and reads the cells inside.
/// One small window at many scales costs less than many windows at one, and copes with any marker size or blur.
/// </summary>
/// <param name="vectorised">False for the plain loops, which give the same result and exist to prove it.</param>
internal sealed class BuiltinDetector(MarkerDictionary dictionary, bool vectorised = true) : IMarkerDetector
{
    private const int SmallestLevelPx = 48;
    private readonly List<GrayImage> _halvings = [];
    private readonly DarkMask _mask = new(vectorised);
    private readonly OutlineTracer _tracer = new();
    private readonly List<Quad> _quads = [];

    public CellReader Reader { get; set; } = new(dictionary);

    public List<Quad> Rejected { get; } = [];

    public void Detect(GrayImage image, List<Marker> found)
    {
        found.Clear();
        Rejected.Clear();
        GrayImage level = image;
        for (int index = 0; Math.Min(level.Width, level.Height) >= DarkMask.WindowPx; index++)
        {
            _mask.Compute(level);
            _tracer.FindQuads(level, _mask, _quads);
            foreach (Quad quad in _quads)
            {
                TryRead(image, level, quad, 1 << index, found);
            }

            if (Math.Min(level.Width, level.Height) < 2 * SmallestLevelPx)
            {
                break;
            }

            level = Halve(level, index);
        }
    }

    public void Dispose() { }

    private void TryRead(GrayImage image, GrayImage level, Quad quad, int scale, List<Marker> found)
    {
        Quad full = quad.Enlarged(scale);
        foreach (Marker known in found)
        {
            if (
                Vector2.Distance(known.Centre, full.Centre) < 0.25f * full.MeanSidePx
                && Vector2.Distance(known.Corners[0], known.Corners[2]) > full.MeanSidePx
            )
            {
                return;
            }
        }

        // The outline is rough. It is sharpened enough to read where it was found, and a marker's again in the full image.
        int cells = Reader.Dictionary.SideWithBorder;
        if (!EdgeRefiner.TryRefine(level, ref quad, Math.Clamp(0.6f * quad.MeanSidePx / cells, 1.6f, 4), mostProbes: 7))
        {
            return;
        }

        full = quad.Enlarged(scale);
        if (full.IsInside(image) && Reader.TryRead(image, full, out Marker marker))
        {
            full.Corners = marker.Corners;
            if (
                EdgeRefiner.TryRefine(
                    image,
                    ref full,
                    Math.Clamp(0.6f * full.MeanSidePx / cells, 1.6f, 3 * scale),
                    mostProbes: 24
                )
            )
            {
                marker.Corners = full.Corners;
            }

            found.Add(marker);
        }
        else
        {
            Rejected.Add(full);
        }
    }

    private GrayImage Halve(GrayImage source, int index)
    {
        (int width, int height) = (source.Width / 2, source.Height / 2);
        if (index == _halvings.Count || _halvings[index].Width != width || _halvings[index].Height != height)
        {
            _halvings.RemoveRange(index, _halvings.Count - index);
            _halvings.Add(new GrayImage(width, height));
        }

        ImageHalver.Halve(source, _halvings[index], vectorised);
        return _halvings[index];
    }
}
