using System.Runtime.InteropServices;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// The detector that needs no native library. At each halving of the image it marks the pixels darker than their
/// surroundings, follows the convex outlines, fits four corners, and reads the cells inside.
/// Then it looks among the straight stretches of the other outlines for markers that something dark touches.
/// One small window at many scales costs less than many windows at one, and copes with any marker size or blur.
/// </summary>
internal sealed class BuiltinDetector(MarkerDictionary dictionary) : IMarkerDetector
{
    // With cells of this size, a halving is read instead, which has less noise.
    private const float LargeCellPx = 7;
    private const int LeastHeightPx = 16;
    private readonly List<ScannedLevel> _levels = [];
    private readonly OutlineTracer _tracer = new();
    private readonly BrokenOutlineSearch _brokenOutlines = new();
    private readonly List<Seed> _softSeeds = [];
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
        int levels = 0;
        GrayImage? half;
        do
        {
            ScannedLevel level = _levels[levels];
            half = HalfOf(levels);
            level.Scan(half);
            KnownMarkers.ClearSeeds(found, level);
            ReadOutlines(levels, level.Seeds, found);
            levels++;
        } while (half is not null);

        // This comes last, so that it spends nothing on the markers that are whole.
        int whole = found.Count;
        for (int level = levels - 1; level >= 0; level--)
        {
            SearchNearIslands(level, found);
        }

        if (found.Count > whole)
        {
            // An outline that was too rough to read may have turned out to be a marker's.
            KnownMarkers.RemoveParts(found, Rejected);
        }
    }

    public void Dispose() { }

    private void ReadOutlines(int level, List<Seed> seeds, List<Marker> found)
    {
        _tracer.FindQuads(_levels[level].Mask, seeds, _levels[level].Thresholds, _quads);
        foreach (Quad quad in _quads)
        {
            TryRead(level, quad, found);
        }
    }

    private void SearchNearIslands(int halvings, List<Marker> found)
    {
        ScannedLevel level = _levels[halvings];
        KnownMarkers.ClearSeeds(found, level);
        level.Islands.Fill(level, Reader.Dictionary.SideWithBorder);
        if (level.Islands.All.Count == 0)
        {
            return;
        }

        // Only every other level has the thresholds that keep a blurred border whole.
        if (halvings >= SoftSeeds.Halvings && halvings % 2 == 0)
        {
            SoftSeeds.Find(level, _levels[halvings - SoftSeeds.Halvings], _softSeeds);
            ReadOutlines(halvings - SoftSeeds.Halvings, _softSeeds, found);
        }

        _brokenOutlines.Search(LevelsTo(halvings), Reader, found);
    }

    private ReadOnlySpan<ScannedLevel> LevelsTo(int level) => CollectionsMarshal.AsSpan(_levels)[..(level + 1)];

    private void TryRead(int level, Quad quad, List<Marker> found)
    {
        GrayImage image = _levels[0].Image;
        int scale = 1 << level;
        int cells = Reader.Dictionary.SideWithBorder;

        // The outline is rough, so it is refined at the level where it was found, enough to read it.
        // If it is a marker, it is refined again in the full image.
        if (
            KnownMarkers.HavePart(found, quad.Scaled(scale))
            || !EdgeRefiner.TryRefine(_levels[level].Image, ref quad, cells, furthestPx: 4, mostProbes: 7)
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
        Marker marker = default;
        Reading reading = full.IsInside(image)
            ? Reader.Read(_levels[readLevel].Image, quad.Scaled(scale >> readLevel), out marker)
            : Reading.NoCode;
        if (
            reading is Reading.Unproven or Reading.RoughlyPlaced
            && Reader.Guesses.TryReadOutline(LevelsTo(level), quad, out Marker fitted)
            && (reading is Reading.Unproven || fitted.Id == marker.Id)
        )
        {
            found.Add(fitted);
        }
        else if (reading is Reading.Marker or Reading.RoughlyPlaced)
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

    /// <returns>Room for the next level, or null if that would be too small.</returns>
    private GrayImage? HalfOf(int level)
    {
        int width = _levels[level].Image.Width / 2;
        int height = _levels[level].Image.Height / 2;
        int next = level + 1;
        if (width < DarkMask.LeastWidthPx || height < LeastHeightPx)
        {
            return null;
        }

        if (next == _levels.Count || _levels[next].Image.Width != width || _levels[next].Image.Height != height)
        {
            byte[] spare = next < _levels.Count ? _levels[next].Image.Pixels : [];
            SetLevel(next, new(spare.Length < width * height ? new byte[width * height] : spare, width, height, width));
        }

        return _levels[next].Image;
    }

    private void SetLevel(int index, GrayImage image)
    {
        _levels.AddRange(index == _levels.Count ? [new(index, image)] : []);
        _levels[index].Image = image;
    }
}
