using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Records;

internal readonly record struct RecordedInput(InputKind Kind, double TimeS, ReadOnlyMemory<byte> Payload);

/// <summary>Reads a record's inputs.bin, and tells a tail torn by a power cut from what it cannot understand.</summary>
internal sealed class InputLog
{
    private const int MaxMavlinkBytes = 280,
        MaxHostBytes = 1 << 16;
    private readonly byte[] _bytes;

    public InputLog(string path)
    {
        _bytes = UserFile.ReadBytes(path, 2_000_000_000);
        if (!_bytes.AsSpan().StartsWith(Magic))
        {
            throw new InputException($"{path}: not a record of inputs that this release can read.");
        }
    }

    public static ReadOnlySpan<byte> Magic => "OnboardConsensus inputs 1\n"u8;

    /// <summary>Why <see cref="Read"/> stopped with more to come. Null if it reached the end, or a tear.</summary>
    public string? Unreadable { get; private set; }

    public IEnumerable<RecordedInput> Read()
    {
        // After a power cut, a file can end in zeros where its last blocks were never written.
        int writtenEnd = _bytes.AsSpan().LastIndexOfAnyExcept((byte)0) + 1;
        int at = Magic.Length;
        while (at < writtenEnd && _bytes.Length - at >= InputBatch.HeaderBytes)
        {
            (InputKind kind, double timeS, int length) = InputBatch.ReadHeader(_bytes.AsSpan(at));
            int payloadAt = at + InputBatch.HeaderBytes;
            bool headerIsTorn = payloadAt > writtenEnd && payloadAt < _bytes.Length;
            if (headerIsTorn)
            {
                yield break;
            }

            Unreadable =
                kind != 0 && !Enum.IsDefined(kind)
                    ? $"the input at byte {at} is of kind {(int)kind}, which this release does not know"
                : !double.IsFinite(timeS) || !Fits(kind, length) ? $"the input at byte {at} is damaged"
                : null;
            long end = (long)payloadAt + length;
            if (Unreadable is not null || (end > writtenEnd && end != _bytes.Length))
            {
                yield break;
            }

            yield return new RecordedInput(kind, timeS, _bytes.AsMemory(payloadAt, length));
            at = (int)end;
        }
    }

    private static bool Fits(InputKind kind, int length) =>
        kind switch
        {
            InputKind.Boot or InputKind.RecalledMap => length > 0,
            InputKind.Tick or InputKind.StopSignal or InputKind.StartButton => length == 0,
            InputKind.Mavlink => length is > 0 and <= MaxMavlinkBytes,
            InputKind.Peer => PeerPayload.Fits(length),
            InputKind.Frame => FramePayload.Fits(length),
            InputKind.FrameWithSquares => FramePayload.FitsWithSquares(length),
            InputKind.FrameWithCover => FramePayload.FitsWithCover(length),
            InputKind.Host or InputKind.WalkAnswer => length is > 0 and <= MaxHostBytes,
            _ => false,
        };
}
