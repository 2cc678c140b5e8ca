using System.Net;
using System.Net.Sockets;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Links;

/// <summary>MAVLink over UDP or TCP.</summary>
internal sealed class SocketLink : IByteLink
{
    private readonly Socket _socket;
    private readonly LinkKind _kind;
    private readonly SocketAddress _lastSender;
    private volatile SocketAddress? _replyTo;

    public SocketLink(AutopilotAddress address)
    {
        _kind = address.Kind;
        IPAddress host = IPAddress.TryParse(address.Target, out IPAddress? literal)
            ? literal
            : Dns.GetHostAddresses(address.Target).MinBy(found => found.AddressFamily)
                ?? throw new SocketException((int)SocketError.HostNotFound);
        var endPoint = new IPEndPoint(host, address.Number);
        _lastSender = new SocketAddress(host.AddressFamily);
        _socket =
            _kind == LinkKind.TcpOut
                ? new Socket(host.AddressFamily, SocketType.Stream, ProtocolType.Tcp)
                {
                    NoDelay = true,
                    SendBufferSize = 4096,
                    LingerState = new LingerOption(true, 0),
                }
                : new Socket(host.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
        try
        {
            if (_kind == LinkKind.UdpIn)
            {
                _socket.Bind(endPoint);
            }
            else
            {
                _socket.SendTimeout = 2000;
                _socket.Connect(endPoint);
            }

            _socket.Blocking = false;
        }
        catch (SocketException)
        {
            _socket.Dispose();
            throw;
        }
    }

    /// <summary>The port that this end is bound to.</summary>
    public int LocalPort => ((IPEndPoint)_socket.LocalEndPoint!).Port;

    /// <summary>
    /// Sends later writes to the sender of the last datagram.
    /// Several craft may share a port, so call this only after checking that the datagram came from the right one.
    /// </summary>
    public void ReplyToLastSender()
    {
        if (_kind == LinkKind.UdpIn && !_lastSender.Equals(_replyTo))
        {
            var copy = new SocketAddress(_lastSender.Family, _lastSender.Size);
            _lastSender.Buffer[.._lastSender.Size].CopyTo(copy.Buffer);
            _replyTo = copy;
        }
    }

    public int Read(Span<byte> buffer, int waitMs)
    {
        try
        {
            if (!_socket.Poll(TimeSpan.FromMilliseconds(waitMs), SelectMode.SelectRead))
            {
                return 0;
            }

            int count =
                _kind == LinkKind.UdpIn
                    ? _socket.ReceiveFrom(buffer, SocketFlags.None, _lastSender)
                    : _socket.Receive(buffer);
            return count > 0 || _kind != LinkKind.TcpOut
                ? count
                : throw new IOException("the other end closed the connection");
        }
        catch (SocketException error)
        {
            // On UDP this only echoes an earlier datagram that found nobody listening.
            return _kind == LinkKind.TcpOut ? throw new IOException(error.Message, error) : 0;
        }
    }

    public void Write(ReadOnlySpan<byte> bytes)
    {
        try
        {
            if (_kind != LinkKind.UdpIn)
            {
                _socket.Send(bytes, SocketFlags.None, out _);
            }
            else if (_replyTo is { } replyTo)
            {
                _socket.SendTo(bytes, SocketFlags.None, replyTo);
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            // The reader reports a broken link.
        }
    }

    public void Dispose() => _socket.Dispose();
}
