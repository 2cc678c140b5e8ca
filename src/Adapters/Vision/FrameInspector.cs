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
    private const int EdgeSpanPx = 16;
    private const int FaintestEdge = 10;
    private readonly byte[] _payload = new byte[FramePayload.MaxBytes];
    private readonly SquareFinder _squares = new(dictionary);
    private readonly SeenFrame _frame = new();
    private ulong _lastFingerprint;

    /// <summary>Those of the latest frame.</summary>
    public List<Marker> Markers => _frame.Markers;

    /// <param name="image">It is left flipped, and cleared of glare.</param>
    /// <param name="isNew">Whether its source's own stamp shows that, so that it is live even if it looks like the last.</param>
    /// <returns>The mission's input for this frame, valid until the next call.</returns>
    public ReadOnlySpan<byte> Inspect(GrayImage image, double capturedAtS, bool flip = false, bool isNew = false)
    {
        if (flip)
        {
            image.Mirror();
        }

        int darkest = Glare.Remove(image);
        detector.Detect(image, Markers);
        _squares.Find(image, detector.Rejected, Markers, _frame.Squares);
        bool isSearched = secondOpinion?.TryRevise(image, capturedAtS, _frame) ?? true;
        var report = new FrameReport { CapturedAtS = capturedAtS };
        Span<int> cells = stackalloc int[FrameReport.CellColumns * FrameReport.CellRows];
        ulong fingerprint = SampleCells(image, cells);
        cells.Sort();
        int floorLevel = cells[cells.Length / 2];

        // A black floor with bright paper on it is well lit, so darkness goes by the brightest part.
        report.Quality =
            cells[^1] < DarkLevel ? FrameQuality.Dark
            : darkest > Glare.HopelessLevel ? FrameQuality.WashedOut
            : fingerprint == _lastFingerprint && !isNew ? FrameQuality.Frozen
            : isSearched ? FrameQuality.Good
            : FrameQuality.Unsearched;
        _lastFingerprint = fingerprint;
        report.BlurPx = Math.Max(EdgeWidthPx(image, alongRows: true), EdgeWidthPx(image, alongRows: false));
        DarkPatches.Mark(image, floorLevel, ref report);
        ClearMarkerCells(ref report, new Vector2(image.Width, image.Height));
        (_frame.Report, _frame.Flipped) = (report, flip);
        return FramePayload.WriteWithSquares(_frame, _payload);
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

    /// <summary>Blur spreads an edge without lowering it, so the highest step over the steepest slope gives its width.</summary>
    private static float EdgeWidthPx(GrayImage image, bool alongRows)
    {
        int step = alongRows ? 1 : image.Stride,
            beside = alongRows ? image.Stride : 1;
        Vector<byte> highest = default,
            steepest = default;
        for (int y = 0; y < image.Height - EdgeSpanPx - 2; y += alongRows ? 4 : 2)
        {
            for (int x = 0; x + Vector<byte>.Count + EdgeSpanPx + 2 <= image.Width; x += Vector<byte>.Count)
            {
                int at = (y * image.Stride) + x;
                (Vector<byte> here, Vector<byte> far) = (Smoothed(at), Smoothed(at + (EdgeSpanPx * step)));
                highest = Vector.Max(highest, Difference(here, far));

                // At both ends of the span, or an edge at the picture's far side would have a height and no slope.
                steepest = Vector.Max(steepest, Difference(here, Smoothed(at + (2 * step))));
                steepest = Vector.Max(steepest, Difference(far, Smoothed(at + ((EdgeSpanPx - 2) * step))));
            }
        }

        int height = 0,
            slope = 1;
        for (int lane = 0; lane < Vector<byte>.Count; lane++)
        {
            (height, slope) = (Math.Max(height, highest[lane]), Math.Max(slope, steepest[lane]));
        }

        return height < FaintestEdge ? 0 : 2f * height / slope;

        // The mean of three pixels along the edge, so that noise does not pass for sharpness.
        Vector<byte> Smoothed(int at) =>
            Mean(Mean(new(image.Pixels, at), new(image.Pixels, at + (2 * beside))), new(image.Pixels, at + beside));

        static Vector<byte> Mean(Vector<byte> a, Vector<byte> b) => (a & b) + ((a ^ b) >>> 1);

        static Vector<byte> Difference(Vector<byte> a, Vector<byte> b) => Vector.Max(a, b) - Vector.Min(a, b);
    }

    private void ClearMarkerCells(ref FrameReport report, Vector2 sizePx)
    {
        foreach (Marker marker in Markers)
        {
            Vector2 low = Vector2.Min(
                Vector2.Min(marker.Corners[0], marker.Corners[1]),
                Vector2.Min(marker.Corners[2], marker.Corners[3])
            );
            Vector2 high = Vector2.Max(
                Vector2.Max(marker.Corners[0], marker.Corners[1]),
                Vector2.Max(marker.Corners[2], marker.Corners[3])
            );
            (int firstRow, int lastRow, ushort columns) = FrameReport.CellsOf(low / sizePx, high / sizePx);
            for (int row = firstRow; row <= lastRow; row++)
            {
                report.DarkCells[row] &= (ushort)~columns;
            }
        }
    }
}
