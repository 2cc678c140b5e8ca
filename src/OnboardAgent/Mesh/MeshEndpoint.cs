using System.Net.Sockets;
using NetMQ;
using NetMQ.Sockets;
using OnboardConsensus.Agent.Configuration;
using OnboardConsensus.Agent.Mission;
using OnboardConsensus.Agent.Platform;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Agent.Mesh;

internal delegate void PeerHandler(PeerEnvelope envelope, ReadOnlySpan<byte> body);

/// <summary>
/// One party's ZeroMQ sockets, on a thread of their own. A robot listens on a ROUTER and dials the robots with
/// higher ids; an observer dials them all. Only what the gate admits reaches the handler.
/// </summary>
internal sealed class MeshEndpoint : IDisposable
{
    private const int MaxQueued = 1024;
    private const int QueuedPerConnection = 256;
    private const int ReadsPerTurn = 64;
    private readonly AgentClock _clock;
    private readonly PeerHandler _deliver;
    private readonly LinkGate _gate;
    private readonly RejectionLog _rejections;
    private readonly MeshAddress? _listenOn;
    private readonly NetMQPoller _poller = [];
    private readonly NetMQQueue<(PeerAddress To, PeerMessageType Type, byte[] Body)> _outbound = new();
    private readonly Dictionary<byte, Dial> _dials = [];
    private readonly WorkerThread _thread;
    private RouterSocket? _router;
    private volatile string? _error;

    /// <param name="selfId">A robot's id, or <see cref="PeerHeader.Observer"/>.</param>
    public MeshEndpoint(Fleet fleet, byte selfId, AgentClock clock, PeerHandler deliver, Action<string> warn)
    {
        (_clock, _deliver, _rejections) = (clock, deliver, new RejectionLog(warn));
        _gate = new LinkGate(new PeerCodec(fleet.Identity, null), selfId, Session, [.. fleet.Robots.Select(robot => robot.Id)], clock.Scale);
        _listenOn = selfId == PeerHeader.Observer ? null : fleet.Robot(selfId).Address;
        foreach (RobotSettings robot in fleet.Robots.Where(robot => robot.Id > selfId))
        {
            _dials[robot.Id] = new Dial(robot.Address, _poller, ReadFrom);
        }

        var timer = new NetMQTimer(TimeSpan.FromMilliseconds(250));
        timer.Elapsed += (_, _) => Maintain();
        _outbound.ReceiveReady += (_, _) => SendQueued();
        _poller.Add(timer);
        _poller.Add(_outbound);
        _thread = new WorkerThread("mesh", Run);
    }

    public ulong Session { get; } = Nonce.Next();

    public MeshHealth Health => new(_error, _rejections.Counts, _rejections.Conflict(RealS));

    /// <summary>The gate's timeouts are about the network, so they ignore a sped-up mission clock.</summary>
    private double RealS => _clock.NowS / _clock.Scale;

    /// <summary>NetMQ's defaults are no size limit, long queues, and waiting for ever on close.</summary>
    public static T Bounded<T>(T socket)
        where T : NetMQSocket
    {
        socket.Options.Linger = TimeSpan.Zero;
        socket.Options.SendHighWatermark = socket.Options.ReceiveHighWatermark = QueuedPerConnection;

        // Above the gate's own limit, so that a message just over it is counted before a huge one drops the connection.
        socket.Options.MaxMsgSize = 2 * Limits.MaxMessageBytes;
        return socket;
    }

    /// <summary>From any thread. Dropped if there is no link or the queue is full.</summary>
    public void Send(PeerAddress to, PeerMessageType type, ReadOnlySpan<byte> body)
    {
        if (_outbound.Count < MaxQueued && body.Length <= PeerCodec.MaxBodyBytes)
        {
            _outbound.Enqueue((to, type, body.ToArray()));
        }
    }

    public void Dispose() => _thread.Dispose();

