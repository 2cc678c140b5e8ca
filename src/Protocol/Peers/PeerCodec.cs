using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace OnboardConsensus.Protocol.Peers;

internal enum Rejection
{
    None,
    Malformed,
    Oversized,
    OtherVersion,
    WrongKey,
    OtherMission,
    OtherGrid,
    Replayed,
    DuplicateId,
    UnknownRobot,
    Disowned,
    TooMany,
}

/// <summary>Seals and opens peer messages: header, body, then a tag, which is zeros when there is no fleet key.</summary>
internal sealed class PeerCodec(FleetIdentity identity, byte[]? key)
{
    public const int TagBytes = 16;
    public const int MaxBodyBytes = Limits.MaxMessageBytes - PeerHeader.Bytes - TagBytes;

    public byte[] Seal(PeerHeader header, ReadOnlySpan<byte> body)
    {
        header = header with
        {
            Magic = PeerHeader.ExpectedMagic,
            Version = PeerHeader.CurrentVersion,
            MissionId = identity.MissionId,
            GridId = identity.GridId,
        };
        var message = new byte[PeerHeader.Bytes + body.Length + TagBytes];
        MemoryMarshal.Write(message, in header);
        body.CopyTo(message.AsSpan(PeerHeader.Bytes));
        WriteTag(message.AsSpan(..^TagBytes), message.AsSpan(^TagBytes));
        return message;
    }

    public Rejection Open(ReadOnlySpan<byte> message, out PeerHeader header, out ReadOnlySpan<byte> body)
    {
        header = default;
        body = default;
        if (message.Length > Limits.MaxMessageBytes)
        {
            return Rejection.Oversized;
        }

        if (
            message.Length < PeerHeader.Bytes + TagBytes
            || !MemoryMarshal.TryRead(message, out header)
            || header.Magic != PeerHeader.ExpectedMagic
        )
        {
            return Rejection.Malformed;
        }

        if (header.Version != PeerHeader.CurrentVersion)
        {
            return Rejection.OtherVersion;
        }

        Span<byte> tag = stackalloc byte[TagBytes];
        WriteTag(message[..^TagBytes], tag);
        if (!CryptographicOperations.FixedTimeEquals(tag, message[^TagBytes..]))
        {
            return Rejection.WrongKey;
        }

        body = message[PeerHeader.Bytes..^TagBytes];
        return header.GridId != identity.GridId ? Rejection.OtherGrid
            : header.MissionId != identity.MissionId ? Rejection.OtherMission
            : Rejection.None;
    }

    private void WriteTag(ReadOnlySpan<byte> signed, Span<byte> tag)
    {
        Span<byte> hash = stackalloc byte[HMACSHA256.HashSizeInBytes];
        if (key is not null)
        {
            HMACSHA256.HashData(key, signed, hash);
        }

        hash[..TagBytes].CopyTo(tag);
    }
}
