using System.Net;
using System.Net.Sockets;
using NetMQ;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Adapters.Mesh;

internal delegate void PeerHandler(PeerEnvelope envelope, ReadOnlySpan<byte> body);

/// <summary>
/// One party's sockets, on a thread of their own. A robot listens, and dials the robots with higher ids;
/// an observer dials them all. Only what the gate admits reaches the handler.
/// </summary>
internal sealed class MeshEndpoint : IDisposable
{
    private const int MaxQueued = 1024;
    private const int MaxStrangers = 256;
    private readonly Fleet _fleet;
    private readonly IClock _clock;
    private readonly PeerHandler _deliver;
    private readonly LinkGate _gate;
    private readonly RejectionLog _rejections;
    private readonly MeshAddress? _listenOn;
    private readonly NetMQPoller _poller;
    private readonly NetMQQueue<(PeerAddress To, PeerMessageType Type, byte[] Body)> _outbound;
    private readonly Dictionary<byte, Dial> _dials = [];
    private readonly Datagrams _datagrams;
    private readonly bool[] _greeted = new bool[byte.MaxValue + 1];

    // Craft that were heard but do not belong in this fleet. Each of our beacons echoes the session and time of one of
    // them, which proves to that craft that this one is running.
    private readonly List<PeerHeader> _strangers = [];
    private readonly NetMQTimer _timer = new(TimeSpan.FromMilliseconds(250));
    private readonly WorkerThread _thread;
    private Listener? _listener;
    private Beacon? _beacon;
    private double _beaconAtS;
    private bool _carriesMavlink;
    private volatile string? _error;
    private volatile string? _offline;

    /// <param name="selfId">A robot's id, or <see cref="PeerHeader.Observer"/>.</param>
    public MeshEndpoint(Fleet fleet, byte selfId, IClock clock, PeerHandler deliver, Action<string> warn)
    {
        (_fleet, _clock, _deliver, _rejections) = (fleet, clock, deliver, new RejectionLog(warn));
        var codec = new PeerCodec(fleet.Identity, FleetKey.For(fleet));
        LinkGate NewGate(ulong session) =>
            new(codec, selfId, session, [.. fleet.Robots.Select(robot => robot.Id)], clock.Scale);
        _gate = NewGate(Session);
        _listenOn = selfId == PeerHeader.Observer ? null : fleet.Robot(selfId).Address;
        NetMqGuard.AwaitLoopback(warn);
        NetMqGuard.Install();
        (_poller, _outbound) = ([], new());
        _datagrams = new Datagrams(NewGate(Nonce.Next()), _poller, () => RealS, Deliver);
        foreach (RobotSettings robot in fleet.Robots.Where(robot => robot.Id > selfId))
        {
            _dials[robot.Id] = new Dial(robot, _poller, Receive, NoteFault, channel =>
                _gate.Greet(channel, 0, 0, RealS)
            );
        }

        _outbound.ReceiveReady += (_, _) => SendQueued();
        _poller.Add(_outbound);
        _poller.Add(_timer);
        _thread = WorkerThread.Restarting("mesh", Run, error =>
            warn($"The mesh failed, and starts again: {_error = error}")
        );
    }

    public ulong Session { get; } = Nonce.Next();

    public MeshHealth Health =>
        new(_error ?? NetMqGuard.Failure, _rejections.Counts, _rejections.Conflict(RealS), _offline);

    /// <summary>The gate's timeouts are about the network, so they ignore a sped-up mission clock.</summary>
    private double RealS => _clock.NowS / _clock.Scale;

    /// <summary>Whether the robot has ever answered a greeting, which every release does.</summary>
    public bool HasGreeted(byte robot) => _greeted[robot];

    /// <summary>From any thread. Dropped if there is no link or the queue is full.</summary>
    public void Send(PeerAddress to, PeerMessageType type, ReadOnlySpan<byte> body)
    {
        if (_outbound.Count < MaxQueued && body.Length <= PeerCodec.MaxBodyBytes)
        {
            _outbound.Enqueue((to, type, body.ToArray()));
        }
    }

    public void Dispose() => _thread.Dispose();

    /// <summary>Every interface, unless the address is loopback, so that it works before the network is up.</summary>
    private static IPEndPoint ListeningAt(MeshAddress address) => new(address.Loopback ?? IPAddress.Any, address.Port);

    private void Run(CancellationToken stopping)
    {
        void OnTimer(object? sender, NetMQTimerEventArgs tick)
        {
            if (stopping.IsCancellationRequested)
            {
                _dials.Values.ToList().ForEach(dial => dial.Dispose());
                _poller.StopAsync();
                return;
            }

            Maintain();
        }

        _timer.Elapsed += OnTimer;
        try
        {
            Maintain();
            _poller.Run();
        }
        finally
        {
            _timer.Elapsed -= OnTimer;
        }

        _poller.Dispose();
        _listener?.Dispose();
        _beacon?.Dispose();
        _datagrams.Dispose();
        _outbound.Dispose();
    }

