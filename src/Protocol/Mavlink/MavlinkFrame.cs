using System.Runtime.InteropServices;

namespace OnboardConsensus.Protocol.Mavlink;

/// <summary>A view of one whole MAVLink 1 or 2 frame.</summary>
internal readonly ref struct MavlinkFrame(ReadOnlySpan<byte> bytes)
{
    public const byte Version1Start = 0xFE;
    public const byte Version2Start = 0xFD;
    public const int Version1HeaderBytes = 6;
    public const int Version2HeaderBytes = 10;
    public const int ChecksumBytes = 2;
    public const int MaxBytes = Version2HeaderBytes + byte.MaxValue + ChecksumBytes + SignatureBytes;
    public const byte SignedFlag = 0x01;
    private const int SignatureBytes = 13;

    public ReadOnlySpan<byte> Bytes { get; } = bytes;

    public bool IsVersion2 => Bytes[0] == Version2Start;

    public bool IsSigned => IsVersion2 && (Bytes[2] & SignedFlag) != 0;

    public byte Sequence => Bytes[IsVersion2 ? 4 : 2];

    public byte SystemId => Bytes[IsVersion2 ? 5 : 3];

    public byte ComponentId => Bytes[IsVersion2 ? 6 : 4];

    public uint MessageId => IsVersion2 ? (uint)(Bytes[7] | (Bytes[8] << 8) | (Bytes[9] << 16)) : Bytes[5];

    public ReadOnlySpan<byte> Payload => Bytes.Slice(HeaderBytes, Bytes[1]);

    public int HeaderBytes => IsVersion2 ? Version2HeaderBytes : Version1HeaderBytes;

    /// <summary>The length that the first three bytes announce.</summary>
    public int AnnouncedBytes => HeaderBytes + Bytes[1] + ChecksumBytes + (IsSigned ? SignatureBytes : 0);

    /// <summary>Reads the payload if it is a <typeparamref name="T"/>. Truncated bytes read as zero.</summary>
    public bool TryRead<T>(out T message)
        where T : struct, IMavlinkMessage
    {
        message = default;
        if (MessageId != T.Info.Id)
        {
            return false;
        }

        Span<byte> fields = MemoryMarshal.AsBytes(new Span<T>(ref message));
        Payload[..Math.Min(Payload.Length, fields.Length)].CopyTo(fields);
        return true;
    }
}
