using System.Net;
using System.Net.Sockets;
using NetMQ;
using NetMQ.Sockets;

namespace OnboardConsensus.Agent.Mesh;

/// <summary>An outgoing connection to one robot. It is torn down and made anew when it falls silent, which heals a half-open one.</summary>
internal sealed class Dial(MeshAddress address, NetMQPoller poller, Action<Dial> onReadable) : IDisposable
{
    private const double SilenceS = 6;
    private Task<IPAddress[]>? _lookup;
    private double _heardAtS;
    private double _openedAtS;
    private double _retryAtS;

    public MeshAddress Address { get; set; } = address;

    public DealerSocket? Socket { get; private set; }

    public void Heard(double nowS) => _heardAtS = nowS;

    public bool IsQuiet(double nowS) => nowS - _heardAtS > 1 || _heardAtS == _openedAtS;

    public void Maintain(double nowS)
    {
        if (Socket is not null && nowS - _heardAtS > SilenceS)
        {
            Dispose();
        }

        if (Socket is not null || (_lookup is null && nowS < _retryAtS))
        {
            return;
        }

        // Looked up off this thread: a name server that does not answer must not hold up the other links.
        _lookup ??= Dns.GetHostAddressesAsync(Address.Host, AddressFamily.InterNetwork);
        if (_lookup.IsCompleted)
        {
            if (_lookup is { IsCompletedSuccessfully: true, Result: [var host, ..] })
            {
                Open(host, nowS);
            }

            (_lookup, _retryAtS) = (null, nowS + 1);
        }
    }

    public void Dispose()
    {
        if (Socket is { } socket)
        {
            Socket = null;
            poller.RemoveAndDispose(socket);
        }
    }

    private void Open(IPAddress host, double nowS)
    {
        Socket = MeshEndpoint.Bounded(new DealerSocket());
        Socket.Options.DelayAttachOnConnect = true;
        Socket.Options.ReconnectInterval = TimeSpan.FromMilliseconds(250);
        Socket.ReceiveReady += (_, _) => onReadable(this);
        Socket.Connect($"tcp://{host}:{Address.Port}");
        poller.Add(Socket);
        _heardAtS = _openedAtS = nowS;
    }
}
