using System.Net;
using System.Net.Sockets;
using OnboardConsensus.Adapters.Platform;

namespace OnboardConsensus.Sim.Camera;

/// <summary>Listens on a TCP port or a Unix socket, also one that an earlier run has only just left.</summary>
internal static class ListeningSocket
{
    public static Socket At(EndPoint endPoint)
    {
        bool isUnix = endPoint is UnixDomainSocketEndPoint;
        if (isUnix && IsSocketFile($"{endPoint}") && UnixSocket.Probe(endPoint) == SocketError.ConnectionRefused)
        {
            File.Delete($"{endPoint}");
        }

        // .NET reuses a port in TIME_WAIT only if the protocol is named as TCP.
        var socket = new Socket(
            endPoint.AddressFamily,
            SocketType.Stream,
            isUnix ? ProtocolType.Unspecified : ProtocolType.Tcp
        );
        try
        {
            socket.Bind(endPoint);
            socket.Listen();
            return socket;
        }
        catch (SocketException)
        {
            socket.Dispose();
            throw;
        }
    }

    /// <summary>.NET does not tell a file's kind, but Linux has an error of its own for opening a socket.</summary>
    private static bool IsSocketFile(string path)
    {
        const int NoSuchDeviceOrAddress = 6;
        try
        {
            File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite).Dispose();
            return false;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return error.HResult == NoSuchDeviceOrAddress;
        }
    }
}
