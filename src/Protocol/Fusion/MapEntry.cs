using System.Runtime.InteropServices;

namespace OnboardConsensus.Protocol.Fusion;

/// <summary>What one observer has seen at one node. An occupancy map holds just one hit for each feature.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct MapEntry(ushort Node, byte Observer, byte Hits, byte Misses, ushort MarkerId)
{
    public const ushort NoMarker = ushort.MaxValue;
    public const byte MaxCount = 31;
}
