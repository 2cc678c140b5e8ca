using System.Net;
using System.Net.Sockets;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Link;

/// <summary>One UDP socket toward the laptop's MAVLink programs. It talks either to one address, or to whoever talks to it.</summary>
internal sealed class UdpOutlet : IDisposable
{
    private const long ForgetsAfterMs = 10_000;
    private const int MostPrograms = 16;
    private readonly Dictionary<EndPoint, long> _heardAtMs = [];
    private readonly bool _listens;

    public UdpOutlet(IPEndPoint endPoint, bool listens)
    {
        _listens = listens;
        Socket = new(endPoint.AddressFamily, SocketType.Dgram, ProtocolType.Udp) { Blocking = false };
        try
        {
            (listens ? Socket.Bind : (Action<EndPoint>)Socket.Connect)(endPoint);
        }
        catch (SocketException error)
        {
            Socket.Dispose();
            throw new InputException($"Cannot {(listens ? "listen on" : "send to")} UDP {endPoint}: {error.Message}.");
        }
    }

    public Socket Socket { get; }

    /// <returns>The length of one datagram, or null if none waits.</returns>
    public int? Receive(byte[] buffer)
    {
        EndPoint from = Socket.LocalEndPoint!;
        try
        {
            int length = Socket.ReceiveFrom(buffer, ref from);
            lock (_heardAtMs)
            {
                if (_listens && (_heardAtMs.Count < MostPrograms || _heardAtMs.ContainsKey(from)))
                {
                    _heardAtMs[from] = Environment.TickCount64;
                }
            }

            return length;
        }
        catch (SocketException)
        {
            // Also when an earlier datagram found nobody listening.
            return null;
        }
    }

    public void Send(ReadOnlySpan<byte> frames)
    {
        if (!_listens)
        {
            Socket.Send(frames, SocketFlags.None, out _);
            return;
        }

        lock (_heardAtMs)
        {
            foreach ((EndPoint program, long atMs) in _heardAtMs)
            {
                if (Environment.TickCount64 - atMs > ForgetsAfterMs || !TrySend(frames, program))
                {
                    _heardAtMs.Remove(program);
                }
            }
        }
    }

    public void Dispose() => Socket.Dispose();

    private bool TrySend(ReadOnlySpan<byte> frames, EndPoint program)
    {
        try
        {
            return Socket.SendTo(frames, program) > 0;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
