using System.Diagnostics;
using System.Net.Sockets;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Tunnel;

namespace OnboardConsensus.Ground.Link;

/// <summary>Moves MAVLink between the laptop's programs and the tunnel.</summary>
internal sealed class LinkPump : IDisposable
{
    private const int WaitUs = 20_000;
    private const int ReadsPerTurn = 64;
    private const int MostWaiting = 2000;
    private readonly UdpOutlet[] _outlets;
    private readonly Action<string> _warn;
    private readonly WorkerThread _thread;
    private readonly byte[] _buffer = new byte[ushort.MaxValue];
    private readonly HashSet<byte> _strangers = [];

    public LinkPump(Fleet fleet, byte[] robots, UdpOutlet[] outlets, Action<string> warn)
    {
        _outlets = outlets;
        _warn = warn;
        Tunnel = new TunnelClient(fleet, robots, sparesFlight: false, ToPrograms, warn);
        _thread = WorkerThread.Restarting("link", Run, warn);
    }

    public TunnelClient Tunnel { get; }

    public void Dispose()
    {
        _thread.Dispose();
        Tunnel.Dispose();
    }

    /// <summary>One frame to a datagram, since some programs read no more.</summary>
    private void ToPrograms(byte robot, ReadOnlySpan<byte> frames)
    {
        while (MavlinkParser.TryTakeFromDatagram(ref frames, out MavlinkFrame frame))
        {
            foreach (UdpOutlet outlet in _outlets)
            {
                outlet.Send(frame.Bytes);
            }
        }
    }

    private void Run(CancellationToken stopping)
    {
        long turnedAt = Stopwatch.GetTimestamp();
        while (!stopping.IsCancellationRequested)
        {
            List<Socket> ready = [.. _outlets.Select(outlet => outlet.Socket)];
            Socket.Select(ready, null, null, WaitUs);

            // What waited in a socket while this program stood still is as old as that pause.
            double pausedS = Stopwatch.GetElapsedTime(turnedAt).TotalSeconds;
            turnedAt = Stopwatch.GetTimestamp();
            foreach (UdpOutlet outlet in _outlets.Where(outlet => ready.Contains(outlet.Socket)))
            {
                Drain(outlet, pausedS);
            }
        }
    }

    private void Drain(UdpOutlet outlet, double lateS)
    {
        // After a pause the socket is emptied at once, so that no old frame is left to pass for a new one.
        int reads = lateS > TunnelLimits.PoseStaleS ? MostWaiting : ReadsPerTurn;
        do
        {
            ReadOnlySpan<byte> bytes = _buffer.AsSpan(0, outlet.Receive(_buffer) ?? 0);
            while (MavlinkParser.TryTakeFromDatagram(ref bytes, out MavlinkFrame frame))
            {
                if (lateS <= (Routing.IsPose(frame) ? TunnelLimits.PoseStaleS : TunnelLimits.StaleS))
                {
                    Forward(frame);
                }
            }
        } while (--reads > 0 && outlet.Socket.Available > 0);
    }

    private void Forward(MavlinkFrame frame)
    {
        if (!Tunnel.Send(frame) && _strangers.Add(frame.SystemId))
        {
            _warn(
                $"Poses from system {frame.SystemId} are dropped, because they could be any craft's. "
                    + "Send each craft's poses with that craft's id as the sender's system id."
            );
        }
    }
}
