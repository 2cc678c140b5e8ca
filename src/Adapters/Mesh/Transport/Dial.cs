using System.Net;
using System.Net.Sockets;
using NetMQ;
using NetMQ.Sockets;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Adapters.Mesh;

/// <summary>A NetMQ DEALER to one robot. It is torn down and made anew when it falls silent, which heals a half-open connection.</summary>
internal sealed class Dial(MeshAddress address, NetMQPoller poller, MessageHandler onMessage) : IRoute, IDisposable
{
    private const double SilenceS = 5;

    // Under heavy loss TCP needs several tries, a second or two apart, just to connect.
    private const double ConnectS = 8;
    private const int QueuedMessages = 256;
    private const int ReadsPerTurn = 64;
    private const int MaxAddresses = 4;
    private readonly List<MeshAddress> _addresses = address.IsDiscovered ? [] : [address];
    private DealerSocket? _socket;
    private Task<IPAddress[]>? _lookup;
    private double _vouchedAtS = double.NegativeInfinity;
    private double _giveUpAtS;
    private double _retryAtS;

    public bool IsQuiet(double nowS) => nowS - _vouchedAtS > 1;

    public void Vouch(double nowS) => (_vouchedAtS, _giveUpAtS) = (nowS, nowS + SilenceS);

    /// <summary>A beacon could be an old recording, so its address is only one more to try when the link is down.</summary>
    public void Offer(MeshAddress heard)
    {
        if (!_addresses.Contains(heard))
        {
            _addresses.Insert(Math.Min(1, _addresses.Count), heard);
            if (_addresses.Count > MaxAddresses)
            {
                _addresses.RemoveAt(_addresses.FindLastIndex(each => each != address));
            }
        }
    }

    public void Send(byte[] message) => _socket?.TrySendFrame(message);

    public void Maintain(double nowS)
    {
        if (_socket is not null && nowS > _giveUpAtS)
        {
            Dispose();
            TryNextAddress();
        }

        if (_socket is not null || _addresses.Count == 0 || (_lookup is null && nowS < _retryAtS))
        {
            return;
        }

        // Looked up off this thread: a name server that does not answer must not hold up the other links.
        _lookup ??= Dns.GetHostAddressesAsync(_addresses[0].Host, AddressFamily.InterNetwork);
        if (_lookup is { IsCompletedSuccessfully: true, Result: [var host, ..] })
        {
            Open($"tcp://{host}:{_addresses[0].Port}");
            (_lookup, _giveUpAtS) = (null, nowS + ConnectS);
        }
        else if (_lookup.IsCompleted)
        {
            TryNextAddress();
            (_lookup, _retryAtS) = (null, nowS + 1);
        }
    }

    public void Dispose()
    {
        if (_socket is { } socket)
        {
            _socket = null;
            poller.RemoveAndDispose(socket);
        }
    }

    private void TryNextAddress()
    {
        _addresses.Add(_addresses[0]);
        _addresses.RemoveAt(0);
    }

    private void Open(string endpoint)
    {
        // NetMQ's defaults are no size limit, long queues, and waiting for ever on close.
        DealerSocket socket = _socket = new DealerSocket();
        socket.Options.Linger = TimeSpan.Zero;
        socket.Options.SendHighWatermark = socket.Options.ReceiveHighWatermark = QueuedMessages;
        socket.Options.MaxMsgSize = Limits.MaxMessageBytes;
        socket.Options.DelayAttachOnConnect = true;
        socket.Options.ReconnectInterval = TimeSpan.FromMilliseconds(250);
        socket.ReceiveReady += (_, _) =>
        {
            for (
                int count = 0;
                count < ReadsPerTurn && socket == _socket && socket.TryReceiveFrameBytes(out byte[]? message);
                count++
            )
            {
                onMessage(this, message);
            }
        };
        socket.Connect(endpoint);
        poller.Add(socket);
    }
}
