using System.Net;
using System.Net.Sockets;
using NetMQ;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Adapters.Mesh;

/// <summary>Keeps a connection to one robot, at whichever of its addresses answers. It is made anew when it falls silent, which heals a half-open one.</summary>
internal sealed class Dial(
    RobotSettings robot,
    NetMQPoller poller,
    MessageHandler onMessage,
    Action<Rejection> onFault,
    Action<Channel> greet
) : IDisposable
{
    // Beacons are signed, so there are no more addresses than the robot has ever had.
    private const int MaxAddresses = 64;
    private readonly List<MeshAddress> _addresses = robot.Address.IsDiscovered ? [] : [robot.Address];
    private GuardedDealer? _dealer;
    private Task<IPAddress[]>? _lookup;
    private IPEndPoint? _dialled;
    private double _retryAtS;

    /// <summary>The last address at which the robot answered, or null.</summary>
    public IPEndPoint? Answered { get; private set; }

    /// <summary>A beacon could be an old recording, so its address only joins the queue of those to try while the link is down.</summary>
    public void Offer(MeshAddress heard)
    {
        if (!_addresses.Contains(heard) && _addresses.Count < MaxAddresses)
        {
            _addresses.Add(heard);
        }
    }

    public void Maintain(double nowS)
    {
        Answered = _dealer?.HasWorked == true ? _dialled : Answered;
        if (_dealer is { } dealer && dealer.IsOver(nowS))
        {
            Dispose();
            if (!dealer.HasWorked)
            {
                TryNextAddress();
            }
        }

        if (_dealer?.IsQuiet(nowS) == true)
        {
            greet(_dealer);
        }

        if (_dealer is not null || _addresses.Count == 0 || (_lookup is null && nowS < _retryAtS))
        {
            return;
        }

        // Looked up off this thread: a name server that does not answer must not hold up the other links.
        _lookup ??= Dns.GetHostAddressesAsync(_addresses[0].Host, AddressFamily.InterNetwork);
        if (_lookup is { IsCompletedSuccessfully: true, Result: [var host, ..] })
        {
            _dialled = new IPEndPoint(host, _addresses[0].Port);
            _dealer = new GuardedDealer($"tcp://{_dialled}", poller, onMessage, onFault, nowS)
            {
                DialledRobot = robot.Id,
                OnConnected = greet,
            };
            _lookup = null;
        }
        else if (_lookup.IsCompleted)
        {
            TryNextAddress();
            (_lookup, _retryAtS) = (null, nowS + 1);
        }
    }

    public void Dispose()
    {
        _dealer?.Dispose();
        _dealer = null;
    }

    private void TryNextAddress()
    {
        _addresses.Add(_addresses[0]);
        _addresses.RemoveAt(0);
    }
}
