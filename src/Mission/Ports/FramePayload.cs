using System.Numerics;
using System.Runtime.InteropServices;
using static System.Buffers.Binary.BinaryPrimitives;

namespace OnboardConsensus.Mission.Ports;

/// <summary>The bytes of a frame input. Records hold them, so they never change: more news of a frame needs a new kind of input.</summary>
internal static class FramePayload
{
    public const int MaxMarkers = 200;
    public const int MaxSquares = 50;
    public const int MaxBytes = SquaresAt + (MaxSquares * MarkerBytes) + ReportBytes + (MaxMarkers * MarkerBytes);
    private const int SquareCountAt = 1,
        SquaresAt = 2;
    private const int ReportBytes = 37,
        QualityAt = 8,
        BlurAt = 9,
        DarkCellsAt = 13,
        DarkRows = 12;
    private const int MarkerBytes = 36,
        CornersAt = 4,
        CornerBytes = 8;

    public static bool Fits(int length) =>
        length is >= ReportBytes and <= MaxBytes && (length - ReportBytes) % MarkerBytes == 0;

    public static bool FitsWithSquares(int length) => Fits(length - SquaresAt);

    /// <param name="markers">Its content is replaced.</param>
    public static FrameReport Read(ReadOnlySpan<byte> payload, List<Marker> markers)
    {
        var report = new FrameReport
        {
            CapturedAtS = ReadDoubleLittleEndian(payload),
            Quality = (FrameQuality)payload[QualityAt],
            BlurPx = ReadSingleLittleEndian(payload[BlurAt..]),
        };
        for (int row = 0; row < DarkRows; row++)
        {
            report.DarkCells[row] = ReadUInt16LittleEndian(payload[(DarkCellsAt + (2 * row))..]);
        }

        ReadMarkers(payload[ReportBytes..], markers);
        return report;
    }

    /// <summary>Reads either kind of frame input.</summary>
    public static void Read(InputKind kind, ReadOnlySpan<byte> payload, SeenFrame frame)
    {
        bool hasSquares = kind == InputKind.FrameWithSquares;
        int reportAt = hasSquares ? SquaresAt + (payload[SquareCountAt] * MarkerBytes) : 0;
        frame.Flipped = hasSquares && payload[0] != 0;
        ReadMarkers(hasSquares ? payload[SquaresAt..reportAt] : [], frame.Squares);
        frame.Report = Read(payload[reportAt..], frame.Markers);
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
        for (int row = 0; row < DarkRows; row++)
        {
            WriteUInt16LittleEndian(payload[(DarkCellsAt + (2 * row))..], report.DarkCells[row]);
        }

        return payload[..(ReportBytes + WriteMarkers(markers, MaxMarkers, payload[ReportBytes..]))];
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
