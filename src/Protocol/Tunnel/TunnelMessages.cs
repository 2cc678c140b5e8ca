using System.Runtime.InteropServices;

namespace OnboardConsensus.Protocol.Tunnel;

/// <summary>Opens each message from a laptop. Whole MAVLink frames follow.</summary>
/// <param name="Client">Stays the same when the laptop moves between TCP and UDP, which have a session each.</param>
/// <param name="BytesPerS">The most that the craft may send.</param>
/// <param name="StreamHz">The rate to which it thins each stream.</param>
/// <param name="SparesFlight">1 if no parameter may be set on an armed craft.</param>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct TunnelRequest(ulong Client, uint BytesPerS, byte StreamHz, byte SparesFlight)
{
    public const int Bytes = 14;
}

/// <summary>Opens each message from a craft. Whole MAVLink frames follow.</summary>
/// <param name="RequestAgeMs">How much slower than the quickest the laptop's latest message was.</param>
/// <param name="HasBacklog">1 while parameters or a file wait to be sent.</param>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct TunnelReply(ushort RequestAgeMs, byte HasBacklog)
{
    public const int Bytes = 3;
}

internal static class TunnelLimits
{
    /// <summary>With one more frame and the headers, a message still fits in one packet of the mesh.</summary>
    public const int BatchBytes = 1000;

    public const double PoseStaleS = 0.15;
    public const double StaleS = 1;

    /// <summary>Each side speaks at least this often.</summary>
    public const double KeepAliveS = 0.25;

    /// <summary>A side that is silent for this long has gone.</summary>
    public const double SilenceS = 3;
}
