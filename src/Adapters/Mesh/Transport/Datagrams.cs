using System.Net;
using System.Net.Sockets;
using NetMQ;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Adapters.Mesh;

internal delegate void AdmittedHandler(Admission admission, ReadOnlySpan<byte> body);

/// <summary>
/// The same sealed messages over UDP, for tunnelled MAVLink. TCP would hold every pose back behind one that was lost.
/// The gate has a session of its own, so that no message can be replayed from one carrier on the other.
/// </summary>
internal sealed class Datagrams(LinkGate gate, NetMQPoller poller, Func<double> nowS, AdmittedHandler deliver)
    : IDisposable
{
    private const double LiveS = 2;
    private const int ReadsPerTurn = 16;
    private const int MostSenders = 64;

    // Wi-Fi sends this class only when nothing else waits.
    private const int BackgroundService = 0x20;

    private readonly Dictionary<byte, Remote> _dialled = [];
    private readonly List<Remote> _senders = [];
    private readonly byte[] _buffer = new byte[Limits.MaxMessageBytes];
    private Socket? _listening;

    public bool Reaches(PeerAddress party) =>
        gate.LinkTo(party.Id, party.Session) is { Route: not null } link && nowS() - link.HeardAtS < LiveS;

    /// <summary>For a craft. If the port is taken, TCP goes on carrying the tunnel.</summary>
    public void Listen(IPEndPoint endPoint) =>
        _listening ??= TryOpen(
            socket =>
            {
                socket.Bind(endPoint);
                socket.SetSocketOption(SocketOptionLevel.IP, SocketOptionName.TypeOfService, BackgroundService);
            },
            SenderAt
        );

    /// <summary>For a laptop. Call it again and again until the robot is reached.</summary>
    public void Greet(byte robot, IPEndPoint endPoint)
    {
        if (_dialled.TryGetValue(robot, out Remote? old) && !old.EndPoint.Equals(endPoint))
        {
            poller.Remove(old.Socket);
            old.Socket.Dispose();
            _dialled.Remove(robot);
        }

        if (
            !_dialled.ContainsKey(robot)
            && TryOpen(socket => socket.Connect(endPoint), _ => _dialled[robot]) is { } opened
        )
        {
            _dialled[robot] = new Remote(opened, endPoint) { DialledRobot = robot };
        }

        if (_dialled.TryGetValue(robot, out Remote? remote))
        {
            gate.Greet(remote, 0, 0, nowS());
        }
    }

    public void Send(PeerAddress to, ReadOnlySpan<byte> body)
    {
        Link link = gate.LinkTo(to.Id, to.Session)!;
        link.Route!.Send(gate.Seal(PeerMessageType.Mavlink, body, link.Session, link.SentMs, nowS()));
    }

    public void Maintain() => gate.Expire(nowS());

    public void Dispose()
    {
        _listening?.Dispose();
        _dialled.Values.ToList().ForEach(remote => remote.Socket.Dispose());
    }

    private Socket? TryOpen(Action<Socket> attach, Func<EndPoint, Remote> remoteAt)
    {
        // Small, so that the radio's own queue is all that a message can wait in.
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp)
        {
            Blocking = false,
            SendBufferSize = 16 << 10,
        };
        try
        {
            attach(socket);
        }
        catch (SocketException)
        {
            socket.Dispose();
            return null;
        }

        poller.Add(socket, _ => Read(socket, remoteAt));
        return socket;
    }

    private Remote SenderAt(EndPoint from) =>
        _senders.Find(each => each.EndPoint.Equals(from)) ?? new(_listening!, from);

    private void Read(Socket socket, Func<EndPoint, Remote> remoteAt)
    {
        for (int count = 0; count == 0 || (count < ReadsPerTurn && socket.Available > 0); count++)
        {
            EndPoint from = new IPEndPoint(IPAddress.Any, 0);
            try
            {
                int length = socket.ReceiveFrom(_buffer, ref from);
                Receive(remoteAt(from), _buffer.AsSpan(0, length));
            }
            catch (SocketException)
            {
                // An earlier datagram found nobody listening.
                return;
            }
        }
    }

    /// <summary>A refused datagram is not logged, since datagrams often arrive out of order.</summary>
    private void Receive(Remote remote, ReadOnlySpan<byte> message)
    {
        Admission admission = gate.Admit(message, remote, nowS(), out ReadOnlySpan<byte> body);
        if (admission.Greet && admission.Rejection is Rejection.None or Rejection.Replayed)
        {
            Remember(remote);
            gate.Greet(remote, admission.Header.Session, admission.Header.SentMs, nowS());
        }

        if (admission is { Link: not null, Header.Type: PeerMessageType.Mavlink })
        {
            deliver(admission, body);
        }
    }

    private void Remember(Remote remote)
    {
        if (remote.DialledRobot is null && !_senders.Contains(remote))
        {
            _senders.Add(remote);
            if (_senders.Count > MostSenders)
            {
                _senders.Remove(_senders.MinBy(each => each.VouchedAtS)!);
            }
        }
    }

    private sealed class Remote(Socket socket, EndPoint endPoint) : Channel
    {
        public Socket Socket => socket;

        public EndPoint EndPoint => endPoint;

        public double VouchedAtS { get; private set; } = double.NegativeInfinity;

        public override void Vouch(PeerMessageType type, double nowS) => VouchedAtS = nowS;

        public override void Send(byte[] message)
        {
            try
            {
                _ = DialledRobot is null ? socket.SendTo(message, endPoint) : socket.Send(message);
            }
            catch (Exception error) when (error is SocketException or ObjectDisposedException)
            {
                // Dropped, as the radio might have.
            }
        }
    }
}
