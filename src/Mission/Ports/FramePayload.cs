using System.Numerics;
using System.Runtime.InteropServices;
using static System.Buffers.Binary.BinaryPrimitives;

namespace OnboardConsensus.Mission.Ports;

/// <summary>The bytes of a frame input. Records hold them, so they never change: more news of a frame needs a new kind of input.</summary>
internal static class FramePayload
{
    public const int MaxMarkers = 200;
    public const int MaxSquares = 50;
    public const int MaxBytes = RunsAt + (RunBytes * CoverMap.Columns * CoverMap.Rows) + MaxWithSquaresBytes;
    private const int MaxWithSquaresBytes = SquaresAt + ((MaxSquares + MaxMarkers) * MarkerBytes) + ReportBytes;
    private const int RunsAt = 2,
        RunBytes = 2,
        CoverBits = 4;
    private const int SquareCountAt = 1,
        SquaresAt = 2;
    private const int ReportBytes = 37,
        QualityAt = 8,
        BlurAt = 9,
        OddCellsAt = 13,
        OddRows = 12;
    private const int MarkerBytes = 36,
        CornersAt = 4,
        CornerBytes = 8;

    public static bool Fits(int length) =>
        length is >= ReportBytes and <= MaxWithSquaresBytes && (length - ReportBytes) % MarkerBytes == 0;

    public static bool FitsWithSquares(int length) => Fits(length - SquaresAt);

    public static bool FitsWithCover(int length) =>
        length is >= RunsAt + RunBytes + SquaresAt + ReportBytes and <= MaxBytes;

    /// <param name="markers">Its content is replaced.</param>
    public static FrameReport Read(ReadOnlySpan<byte> payload, List<Marker> markers)
    {
        var report = new FrameReport
        {
            CapturedAtS = ReadDoubleLittleEndian(payload),
            Quality = (FrameQuality)payload[QualityAt],
            BlurPx = ReadSingleLittleEndian(payload[BlurAt..]),
        };
        for (int row = 0; row < OddRows; row++)
        {
            report.OddCells[row] = ReadUInt16LittleEndian(payload[(OddCellsAt + (2 * row))..]);
        }

        ReadMarkers(payload[ReportBytes..], markers);
        return report;
    }

    /// <summary>Reads any kind of frame input.</summary>
    public static void Read(InputKind kind, ReadOnlySpan<byte> payload, SeenFrame frame)
    {
        Array.Clear(frame.Cover.Cells);
        frame.Cover.IsKnown = true;
        frame.Cover.OwnCraftPercent = 0;
        payload = kind == InputKind.FrameWithCover ? ReadCover(payload, frame.Cover) : payload;
        bool hasSquares = kind != InputKind.Frame;
        int reportAt = hasSquares ? SquaresAt + (payload[SquareCountAt] * MarkerBytes) : 0;
        frame.Flipped = hasSquares && payload[0] != 0;
        ReadMarkers(hasSquares ? payload[SquaresAt..reportAt] : [], frame.Squares);
        frame.Report = Read(payload[reportAt..], frame.Markers);
    }

    /// <summary>
    /// A byte for "known", a byte for the craft's own percent, the cover's cells row by row, and then a frame with squares.
    /// Each run of like cells is two bytes: its length, and in the low four bits its cover.
    /// </summary>
    public static ReadOnlySpan<byte> WriteWithCover(SeenFrame frame, Span<byte> payload)
    {
        payload[0] = frame.Cover.IsKnown ? (byte)1 : default;
        payload[1] = frame.Cover.OwnCraftPercent;
        int at = RunsAt;
        for (
            ReadOnlySpan<byte> cells = MemoryMarshal.AsBytes(frame.Cover.Cells.AsSpan());
            !cells.IsEmpty;
            at += RunBytes
        )
        {
            int length = cells.IndexOfAnyExcept(cells[0]) is >= 0 and var other ? other : cells.Length;
            WriteUInt16LittleEndian(payload[at..], (ushort)((length << CoverBits) | cells[0]));
            cells = cells[length..];
        }

        return payload[..(at + WriteWithSquares(frame, payload[at..]).Length)];
    }

    /// <summary>A byte for "flipped", a byte for the count of squares, the squares, and then a plain frame.</summary>
    public static ReadOnlySpan<byte> WriteWithSquares(SeenFrame frame, Span<byte> payload)
    {
        int squareBytes = WriteMarkers(frame.Squares, MaxSquares, payload[SquaresAt..]);
        (payload[0], payload[SquareCountAt]) = (frame.Flipped ? (byte)1 : default, (byte)(squareBytes / MarkerBytes));
        int reportAt = SquaresAt + squareBytes;
        return payload[..(reportAt + Write(frame.Report, frame.Markers, payload[reportAt..]).Length)];
    }

    public static ReadOnlySpan<byte> Write(scoped in FrameReport report, List<Marker> markers, Span<byte> payload)
    {
        WriteDoubleLittleEndian(payload, report.CapturedAtS);
        payload[QualityAt] = (byte)report.Quality;
        WriteSingleLittleEndian(payload[BlurAt..], report.BlurPx);
        for (int row = 0; row < OddRows; row++)
        {
            WriteUInt16LittleEndian(payload[(OddCellsAt + (2 * row))..], report.OddCells[row]);
        }

        return payload[..(ReportBytes + WriteMarkers(markers, MaxMarkers, payload[ReportBytes..]))];
    }

    /// <returns>The rest of the payload, after the cover.</returns>
    private static ReadOnlySpan<byte> ReadCover(ReadOnlySpan<byte> payload, CoverMap cover)
    {
        cover.IsKnown = payload[0] != 0;
        cover.OwnCraftPercent = payload[1];
        int at = RunsAt;
        for (Span<Cover> cells = cover.Cells; !cells.IsEmpty; at += RunBytes)
        {
            int run = ReadUInt16LittleEndian(payload[at..]);
            cells[..(run >> CoverBits)].Fill((Cover)(run & ((1 << CoverBits) - 1)));
            cells = cells[(run >> CoverBits)..];
        }

        return payload[at..];
    }

    private static void ReadMarkers(ReadOnlySpan<byte> bytes, List<Marker> markers)
    {
        markers.Clear();
        for (int at = 0; at < bytes.Length; at += MarkerBytes)
        {
            var marker = new Marker { Id = ReadInt32LittleEndian(bytes[at..]) };
            for (int corner = 0; corner < 4; corner++)
            {
                ReadOnlySpan<byte> point = bytes[(at + CornersAt + (corner * CornerBytes))..];
                marker.Corners[corner] = new Vector2(ReadSingleLittleEndian(point), ReadSingleLittleEndian(point[4..]));
            }

            markers.Add(marker);
        }
    }

    private static int WriteMarkers(List<Marker> markers, int maxCount, Span<byte> bytes)
    {
        int at = 0;
        foreach (Marker marker in CollectionsMarshal.AsSpan(markers)[..Math.Min(markers.Count, maxCount)])
        {
            WriteInt32LittleEndian(bytes[at..], marker.Id);
            for (int corner = 0; corner < 4; corner++)
            {
                Span<byte> point = bytes[(at + CornersAt + (corner * CornerBytes))..];
                WriteSingleLittleEndian(point, marker.Corners[corner].X);
                WriteSingleLittleEndian(point[4..], marker.Corners[corner].Y);
            }

            at += MarkerBytes;
        }

        return at;
    }
}
