namespace OnboardConsensus.Protocol.Mavlink;

/// <summary>Finds frames in a byte stream. After damage it resumes one byte on, so no intact frame is lost.</summary>
internal sealed class MavlinkParser
{
    private readonly byte[] _buffer = new byte[4 * MavlinkFrame.MaxBytes];
    private int _start;
    private int _end;

    /// <summary>Frames with a valid start and a wrong checksum.</summary>
    public long BadFrames { get; private set; }

    /// <summary>Bytes that belonged to no valid frame.</summary>
    public long SkippedBytes { get; private set; }

    public static bool IsValid(MavlinkFrame frame) =>
        MessageCatalog.TryFind(frame.MessageId, out MessageInfo info)
            ? Checksum.Matches(frame, info.CrcExtra)
            : Checksum.MatchesSomeExtra(frame);

    /// <summary>Takes the next valid frame from bytes that no others will follow.</summary>
    public static bool TryTakeFromDatagram(ref ReadOnlySpan<byte> bytes, out MavlinkFrame frame)
    {
        for (; bytes.Length >= MavlinkFrame.Version1HeaderBytes; bytes = bytes[1..])
        {
            int length = new MavlinkFrame(bytes).AnnouncedBytes;
            if (bytes[0] is MavlinkFrame.Version1Start or MavlinkFrame.Version2Start && length <= bytes.Length)
            {
                frame = new MavlinkFrame(bytes[..length]);
                if (IsValid(frame))
                {
                    bytes = bytes[length..];
                    return true;
                }
            }
        }

        frame = default;
        return false;
    }

    /// <summary>Consumes input until a frame is whole. The frame is valid until the next call.</summary>
    public bool TryRead(scoped ref ReadOnlySpan<byte> input, out MavlinkFrame frame)
    {
        while (!TryTakeBuffered(out frame))
        {
            if (input.IsEmpty)
            {
                return false;
            }

            _buffer.AsSpan(_start.._end).CopyTo(_buffer);
            (_start, _end) = (0, _end - _start);
            int count = Math.Min(input.Length, _buffer.Length - _end);
            input[..count].CopyTo(_buffer.AsSpan(_end));
            input = input[count..];
            _end += count;
        }

        return true;
    }

    private bool TryTakeBuffered(out MavlinkFrame frame)
    {
        for (; _end - _start >= 3; _start++, SkippedBytes++)
        {
            ReadOnlySpan<byte> rest = _buffer.AsSpan(_start.._end);
            bool starts =
                rest[0] == MavlinkFrame.Version1Start
                || (rest[0] == MavlinkFrame.Version2Start && rest[2] <= MavlinkFrame.SignedFlag);
            if (!starts)
            {
                continue;
            }

            int length = new MavlinkFrame(rest).AnnouncedBytes;
            if (length > rest.Length)
            {
                break;
            }

            frame = new MavlinkFrame(rest[..length]);
            bool? genuine =
                !IsValid(frame) ? false
                : MessageCatalog.TryFind(frame.MessageId, out _) ? true
                : !HidesKnownFrame(length);
            if (genuine is null)
            {
                break;
            }

            if (genuine.Value)
            {
                _start += length;
                return true;
            }

            BadFrames++;
        }

        frame = default;
        return false;
    }

    /// <summary>The weak check on an unknown id lets some noise through, which must not swallow a real frame.</summary>
    /// <returns>Null if only more bytes can tell.</returns>
    private bool? HidesKnownFrame(int length)
    {
        for (int at = _start + 1; at < _start + length; at++)
        {
            var inner = new MavlinkFrame(_buffer.AsSpan(at.._end));
            if (_buffer[at] is not (MavlinkFrame.Version1Start or MavlinkFrame.Version2Start))
            {
                continue;
            }

            if (inner.Bytes.Length < inner.HeaderBytes)
            {
                return null;
            }

            if (
                MessageCatalog.TryFind(inner.MessageId, out MessageInfo info)
                && (inner.IsVersion2 || inner.Bytes[1] == info.Version1Bytes)
            )
            {
                if (inner.AnnouncedBytes > inner.Bytes.Length)
                {
                    return null;
                }

                if (Checksum.Matches(inner, info.CrcExtra))
                {
                    return true;
                }
            }
        }

        return false;
    }
}
