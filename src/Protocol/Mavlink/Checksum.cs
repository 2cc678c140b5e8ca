using System.Buffers.Binary;

namespace OnboardConsensus.Protocol.Mavlink;

/// <summary>CRC-16/MCRF4XX, which MAVLink ends with one extra byte that depends on the message.</summary>
internal static class Checksum
{
    private static readonly ushort[] Table = [.. Enumerable.Range(0, 256).Select(TableEntry)];

    public static ushort Compute(ReadOnlySpan<byte> bytes, byte crcExtra) => Add(Accumulate(bytes), crcExtra);

    public static bool Matches(MavlinkFrame frame, byte crcExtra) => Compute(Covered(frame), crcExtra) == Stored(frame);

    /// <summary>For an unknown message: could any extra byte give this checksum? Noise passes once in 256.</summary>
    public static bool MatchesSomeExtra(MavlinkFrame frame) =>
        Table.AsSpan().Contains((ushort)(Stored(frame) ^ (Accumulate(Covered(frame)) >> 8)));

    private static ReadOnlySpan<byte> Covered(MavlinkFrame frame) =>
        frame.Bytes[1..(frame.HeaderBytes + frame.Payload.Length)];

    private static ushort Stored(MavlinkFrame frame) =>
        BinaryPrimitives.ReadUInt16LittleEndian(frame.Bytes[(frame.HeaderBytes + frame.Payload.Length)..]);

    private static ushort Accumulate(ReadOnlySpan<byte> bytes)
    {
        ushort crc = 0xFFFF;
        foreach (byte value in bytes)
        {
            crc = Add(crc, value);
        }

        return crc;
    }

    private static ushort Add(ushort crc, byte value) => (ushort)((crc >> 8) ^ Table[(byte)(crc ^ value)]);

    private static ushort TableEntry(int value)
    {
        for (int bit = 0; bit < 8; bit++)
        {
            value = (value >> 1) ^ ((value & 1) * 0x8408);
        }

        return (ushort)value;
    }
}
