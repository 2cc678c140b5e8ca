using System.Net;
using System.Net.Sockets;
using OnboardConsensus.Adapters.Vision;

namespace OnboardConsensus.Agent.Cameras;

/// <summary>Raw frames, end to end, from a Unix socket's path or a TCP host and port.</summary>
internal sealed class RawSocketSource : IFrameSource
{
    private readonly Socket _socket;
    private readonly FrameLayout _layout;
    private readonly Action<Span<byte>> _fill;

    public RawSocketSource(string address, FrameLayout layout)
    {
        (_layout, _fill) = (layout, Fill);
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

    /// <summary>Whether a <see cref="FrameStamp"/> goes before each frame.</summary>
    public bool IsStamped { get; init; }

    public double? CapturedAtS { get; private set; }

    public void Read(GrayImage image)
    {
        if (IsStamped)
        {
            Span<byte> stamp = stackalloc byte[FrameStamp.Bytes];
            Fill(stamp);
            CapturedAtS = FrameStamp.Read(stamp);
        }

        _layout.Read(_fill, image);
    }

    public void Dispose() => _socket.Dispose();

    private void Fill(Span<byte> rest)
    {
        try
        {
            while (!rest.IsEmpty)
            {
                rest = _socket.Receive(rest) is > 0 and var count
                    ? rest[count..]
                    : throw new IOException("the frame stream ended");
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            throw new IOException("the frame stream broke off", error);
        }
    }
}
