using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Ports;

/// <summary>Everything that can happen to a mission. The numbers are stored in flight records.</summary>
internal enum InputKind : byte
{
    /// <summary>What the mission starts from, as JSON, first in every record.</summary>
    Boot = 1,
    Tick = 2,
    Mavlink = 3,

    /// <summary>A <see cref="PeerPayload"/>.</summary>
    Peer = 4,

    /// <summary>A <see cref="FramePayload"/>. Only records of release 0.1.0 hold these.</summary>
    Frame = 5,

    /// <summary>A <see cref="HostReport"/> as JSON.</summary>
    Host = 6,
    StopSignal = 7,
    StartButton = 8,

    /// <summary>A frame with its unread squares, as <see cref="FramePayload.WriteWithSquares"/> lays it out. Only records of release 0.2.0 hold these.</summary>
    FrameWithSquares = 9,

    /// <summary>A <see cref="Ports.WalkAnswer"/> as JSON.</summary>
    WalkAnswer = 10,

    /// <summary>A <see cref="Ports.RecalledMap"/> as JSON.</summary>
    RecalledMap = 11,

    /// <summary>A frame with its squares and with what covers its ground, as <see cref="FramePayload.WriteWithCover"/> lays it out.</summary>
    FrameWithCover = 12,
}

/// <summary>A robot by its id, or an observer by its session.</summary>
internal readonly record struct PeerAddress(byte Id, ulong Session = 0);

/// <summary>What the mesh has established about a message that it accepted.</summary>
/// <param name="AgeS">How much longer it took than the quickest recent message from that sender.</param>
internal readonly record struct PeerEnvelope(PeerMessageType Type, byte Sender, ulong Session, uint SentMs, float AgeS);

/// <param name="Remedy">Advice for this particular error, or null to use preflight's general advice.</param>
internal sealed record LinkHealth(string? Error, long ReceivedBytes, long SkippedBytes, string? Remedy = null);

/// <param name="OtherDictionary">Only in records of release 0.1.0: a dictionary whose markers are in view, when the chosen one's are not.</param>
/// <param name="View">What the camera has told of itself.</param>
/// <param name="Doubt">A way in which it may not be doing what the fleet file says.</param>
internal sealed record CameraHealth(
    string? Error,
    long Frames,
    string? OtherDictionary,
    string? Remedy = null,
    string? View = null,
    Concern? Doubt = null
);

internal sealed record Concern(string Problem, string Remedy)
{
    /// <summary>All as one, since preflight gives each check one line. Null if there are none.</summary>
    public static Concern? Join(IEnumerable<Concern?> concerns) =>
        concerns.OfType<Concern>().ToArray() is [_, ..] all
            ? new(
                string.Join("; ", all.Select(concern => concern.Problem)),
                string.Join(' ', all.Select(concern => concern.Remedy).Distinct())
            )
            : null;
}

/// <param name="Rejected">Counts by cause.</param>
/// <param name="Conflict">A running craft that has this key, and this robot's id or another fleet file.</param>
/// <param name="Offline">Why no beacon can be sent.</param>
internal sealed record MeshHealth(
    string? Error,
    Dictionary<string, long> Rejected,
    string? Conflict,
    string? Offline = null
);

/// <summary>What the adapters know of the computer and its devices, once a second.</summary>
/// <param name="WalkError">
/// Why the user's walk program cannot be asked. <paramref name="DetectorError"/> says the same of the detector program.
/// </param>
internal sealed record HostReport(
    LinkHealth Link,
    string? ConsoleOnPort,
    CameraHealth Camera,
    MeshHealth Mesh,
    long DiskFreeMb,
    string? DiskError,
    string? GpioError = null,
    string? WalkError = null,
    string? DetectorError = null
)
{
    /// <summary>A program's state until it has answered or failed.</summary>
    public const string NotStarted = "has not started yet";
}
