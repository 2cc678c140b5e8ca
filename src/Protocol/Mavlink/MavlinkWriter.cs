using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace OnboardConsensus.Protocol.Mavlink;

/// <summary>Frames messages for one sender. A returned frame is valid until the next call.</summary>
internal sealed class MavlinkWriter(byte systemId, byte componentId)
{
    private readonly byte[] _frame = new byte[MavlinkFrame.MaxBytes];

    public byte NextSequence { get; set; }

    public ReadOnlySpan<byte> Write<T>(in T message)
        where T : struct, IMavlinkMessage
    {
        ReadOnlySpan<byte> payload = MemoryMarshal.AsBytes(new ReadOnlySpan<T>(in message));

        // MAVLink 2 drops trailing zeros, but never the first byte.
        payload = payload[..Math.Max(1, payload.TrimEnd((byte)0).Length)];
        uint id = T.Info.Id;
        return Finish(
            [
                MavlinkFrame.Version2Start,
                (byte)payload.Length,
                0,
                0,
                NextSequence++,
                systemId,
                componentId,
                (byte)id,
                (byte)(id >> 8),
                (byte)(id >> 16),
            ],
            payload,
            T.Info.CrcExtra
        );
    }

    public ReadOnlySpan<byte> WriteVersion1<T>(in T message)
        where T : struct, IMavlinkMessage
    {
        ReadOnlySpan<byte> payload = MemoryMarshal.AsBytes(new ReadOnlySpan<T>(in message))[..T.Info.Version1Bytes];
        return Finish(
            [
                MavlinkFrame.Version1Start,
                (byte)payload.Length,
                NextSequence++,
                systemId,
                componentId,
                checked((byte)T.Info.Id),
            ],
            payload,
            T.Info.CrcExtra
        );
    }

    private ReadOnlySpan<byte> Finish(
        scoped ReadOnlySpan<byte> header,
        scoped ReadOnlySpan<byte> payload,
        byte crcExtra
    )
    {
        header.CopyTo(_frame);
        payload.CopyTo(_frame.AsSpan(header.Length));
        int length = header.Length + payload.Length;
        BinaryPrimitives.WriteUInt16LittleEndian(
            _frame.AsSpan(length),
            Checksum.Compute(_frame.AsSpan(1..length), crcExtra)
        );
        return _frame.AsSpan(0, length + MavlinkFrame.ChecksumBytes);
    }
}
