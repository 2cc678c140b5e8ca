using System.Buffers.Binary;

namespace OnboardConsensus.Protocol.Peers;

/// <summary>
/// ZeroMQ's wire protocol, ZMTP 3.0 with the NULL mechanism, for single-part messages.
/// It holds at most one message, and anything unexpected ends the connection.
/// </summary>
internal sealed class ZmtpReader
{
    private const int GreetingBytes = 64;
    private const int LongHeaderBytes = 9;
    private const byte MoreFlag = 1,
        LongFlag = 2,
        CommandFlag = 4;
    private readonly byte[] _buffer = new byte[LongHeaderBytes + Limits.MaxMessageBytes];
    private int _start;
    private int _end;
    private bool _greeted;

    /// <summary>The greeting and a ROUTER's READY command. Sent together, they save round trips on a lossy link.</summary>
    public static byte[] Opening { get; } = OpeningOf("ROUTER"u8);

    /// <summary>The same for the side that dials.</summary>
    public static byte[] DealerOpening { get; } = OpeningOf("DEALER"u8);

    /// <summary>Why the connection must be closed.</summary>
    public Rejection Fault { get; private set; }

    public static byte[] Frame(ReadOnlySpan<byte> message) =>
        message.Length <= byte.MaxValue
            ? [0, (byte)message.Length, .. message]
            : [LongFlag, 0, 0, 0, 0, 0, 0, (byte)(message.Length >> 8), (byte)message.Length, .. message];

    /// <summary>Where to put the next bytes. Never empty once every whole message has been read.</summary>
    public Span<byte> Space()
    {
        _buffer.AsSpan(_start.._end).CopyTo(_buffer);
        (_start, _end) = (0, _end - _start);
        return _buffer.AsSpan(_end);
    }

    public void Advance(int count) => _end += count;

    public bool TryRead(out ReadOnlySpan<byte> message)
    {
        message = default;
        while (
            Fault == Rejection.None
            && (_greeted || TryTakeGreeting())
            && _buffer.AsSpan(_start.._end) is [var flags, _, ..] rest
        )
        {
            int headerBytes = (flags & LongFlag) != 0 ? LongHeaderBytes : 2;
            if (rest.Length < headerBytes)
            {
                return false;
            }

            ulong length = headerBytes == 2 ? rest[1] : BinaryPrimitives.ReadUInt64BigEndian(rest[1..]);
            Fault =
                (flags & MoreFlag) != 0 || flags > (LongFlag | CommandFlag) ? Rejection.Malformed
                : length > Limits.MaxMessageBytes ? Rejection.Oversized
                : Rejection.None;
            if (Fault != Rejection.None || rest.Length < headerBytes + (int)length)
            {
                return false;
            }

            // The only command that matters is READY, and nothing in it is needed.
            _start += headerBytes + (int)length;
            if ((flags & CommandFlag) == 0)
            {
                message = rest.Slice(headerBytes, (int)length);
                return true;
            }
        }

        return false;
    }

    private static byte[] OpeningOf(ReadOnlySpan<byte> socketType)
    {
        byte[] greeting = [0xFF, .. new byte[8], 0x7F, 3, 0, .. "NULL"u8, .. new byte[48]];
        byte[] ready = [5, .. "READY"u8, 11, .. "Socket-Type"u8, 0, 0, 0, (byte)socketType.Length, .. socketType];
        return [.. greeting, CommandFlag, (byte)ready.Length, .. ready];
    }

    private bool TryTakeGreeting()
    {
        ReadOnlySpan<byte> rest = _buffer.AsSpan(_start.._end);
        _greeted =
            rest.Length >= GreetingBytes
            && rest[0] == 0xFF
            && (rest[9] & 1) == 1
            && rest[10] >= 3
            && rest[12..].StartsWith("NULL\0"u8);
        Fault =
            !_greeted && (rest.Length >= GreetingBytes || rest is [not 0xFF, ..])
                ? Rejection.Malformed
                : Rejection.None;
        _start += _greeted ? GreetingBytes : 0;
        return _greeted;
    }
}
