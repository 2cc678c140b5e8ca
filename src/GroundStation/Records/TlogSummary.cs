using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Ground.Records;

/// <summary>Counts the frames of a .tlog, in which each follows an 8-byte time stamp.</summary>
/// <param name="BadFrames">Stretches of damage, a torn last frame included.</param>
internal sealed record TlogSummary(long Frames, long BadFrames, SortedDictionary<uint, long> ById)
{
    private const int StampBytes = 8;

    public static TlogSummary Of(Stream tlog)
    {
        const int RecordBytes = StampBytes + MavlinkFrame.MaxBytes;
        var buffer = new byte[1 << 16];
        SortedDictionary<uint, long> byId = [];
        long badFrames = 0;
        bool inDamage = false,
            more = true;
        int start = 0,
            end = 0;
        while (more || start < end)
        {
            if (more && end - start < RecordBytes)
            {
                buffer.AsSpan(start..end).CopyTo(buffer);
                int count = tlog.Read(buffer.AsSpan(end - start));
                (start, end, more) = (0, end - start + count, count > 0);
            }
            else if (
                TryFrameAt(buffer.AsSpan(Math.Min(start + StampBytes, end)..end), out MavlinkFrame frame)
                && (
                    !inDamage
                    || MessageCatalog.TryFind(frame.MessageId, out _)
                    || IsFollowedByFrame(buffer.AsSpan((start + StampBytes + frame.Bytes.Length)..end))
                )
            )
            {
                byId[frame.MessageId] = byId.GetValueOrDefault(frame.MessageId) + 1;
                (start, inDamage) = (start + StampBytes + frame.Bytes.Length, false);
            }
            else
            {
                (start, badFrames, inDamage) = (start + 1, badFrames + (inDamage ? 0 : 1), true);
            }
        }

        return new TlogSummary(byId.Values.Sum(), badFrames, byId);
    }

    // Noise passes for an unknown message now and then, but is seldom followed by another stamp and start byte.
    private static bool IsFollowedByFrame(ReadOnlySpan<byte> rest) =>
        rest.Length <= StampBytes || rest[StampBytes] is MavlinkFrame.Version1Start or MavlinkFrame.Version2Start;

    private static bool TryFrameAt(ReadOnlySpan<byte> bytes, out MavlinkFrame frame)
    {
        bool whole =
            bytes is [MavlinkFrame.Version1Start or MavlinkFrame.Version2Start, _, _, ..]
            && new MavlinkFrame(bytes).AnnouncedBytes <= bytes.Length;
        frame = whole ? new MavlinkFrame(bytes[..new MavlinkFrame(bytes).AnnouncedBytes]) : default;
        return whole && MavlinkParser.IsValid(frame);
    }
}
