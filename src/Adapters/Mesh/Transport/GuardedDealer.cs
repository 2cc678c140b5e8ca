using NetMQ;
using NetMQ.Sockets;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Adapters.Mesh;

/// <summary>
/// One outgoing connection, which speaks as a ZeroMQ DEALER. NetMQ connects and carries the bytes, and reads none of them:
/// its own DEALER throws on a malformed handshake, on the one thread that serves every connection of the process.
/// </summary>
internal sealed class GuardedDealer : Channel, IDisposable
{
    private const double SilenceS = 5;

    // Under heavy loss TCP needs several tries, a second or two apart, just to connect.
    private const double ConnectS = 8;
    private const int QueuedMessages = 256;
    private const int ReadsPerTurn = 16;
    private const int MaxUnvouchedMessages = 200;
    private readonly StreamSocket _socket = new();
    private readonly ZmtpReader _reader = new();
    private readonly NetMQPoller _poller;
    private readonly MessageHandler _onMessage;
    private readonly Action<Rejection> _onFault;
    private byte[]? _connection;
    private double _vouchedAtS = double.NegativeInfinity;
    private double _giveUpAtS;
    private int _unvouched;
    private bool _ended;

    public GuardedDealer(
        string endpoint,
        NetMQPoller poller,
        MessageHandler onMessage,
        Action<Rejection> onFault,
        double nowS
    )
    {
        (_poller, _onMessage, _onFault, _giveUpAtS) = (poller, onMessage, onFault, nowS + ConnectS);

        // NetMQ's defaults are long queues, and waiting for ever on close.
        _socket.Options.Linger = TimeSpan.Zero;
        _socket.Options.SendHighWatermark = _socket.Options.ReceiveHighWatermark = QueuedMessages;
        _socket.Options.DelayAttachOnConnect = true;
        _socket.Options.ReconnectInterval = TimeSpan.FromMilliseconds(250);
        _socket.ReceiveReady += (_, _) => Read();
        _socket.Connect(endpoint);
        poller.Add(_socket);
    }

    public required Action<Channel> OnConnected { get; init; }

    public bool HasWorked => double.IsFinite(_vouchedAtS);

    public bool IsQuiet(double nowS) => _connection is not null && nowS - _vouchedAtS > 1;

    public bool IsOver(double nowS) => _ended || nowS > _giveUpAtS;

    /// <summary>
    /// Keeps the connection alive after an admitted message.
    /// A Hello does not count, since any host could get one from the robot and pass it on.
    /// </summary>
    public override void Vouch(PeerMessageType type, double nowS)
    {
        if (type != PeerMessageType.Hello)
        {
            (_vouchedAtS, _giveUpAtS, _unvouched) = (nowS, nowS + SilenceS, 0);
        }
    }

    public override void Send(byte[] message) => Write(ZmtpReader.Frame(message));

    public void Dispose()
    {
        _ended = true;
        _poller.RemoveAndDispose(_socket);
    }

    private void Write(byte[] bytes)
    {
        try
        {
            if (!_ended && _connection is not null && _socket.TrySendFrame(_connection, more: true))
            {
                _socket.TrySendFrame(bytes);
            }
        }
        catch (HostUnreachableException)
        {
            _ended = true;
        }
    }

    private void Read()
    {
        for (
            int count = 0;
            count < ReadsPerTurn && !_ended && _socket.TryReceiveFrameBytes(out byte[]? connection);
            count++
        )
        {
            // Every ZeroMQ peer begins its greeting unasked, which is how a stream socket learns that it is connected.
            if (_connection is null)
            {
                _connection = connection;
                Write(ZmtpReader.DealerOpening);
                OnConnected(this);
            }

            _ended |= !_connection.AsSpan().SequenceEqual(connection);
            Take(_socket.ReceiveFrameBytes());
        }

        if (_ended)
        {
            _poller.Remove(_socket);
        }
    }

    private void Take(ReadOnlySpan<byte> bytes)
    {
        while (!_ended && !bytes.IsEmpty)
        {
            Span<byte> space = _reader.Space();
            int count = Math.Min(space.Length, bytes.Length);
            bytes[..count].CopyTo(space);
            bytes = bytes[count..];
            _reader.Advance(count);
            while (!_ended && _reader.TryRead(out ReadOnlySpan<byte> message))
            {
                _ended = ++_unvouched > MaxUnvouchedMessages;
                _onMessage(this, message);
            }

            if (_reader.Fault != Rejection.None)
            {
                _ended = true;
                _onFault(_reader.Fault);
            }
        }
    }
}
