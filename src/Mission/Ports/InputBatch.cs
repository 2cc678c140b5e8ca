using System.Buffers;
using static System.Buffers.Binary.BinaryPrimitives;

namespace OnboardConsensus.Mission.Ports;

/// <summary>Inputs laid end to end, each behind its kind, time and length. The mission's queue and its record share this form.</summary>
internal ref struct InputBatch(ReadOnlySpan<byte> bytes)
{
    public const int HeaderBytes = 13;

    /// <summary>The time from one batch to the next. Each ends with a tick.</summary>
    public const double TickS = 0.05;

    private const int TimeAt = 1,
        LengthAt = 9;
    private ReadOnlySpan<byte> _rest = bytes;

    public static void Append(IBufferWriter<byte> batch, InputKind kind, double timeS, ReadOnlySpan<byte> payload)
    {
        Span<byte> header = batch.GetSpan(HeaderBytes);
        header[0] = (byte)kind;
        WriteDoubleLittleEndian(header[TimeAt..], timeS);
        WriteInt32LittleEndian(header[LengthAt..], payload.Length);
        batch.Advance(HeaderBytes);
        batch.Write(payload);
    }

    public static (InputKind Kind, double TimeS, int Length) ReadHeader(ReadOnlySpan<byte> header) =>
        ((InputKind)header[0], ReadDoubleLittleEndian(header[TimeAt..]), ReadInt32LittleEndian(header[LengthAt..]));

    /// <summary>For a batch that this program made. One from a file needs its kinds and lengths checked.</summary>
    public bool TryRead(out InputKind kind, out double timeS, out ReadOnlySpan<byte> payload)
    {
        bool any = !_rest.IsEmpty;
        (kind, timeS, int length) = any ? ReadHeader(_rest) : default;
        payload = any ? _rest.Slice(HeaderBytes, length) : default;
        _rest = any ? _rest[(HeaderBytes + length)..] : _rest;
        return any;
    }
}
