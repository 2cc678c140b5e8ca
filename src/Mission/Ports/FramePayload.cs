using System.Numerics;
using System.Runtime.InteropServices;
using static System.Buffers.Binary.BinaryPrimitives;

namespace OnboardConsensus.Mission.Ports;

/// <summary>The bytes of a frame input. Records hold them, so they never change: more news of a frame needs a new kind of input.</summary>
internal static class FramePayload
{
    public const int MaxMarkers = 200;
    public const int MaxBytes = ReportBytes + (MaxMarkers * MarkerBytes);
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

        markers.Clear();
        for (int at = ReportBytes; at < payload.Length; at += MarkerBytes)
        {
            var marker = new Marker { Id = ReadInt32LittleEndian(payload[at..]) };
            for (int corner = 0; corner < 4; corner++)
            {
                ReadOnlySpan<byte> point = payload[(at + CornersAt + (corner * CornerBytes))..];
                marker.Corners[corner] = new Vector2(ReadSingleLittleEndian(point), ReadSingleLittleEndian(point[4..]));
            }

            markers.Add(marker);
        }

        return report;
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

        int at = ReportBytes;
        foreach (Marker marker in CollectionsMarshal.AsSpan(markers)[..Math.Min(markers.Count, MaxMarkers)])
        {
            WriteInt32LittleEndian(payload[at..], marker.Id);
            for (int corner = 0; corner < 4; corner++)
            {
                Span<byte> point = payload[(at + CornersAt + (corner * CornerBytes))..];
                WriteSingleLittleEndian(point, marker.Corners[corner].X);
                WriteSingleLittleEndian(point[4..], marker.Corners[corner].Y);
            }

            at += MarkerBytes;
        }

        return payload[..at];
    }
}
