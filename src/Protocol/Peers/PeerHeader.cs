using System.Runtime.InteropServices;

namespace OnboardConsensus.Protocol.Peers;

internal enum PeerMessageType : byte
{
    Hello = 1,
    Status = 2,
    Command = 3,
    CommandAck = 4,
    Watch = 5,
    Report = 6,
    Thumbnail = 7,
    Beacon = 8,
    Plan = 9,
    StatusWithFindings = 10,
    Reservation = 11,
    Transects = 12,
    Mavlink = 13,
}

/// <summary>Opens every peer message. docs/wire-format.md is the specification.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct PeerHeader(
    ushort Magic,
    byte Version,
    PeerMessageType Type,
    uint MissionId,
    uint GridId,
    byte Sender,
    ulong Session,
    uint Counter,
    uint SentMs,
    ulong EchoSession,
    uint EchoMs
)
{
    /// <summary>The letters "OC".</summary>
    public const ushort ExpectedMagic = 0x434F;
    public const byte CurrentVersion = 1;
    public const int Bytes = 41;

    /// <summary>The sender id of ground stations and listeners.</summary>
    public const byte Observer = 0;
}

/// <summary>Robots that differ in either number would corrupt each other's maps.</summary>
internal readonly record struct FleetIdentity(uint MissionId, uint GridId)
{
    /// <summary>32-bit FNV-1a over the text's UTF-8 bytes.</summary>
    public static uint HashOf(string text) =>
        System.Text.Encoding.UTF8.GetBytes(text).Aggregate(2166136261u, (hash, value) => (hash ^ value) * 16777619u);
}
