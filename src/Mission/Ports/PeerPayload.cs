using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Peers;
using static System.Buffers.Binary.BinaryPrimitives;

namespace OnboardConsensus.Mission.Ports;

/// <summary>The bytes of a peer input: the envelope, then the message's body. Records hold them, so they never change.</summary>
internal static class PeerPayload
{
    public const int MaxBytes = BodyAt + Limits.MaxMessageBytes;
    private const int SenderAt = 1,
        SessionAt = 2,
        SentAt = 10,
        AgeAt = 14,
        BodyAt = 18;

    public static bool Fits(int length) => length is >= BodyAt and <= MaxBytes;

    public static PeerEnvelope Read(ReadOnlySpan<byte> payload, out ReadOnlySpan<byte> body)
    {
        body = payload[BodyAt..];
        return new PeerEnvelope(
            (PeerMessageType)payload[0],
            payload[SenderAt],
            ReadUInt64LittleEndian(payload[SessionAt..]),
            ReadUInt32LittleEndian(payload[SentAt..]),
            ReadSingleLittleEndian(payload[AgeAt..])
        );
    }

    public static ReadOnlySpan<byte> Write(PeerEnvelope envelope, scoped ReadOnlySpan<byte> body, Span<byte> payload)
    {
        (payload[0], payload[SenderAt]) = ((byte)envelope.Type, envelope.Sender);
        WriteUInt64LittleEndian(payload[SessionAt..], envelope.Session);
        WriteUInt32LittleEndian(payload[SentAt..], envelope.SentMs);
        WriteSingleLittleEndian(payload[AgeAt..], envelope.AgeS);
        body.CopyTo(payload[BodyAt..]);
        return payload[..(BodyAt + body.Length)];
    }
}
