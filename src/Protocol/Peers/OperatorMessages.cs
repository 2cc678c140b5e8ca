using System.Runtime.InteropServices;

namespace OnboardConsensus.Protocol.Peers;

internal enum CommandKind : byte
{
    Start = 1,
    Hold = 2,
    Resume = 3,
    Land = 4,

    /// <summary>A start that keeps the map, as after a change of battery.</summary>
    Continue = 5,

    /// <summary>A landing on the spot. Release 0.1.0 neither obeys it nor passes it on.</summary>
    LandHere = 6,

    /// <summary>The operator has seen that the craft stands on its pad. Releases before 0.3.0 neither obey it nor pass it on.</summary>
    OnPad = 7,

    /// <summary>
    /// The operator has seen that another craft is down or gone. <c>RunId</c> carries that craft's id. Releases before
    /// 0.3.0 neither obey it nor pass it on.
    /// </summary>
    Retire = 8,
}

internal enum CommandResult : byte
{
    Accepted = 0,

    /// <summary>Also for a start that PX4 refused or that was called off, since released ground stations know no word for those.</summary>
    PreflightFailed = 1,

    /// <summary>Seen on the ground and disarmed.</summary>
    NotFlying = 2,

    /// <summary>To any order but a start, this says that it was not obeyed. Released ground stations know no other word for that.</summary>
    AlreadyFlying = 3,

    /// <summary>The command named an earlier life of this agent. The answer carries the present one.</summary>
    StaleTicket = 4,
}

/// <summary>An operator's order for one craft. Peers pass it on.</summary>
/// <param name="Origin">The ground station's session.</param>
/// <param name="Sequence">Rises with each new order, so that a late copy cannot undo a newer one.</param>
/// <param name="Attempt">Rises with each retry, so that relays pass each on once.</param>
/// <param name="Ticket">
/// A number that the agent picks at each boot. Start, continue, resume, on pad and retire must quote it, so an order
/// for an earlier boot is refused.
/// </param>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct OperatorCommand(
    ulong Origin,
    uint Sequence,
    ushort Attempt,
    CommandKind Kind,
    byte Target,
    ulong Ticket,
    uint RunId
);

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct OperatorAck(
    ulong Origin,
    uint Sequence,
    ushort Attempt,
    CommandResult Result,
    byte Robot,
    ulong Ticket
);

/// <summary>An observer's standing request for a craft's status, map and report.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct WatchRequest(MapCursor Held, byte WantsThumbnail);

internal static class WireStruct
{
    public static ReadOnlySpan<byte> BytesOf<T>(ref readonly T value)
        where T : struct => MemoryMarshal.AsBytes(new ReadOnlySpan<T>(in value));
}
