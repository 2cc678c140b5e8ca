using System.Collections.Frozen;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Protocol.Tunnel;

/// <summary>
/// How the tunnel treats a message from an autopilot. Streams and answers share a queue and go first, then parameters,
/// then files.
/// </summary>
internal enum Cargo
{
    /// <summary>Thinned if it keeps coming. Any message that is not known is one of these.</summary>
    Stream,
    Answer,
    Parameter,
    File,
}

/// <summary>The little that the tunnel knows of MAVLink's common messages. It needs no definition to carry one.</summary>
internal static class Routing
{
    public const uint LogDataId = 120;
    private const uint LogEntryId = 118;
    private const uint FileTransferId = 110;
    private const uint SerialControlId = 126;
    private const uint CommandIntId = 75;

    /// <summary>Where target_system stands in each payload. PX4 obeys some messages whatever it says, LOG_ERASE among them.</summary>
    // csharpier-ignore
    private static readonly FrozenDictionary<uint, int> TargetOffsets = new (int Offset, uint[] Ids)[]
    {
        (0, [5, 21, 43, 45, 47, 121, 122, 123, 258, 321, 323, 12900, 12903, 12905, 12915]),
        (1, [110]),
        (2, [20, 40, 41, 44, 51, 66, 80, 266, 267, 268, 320, 345, 385]),
        (3, [248]),
        (4, [11, 23, 37, 38, 117, 386, 387, 400, 401, 412, 413, 12902]),
        (8, [77, 256]),
        (10, [69, 119]),
        (12, [4, 48]),
        (16, [70, 111, 12919]),
        (18, [50]),
        (20, [287, 288]),
        (24, [54]),
        (28, [12904]),
        (30, [75, 76, 284, 12901]),
        (32, [39, 73, 282, 388]),
        (36, [82, 296]),
        (38, [285]),
        (41, [139]),
        (50, [84, 86, 286]),
        (52, [243]),
        (79, [126]),
    }.SelectMany(group => group.Ids, (group, id) => KeyValuePair.Create(id, group.Offset)).ToFrozenDictionary();

    /// <returns>Zero for a message to all, or one that names no target.</returns>
    public static byte TargetOf(MavlinkFrame frame) =>
        TargetOffsets.TryGetValue(frame.MessageId, out int offset) && offset < frame.Payload.Length
            ? frame.Payload[offset]
            : default;

    /// <summary>The vision, motion capture, odometry and GPS inputs. Each is worthless when late, and harmful to another craft.</summary>
    public static bool IsPose(MavlinkFrame frame) => frame.MessageId is (>= 101 and <= 104) or 113 or 138 or 232 or 331;

    public static Cargo CargoOf(MavlinkFrame frame) =>
        frame.MessageId switch
        {
            LogDataId or LogEntryId or FileTransferId => Cargo.File,
            _ when frame.MessageId == ParamValueMessage.Info.Id => Cargo.Parameter,
            _ when frame.MessageId == Statustext.Info.Id || frame.MessageId == EventMessage.Info.Id => Cargo.Answer,
            _ => TargetOf(frame) == 0 && frame.MessageId != SerialControlId ? Cargo.Stream : Cargo.Answer,
        };

    /// <summary>Whether it would fight the agent's setpoints, stop the streams that the agent flies by, or fill the wire with a file.</summary>
    public static bool DisturbsFlight(MavlinkFrame frame)
    {
        const int CommandAt = 28;
        const ushort StartLogging = 2510;
        bool isSetpoint = frame.MessageId is 82 or 84 or 86 or 139;
        bool asksForFile = frame.MessageId is FileTransferId or 117 or 119 or 121;
        bool startsSigning = frame.MessageId == 256;
        bool isCommand = frame.MessageId == CommandLong.Info.Id || frame.MessageId == CommandIntId;
        int command =
            isCommand && frame.Payload.Length > CommandAt + 1
                ? frame.Payload[CommandAt] | (frame.Payload[CommandAt + 1] << 8)
                : 0;
        return isSetpoint
            || asksForFile
            || startsSigning
            || command is (int)MavCommand.SetMessageInterval or StartLogging;
    }
}
