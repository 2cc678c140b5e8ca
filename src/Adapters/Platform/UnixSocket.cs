using System.Net;
using System.Net.Sockets;

namespace OnboardConsensus.Adapters.Platform;

internal static class UnixSocket
{
    /// <summary>Connects and hangs up, to learn whether a program listens there.</summary>
    public static SocketError Probe(EndPoint endPoint)
    {
        using var probe = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            probe.Connect(endPoint);
            return SocketError.Success;
        }
        catch (SocketException error)
        {
            return error.SocketErrorCode;
        }
    }
}
