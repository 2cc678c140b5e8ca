using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Turns a frame into a report: its markers, and whether the lack of one means anything.</summary>
internal sealed class FrameInspector(
    IMarkerDetector detector,
    MarkerDictionary dictionary,
    ISecondOpinion? secondOpinion = null
)
{
    private const int DarkLevel = 24;
    private readonly byte[] _payload = new byte[FramePayload.MaxBytes];
    private readonly SquareFinder _squares = new(dictionary);
    private readonly PatternFinder _patterns = new(dictionary);
    private readonly LevelGrid _levels = new();
    private readonly OwnParts _ownParts = new();
    private readonly CoverFinder _cover = new();
    private readonly SeenFrame _frame = new();
    private ulong _lastFingerprint;

    /// <summary>Those of the latest frame.</summary>
    public List<Marker> Markers => _frame.Markers;

    /// <param name="image">Changed in place: flipped if the hint says so, and cleared of glare.</param>
    /// <param name="isNew">
    /// True if the source's time stamp has advanced. The frame then counts as live even if it looks like the last.
    /// </param>
    /// <returns>The mission's input for this frame, valid until the next call.</returns>
    public ReadOnlySpan<byte> Inspect(GrayImage image, double capturedAtS, ViewHint hint, bool isNew = false)
    {
        if (hint.Flip)
        {
            image.Mirror();
        }

        bool isAloft = hint.MarkerPx > 0;
        _levels.Measure(image);
        int darkest = Glare.Remove(image);
        Span<int> cells = stackalloc int[FrameReport.CellColumns * FrameReport.CellRows];
        ulong fingerprint = SampleCells(image, cells);
        bool isFrozen = fingerprint == _lastFingerprint && !isNew;
        _lastFingerprint = fingerprint;
        cells.Sort();
        int floorLevel = cells[cells.Length / 2];
        if (!isFrozen)
        {
            _ownParts.Learn(_levels, hint);
        }

        detector.Detect(image, Markers);
        _squares.Find(image, detector.Rejected, hint.MarkerPx, _ownParts.Blocks, _frame);
        _patterns.Find(image, hint.MarkerPx, floorLevel, _ownParts.Blocks, _frame);
        bool isSearched = secondOpinion?.TryRevise(image, capturedAtS, _frame) ?? true;

        // A black floor with bright paper on it is well lit, so darkness goes by the brightest part.
        var report = new FrameReport
        {
            CapturedAtS = capturedAtS,
            BlurPx = Sharpness.EdgeWidthPx(image, _ownParts.Blocks),
            Quality =
                cells[^1] < DarkLevel ? FrameQuality.Dark
                : darkest > Glare.HopelessLevel ? FrameQuality.WashedOut
                : isFrozen ? FrameQuality.Frozen
                : isSearched ? FrameQuality.Good
                : FrameQuality.Unsearched,
        };
        var sizePx = new Vector2(image.Width, image.Height);
        OddPatches.Mark(image, floorLevel, _ownParts.Blocks, ref report);
        ClearMarkerCells(ref report, sizePx);
        _cover.Find(_levels, _ownParts.Blocks, sizePx, hint.MarkerPx, _frame);
        _frame.Cover.OwnCraftPercent = (byte)_ownParts.Percent;
        _frame.Cover.IsKnown = isAloft && _ownParts.IsKnown;
        _frame.Report = report;
        _frame.Flipped = hint.Flip;
        return FramePayload.WriteWithCover(_frame, _payload);
    }

    /// <summary>Fills in each cell's mean level. Sensor noise makes the returned fingerprint differ between live frames.</summary>
    private static ulong SampleCells(GrayImage image, Span<int> cells)
    {
        const int Samples = 6;
        ulong fingerprint = 0;
        cells.Clear();
        for (int row = 0; row < FrameReport.CellRows * Samples; row++)
        {
            ReadOnlySpan<byte> pixels = image.Row(
                ((2 * row) + 1) * image.Height / (2 * FrameReport.CellRows * Samples)
            );
            for (int column = 0; column < FrameReport.CellColumns * Samples; column++)
            {
                byte value = pixels[((2 * column) + 1) * image.Width / (2 * FrameReport.CellColumns * Samples)];
                cells[(row / Samples * FrameReport.CellColumns) + (column / Samples)] += value;
                fingerprint = (fingerprint * 1099511628211) + value;
            }
        }

        foreach (ref int cell in cells)
        {
            cell /= Samples * Samples;
        }

        return fingerprint;
    }

    private void ClearMarkerCells(ref FrameReport report, Vector2 sizePx)
    {
        foreach (Marker marker in Markers)
        {
            // With its white margin.
            var reachPx = new Vector2(CoverFinder.SheetReach * marker.SidePx);
            Vector2 low = marker.Centre - reachPx;
            Vector2 high = marker.Centre + reachPx;
            (int firstRow, int lastRow, ushort columns) = FrameReport.CellsOf(low / sizePx, high / sizePx);
            for (int row = firstRow; row <= lastRow; row++)
            {
                report.OddCells[row] &= (ushort)~columns;
            }
        }
    }
}
