using System.Net;
using System.Net.Sockets;
using NetMQ;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Adapters.Mesh;

internal delegate void MessageHandler(Channel channel, ReadOnlySpan<byte> message);

/// <summary>
/// The port that anybody on the network can reach, which speaks as a ZeroMQ ROUTER. It is not NetMQ's own, because that
/// ends the process on one malformed handshake, buffers multi-part messages without limit, and cannot drop a connection.
/// </summary>
internal sealed class Listener : IDisposable
{
    public const int MaxConnections = 128;
    private const double SilenceS = 15;
    private const int MaxUnvouchedMessages = 200;
    private readonly Socket _socket = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp)
    {
        Blocking = false,
    };
    private readonly List<Connection> _connections = [];
    private readonly NetMQPoller _poller;
    private readonly Func<double> _nowS;
    private readonly MessageHandler _onMessage;
    private readonly Action<Rejection> _onFault;

    public Listener(
        IPEndPoint endPoint,
        NetMQPoller poller,
        Func<double> nowS,
        MessageHandler onMessage,
        Action<Rejection> onFault
    )
    {
        (_poller, _nowS, _onMessage, _onFault) = (poller, nowS, onMessage, onFault);
        try
        {
            _socket.Bind(endPoint);
            _socket.Listen(MaxConnections);
        }
        catch (SocketException)
        {
            _socket.Dispose();
            throw;
        }

        poller.Add(_socket, _ => Accept());
    }

    /// <summary>
    /// Closes silent connections, half-open ones included.
    /// Their sockets are disposed only here, since the poller may still hold one while it runs its callbacks.
    /// </summary>
    public void Maintain()
    {
        foreach (
            Connection connection in _connections.FindAll(each => each.Ended || _nowS() - each.VouchedAtS > SilenceS)
        )
        {
            End(connection);
            connection.Socket.Dispose();
            _connections.Remove(connection);
        }
    }

    public void Dispose()
    {
        _connections.ForEach(connection => connection.Socket.Dispose());
        _socket.Dispose();
    }

    private void Accept()
    {
        Socket? accepted = null;
        try
        {
            accepted = _socket.Accept();

            // A small buffer, so that after an outage there is little stale news to flush.
            (accepted.Blocking, accepted.NoDelay, accepted.SendBufferSize, accepted.LingerState) = (
                false,
                true,
                32 << 10,
                new LingerOption(true, 0)
            );
            accepted.Send(ZmtpReader.Opening);
        }
        catch (SocketException)
        {
            accepted?.Dispose();
            return;
        }

        // When full, drop a connection that is not yet trusted, so that strangers cannot lock a peer out.
        if (
            _connections.Count(each => !each.Ended) >= MaxConnections
            && _connections.Find(each => !each.Ended && !each.IsTrusted) is { } stranger
        )
        {
            End(stranger);
        }

        if (_connections.Count >= 2 * MaxConnections)
        {
            accepted.Dispose();
            return;
        }

        var connection = new Connection(accepted) { VouchedAtS = _nowS() };
        _connections.Add(connection);
        _poller.Add(accepted, _ => Read(connection));
    }

    private void Read(Connection connection)
    {
        if (connection.Ended)
        {
            return;
        }

        int count = connection.Socket.Receive(connection.Reader.Space(), SocketFlags.None, out SocketError error);
        connection.Reader.Advance(count);
        while (connection.Unvouched < MaxUnvouchedMessages && connection.Reader.TryRead(out ReadOnlySpan<byte> message))
        {
            connection.Unvouched++;
            _onMessage(connection, message);
        }

        if (connection.Reader.Fault != Rejection.None)
        {
            _onFault(connection.Reader.Fault);
        }

        if (
            (count == 0 && error != SocketError.WouldBlock)
            || connection.Reader.Fault != Rejection.None
            || connection.Unvouched >= MaxUnvouchedMessages
        )
        {
            End(connection);
        }
    }

    private void End(Connection connection)
    {
        if (!connection.Ended)
        {
            connection.Ended = true;
            _poller.Remove(connection.Socket);
        }
    }

    private sealed class Connection(Socket socket) : Channel
    {
        private ReadOnlyMemory<byte> _unsent;

        public Socket Socket => socket;

        public ZmtpReader Reader { get; } = new();

        public double VouchedAtS { get; set; }

        public bool IsTrusted { get; private set; }

        public int Unvouched { get; set; }

        public bool Ended { get; set; }

        public override void Vouch(PeerMessageType type, double nowS) =>
            (VouchedAtS, IsTrusted, Unvouched) = (nowS, true, 0);

        // A frame that has begun must be finished first, or the stream would lose its framing.
        public override void Send(byte[] message)
        {
            if (!Ended && TryFlush())
            {
                _unsent = ZmtpReader.Frame(message);
                TryFlush();
            }
        }

        private bool TryFlush()
        {
            _unsent = _unsent.IsEmpty ? _unsent : _unsent[socket.Send(_unsent.Span, SocketFlags.None, out _)..];
            return _unsent.IsEmpty;
        }
    }
}
