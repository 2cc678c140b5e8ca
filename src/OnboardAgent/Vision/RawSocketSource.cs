using System.Net;
using System.Net.Sockets;

namespace OnboardConsensus.Agent.Vision;

/// <summary>Bare grey frames, end to end, from a Unix socket's path or a TCP host and port.</summary>
internal sealed class RawSocketSource : IFrameSource
{
    private readonly Socket _socket;

    public RawSocketSource(string address)
    {
        EndPoint endPoint = address.StartsWith('/') ? new UnixDomainSocketEndPoint(address) : IPEndPoint.Parse(address);
        _socket = new Socket(endPoint.AddressFamily, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            _socket.Connect(endPoint);
        }
        catch (SocketException error)
        {
            _socket.Dispose();
            throw new IOException($"nothing serves frames at {address}", error);
        }
    }

    public void Read(GrayImage image)
    {
        try
        {
            for (Span<byte> rest = image.Pixels; !rest.IsEmpty;)
            {
                rest = _socket.Receive(rest) is > 0 and var count ? rest[count..] : throw new IOException("the frame stream ended");
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            throw new IOException("the frame stream broke off", error);
        }
    }

    public void Dispose() => _socket.Dispose();
}