    private void Maintain()
    {
        OpenPorts();
        _gate.Expire(RealS);
        _listener?.Maintain();
        _datagrams.Maintain();
        foreach ((byte robot, Dial dial) in _dials)
        {
            MaintainDial(robot, dial);
        }

        // Broadcasts are slow on a mesh, so the fleet sends at most eight a second between its craft.
        if (_listener is not null && _beacon is not null && RealS >= _beaconAtS)
        {
            _beaconAtS = RealS + Math.Max(1, _fleet.Robots.Count / 8.0);
            PeerHeader stranger = _strangers.FirstOrDefault();
            _strangers.Remove(stranger);
            _offline = _beacon.Announce(_fleet.Mesh.Interface!, _listenOn!.Port, body =>
                _gate.Seal(PeerMessageType.Beacon, body, stranger.Session, stranger.SentMs, RealS)
            );
        }
    }

    /// <summary>A laptop's tunnel begins on TCP, and moves to UDP for as long as that gets through.</summary>
    private void MaintainDial(byte robot, Dial dial)
    {
        bool tunnels = _carriesMavlink && _listenOn is null;
        if (tunnels && _datagrams.Reaches(new(robot)))
        {
            dial.Dispose();
            return;
        }

        dial.Maintain(RealS);
        if (tunnels && dial.Answered is { } endPoint)
        {
            _datagrams.Greet(robot, endPoint);
        }
    }

    private void OpenPorts()
    {
        try
        {
            _listener ??= _listenOn is null
                ? null
                : new Listener(ListeningAt(_listenOn), _poller, () => RealS, Receive, NoteFault);
            _beacon ??= _fleet.Mesh.Interface is null ? null : new Beacon(_fleet.Mesh.BeaconPort, _poller, OnBeacon);
            _error = null;

            // The UDP port is opened only once a holder of the key has asked for the tunnel.
            if (_carriesMavlink && _listenOn is not null)
            {
                _datagrams.Listen(ListeningAt(_listenOn));
            }
        }
        catch (SocketException error)
        {
            _error =
                $"cannot listen on port {(_listener is null && _listenOn is not null ? _listenOn.Port : _fleet.Mesh.BeaconPort)}: {error.Message}";
        }
    }

    private void NoteFault(Rejection cause) => _rejections.Add(new Admission(default, cause), RealS);

    private void OnBeacon(ReadOnlySpan<byte> message)
    {
        Admission admission = _gate.Inspect(message, RealS, out ReadOnlySpan<byte> body);
        PeerHeader header = admission.Header;
        if (admission.Rejection != Rejection.None && header.Session != Session)
        {
            _rejections.Add(admission, RealS);
        }
        else if (
            admission.Rejection == Rejection.None
            && header.Type == PeerMessageType.Beacon
            && Beacon.Read(body) is { } address
        )
        {
            _dials.GetValueOrDefault(header.Sender)?.Offer(address);
        }

        if (admission.Greet)
        {
            NoteStranger(header);
        }
    }

    private void NoteStranger(PeerHeader header)
    {
        int index = _strangers.FindIndex(each => each.Session == header.Session);
        if (index < 0 && _strangers.Count < MaxStrangers)
        {
            _strangers.Add(header);
        }
        else if (index >= 0 && unchecked((int)(header.Counter - _strangers[index].Counter)) > 0)
        {
            _strangers[index] = header;
        }
    }

    private void Receive(Channel channel, ReadOnlySpan<byte> message)
    {
        Admission admission = _gate.Admit(message, channel, RealS, out ReadOnlySpan<byte> body);
        PeerHeader header = admission.Header;
        if (admission.Rejection != Rejection.None)
        {
            _rejections.Add(admission, RealS);
        }

        if (admission.Greet)
        {
            _gate.Greet(channel, header.Session, header.SentMs, RealS);
        }

        _greeted[header.Sender] |= admission.Link is not null;
        if (admission.Link is not null && header.Type != PeerMessageType.Hello)
        {
            Deliver(admission, body);
        }
    }

    private void Deliver(Admission admission, ReadOnlySpan<byte> body)
    {
        PeerHeader header = admission.Header;
        float ageS = (float)(admission.Link!.AgeS * _clock.Scale);
        _carriesMavlink |= header.Type == PeerMessageType.Mavlink;
        _deliver(new PeerEnvelope(header.Type, header.Sender, header.Session, header.SentMs, ageS), body);
    }

    private void SendQueued()
    {
        while (_outbound.TryDequeue(out (PeerAddress To, PeerMessageType Type, byte[] Body) next, TimeSpan.Zero))
        {
            if (next.Type == PeerMessageType.Mavlink && _datagrams.Reaches(next.To))
            {
                _datagrams.Send(next.To, next.Body);
            }
            else if (_gate.LinkTo(next.To.Id, next.To.Session) is { Route: { } route } link)
            {
                route.Send(_gate.Seal(next.Type, next.Body, link.Session, link.SentMs, RealS));
            }
        }
    }
}
