using System.Numerics;
using System.Runtime.InteropServices;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Protocol.Peers;

internal enum FlightPhase : byte
{
    Waiting = 0,
    Arming = 1,
    Climbing = 2,
    Surveying = 3,
    Returning = 4,
    Descending = 5,
    Landing = 6,
    Landed = 7,
    HandedOver = 8,
}

internal static class FlightPhases
{
    /// <summary>Whether the agent has no flight in hand. A pilot may still have the craft in the air.</summary>
    public static bool IsIdle(this FlightPhase phase) => phase is FlightPhase.Waiting or FlightPhase.Landed;
}

[Flags]
internal enum StatusBits : byte
{
    None = 0,
    Located = 1,
    Airborne = 2,
    Holding = 4,
    Ready = 8,
    Complete = 16,

    /// <summary>The sender has the receiver in range, or had it moments ago.</summary>
    Meeting = 32,

    /// <summary>The sender has swept its own block of the grid.</summary>
    ShareDone = 64,

    /// <summary>The sender's position may be further off than its lane or its pad has room for.</summary>
    Unsure = 128,
}

/// <summary>How much of one map's change log a reader holds. The epoch changes whenever that log starts afresh.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct MapCursor(uint Epoch, uint Version);

/// <summary>What a robot tells each peer a few times a second. The changes from <c>ChangesFrom</c> to <c>ChangesTo</c> follow it.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct PeerStatus
{
    public const int Bytes = 56;
    public const ushort NoNode = ushort.MaxValue;
    public const int MaxEntries = 160;

    public FlightPhase Phase { get; init; }

    public StatusBits Bits { get; init; }

    public Vector3 PositionM { get; init; }

    public short VelocityXCmS { get; init; }

    public short VelocityYCmS { get; init; }

    public short VelocityZCmS { get; init; }

    /// <summary>The node that the sender is at or flying to.</summary>
    public ushort Node { get; init; }

    public byte Degree { get; init; }

    /// <summary>Negative when unknown.</summary>
    public sbyte BatteryPercent { get; init; }

    /// <summary>The id of the sender's survey; zero before the first.</summary>
    public uint RunId { get; init; }

    public MapCursor Map { get; init; }

    public uint Digest { get; init; }

    /// <summary>What the sender holds of the receiver's map.</summary>
    public MapCursor Held { get; init; }

    public uint ChangesFrom { get; init; }

    public uint ChangesTo { get; init; }

    public Vector3 VelocityMS
    {
        get => new Vector3(VelocityXCmS, VelocityYCmS, VelocityZCmS) / 100;
        init => (VelocityXCmS, VelocityYCmS, VelocityZCmS) = (Centi(value.X), Centi(value.Y), Centi(value.Z));
    }

    public bool Has(StatusBits bits) => (Bits & bits) == bits;

    /// <summary>Reads a status, refusing any value that could not come from this grid.</summary>
    public static bool TryRead(
        ReadOnlySpan<byte> body,
        Grid grid,
        out PeerStatus status,
        out ReadOnlySpan<MapEntry> entries
    )
    {
        entries = default;
        if (!MemoryMarshal.TryRead(body, out status))
        {
            return false;
        }

        entries = MemoryMarshal.Cast<byte, MapEntry>(body[Bytes..]);
        bool valid =
            MemoryMarshal.AsBytes(entries).Length == body.Length - Bytes
            && entries.Length <= MaxEntries
            && status.Phase <= FlightPhase.HandedOver
            && float.IsFinite(status.PositionM.LengthSquared())
            && (IsOpen(status.Node) || status.Node == NoNode)
            && status.ChangesFrom <= status.ChangesTo
            && status.ChangesTo <= status.Map.Version;
        foreach (MapEntry entry in entries)
        {
            valid &=
                IsOpen(entry.Node)
                && entry.Observer <= Limits.MaxRobotId
                && Math.Max(entry.Hits, entry.Misses) <= MapEntry.MaxCount;
        }

        return valid;

        bool IsOpen(int node) => node < grid.NodeCount && grid.Open.Contains(node);
    }

    public ReadOnlySpan<byte> Write(ReadOnlySpan<MapEntry> entries, Span<byte> destination)
    {
        MemoryMarshal.Write(destination, in this);
        ReadOnlySpan<byte> entryBytes = MemoryMarshal.AsBytes(entries);
        entryBytes.CopyTo(destination[Bytes..]);
        return destination[..(Bytes + entryBytes.Length)];
    }

    private static short Centi(float value) =>
        (short)Math.Clamp(MathF.Round(value * 100), short.MinValue, short.MaxValue);
}