    private void Run(CancellationToken stopping)
    {
        var stopCheck = new NetMQTimer(TimeSpan.FromMilliseconds(250));
        stopCheck.Elapsed += (_, _) =>
        {
            if (stopping.IsCancellationRequested)
            {
                _dials.Values.ToList().ForEach(dial => dial.Dispose());
                _dials.Clear();
                _poller.StopAsync();
            }
        };
        _poller.Add(stopCheck);
        Listen();
        _poller.Run();
        _poller.Dispose();
        _router?.Dispose();
        _outbound.Dispose();
    }

    private void Maintain()
    {
        Listen();
        _gate.Expire(RealS);
        foreach (Dial dial in _dials.Values)
        {
            dial.Maintain(RealS);
            if (dial.IsQuiet(RealS))
            {
                Transmit(dial, _gate.Seal(PeerMessageType.Hello, [], 0, 0, RealS));
            }
        }
    }

    private void Listen()
    {
        if (_router is not null || _listenOn is null)
        {
            return;
        }

        RouterSocket router = Bounded(new RouterSocket());
        try
        {
            // Every interface, unless the address is loopback, so that it works before the network is up.
            router.Bind($"tcp://{(_listenOn.IsLoopback ? _listenOn.Host.Replace("localhost", "127.0.0.1", StringComparison.Ordinal) : "*")}:{_listenOn.Port}");
            router.ReceiveReady += (_, _) => ReadFromRouter(router);
            _poller.Add(router);
            (_router, _error) = (router, null);
        }
        catch (Exception error) when (error is NetMQException or SocketException)
        {
            router.Dispose();
            _error = $"cannot listen on port {_listenOn.Port}";
        }
    }

    private void ReadFromRouter(RouterSocket router)
    {
        for (int count = 0; count < ReadsPerTurn && router.TryReceiveFrameBytes(out byte[]? identity); count++)
        {
            TryReadOne(router, identity);
        }
    }

    private void ReadFrom(Dial dial)
    {
        for (int count = 0; count < ReadsPerTurn && dial.Socket is { } socket && TryReadOne(socket, dial); count++)
        {
        }
    }

    /// <param name="route">The dial it came by, or the ROUTER's name for the connection.</param>
    private bool TryReadOne(NetMQSocket socket, object route)
    {
        if (!socket.TryReceiveFrameBytes(out byte[]? message, out bool more))
        {
            return false;
        }

        if (more)
        {
            socket.TrySkipMultipartMessage();
            message = [];
        }

        Admission admission = _gate.Admit(message, RealS, out ReadOnlySpan<byte> body);
        PeerHeader header = admission.Header;
        if (admission.Rejection != Rejection.None)
        {
            _rejections.Add(admission.Rejection, header.Sender, RealS);
        }

        if (admission.Greet)
        {
            Transmit(route, _gate.Seal(PeerMessageType.Hello, [], header.Session, header.SentMs, RealS));
        }

        if (admission.Link is { } link)
        {
            link.Route = route;
            (route as Dial)?.Heard(RealS);
            if (header.Type != PeerMessageType.Hello)
            {
                _deliver(new PeerEnvelope(header.Type, header.Sender, header.Session, header.SentMs, (float)(link.AgeS * _clock.Scale)), body);
            }
        }

        return true;
    }

    private void SendQueued()
    {
        while (_outbound.TryDequeue(out (PeerAddress To, PeerMessageType Type, byte[] Body) next, TimeSpan.Zero))
        {
            if (_gate.LinkTo(next.To.Id, next.To.Session) is { Route: { } route } link)
            {
                Transmit(route, _gate.Seal(next.Type, next.Body, link.Session, link.SentMs, RealS));
            }
        }
    }

    private void Transmit(object route, byte[] message)
    {
        if (route is Dial dial)
        {
            dial.Socket?.TrySendFrame(message);
        }
        else if (_router!.TrySendFrame((byte[])route, more: true))
        {
            _router!.TrySendFrame(message);
        }
    }
}
