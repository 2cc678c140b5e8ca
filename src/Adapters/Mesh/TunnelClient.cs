using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Protocol.Tunnel;

namespace OnboardConsensus.Adapters.Mesh;

/// <summary>An observer on the mesh that trades MAVLink with some craft's autopilots. Any thread may call it.</summary>
internal sealed class TunnelClient : IDisposable
{
    private const int TickMs = 5;
    private readonly Lock _lock = new();
    private readonly MonotonicClock _clock = new();
    private readonly Action<byte, ReadOnlySpan<byte>> _onFrames;
    private readonly LaptopTunnel _tunnel;
    private readonly MeshEndpoint _mesh;
    private readonly WorkerThread _ticker;
    private readonly string? _interfaceName;

    /// <param name="onFrames">Takes a robot's id and whole frames, on the mesh's thread.</param>
    public TunnelClient(
        Fleet fleet,
        byte[] robots,
        bool sparesFlight,
        Action<byte, ReadOnlySpan<byte>> onFrames,
        Action<string> warn
    )
    {
        _onFrames = onFrames;
        _interfaceName = fleet.Mesh.Interface;
        _tunnel = new([.. fleet.Robots.Select(robot => robot.Id)], robots, Nonce.Next(), SendToCraft)
        {
            SparesFlight = sparesFlight,
        };
        _mesh = new MeshEndpoint(fleet, PeerHeader.Observer, FleetClient.ClockFor(fleet), Receive, warn);
        _ticker = WorkerThread.Restarting("tunnel", KeepTicking, warn);
    }

    /// <returns>Why this craft is not reached, or null if it is.</returns>
    public string? ProblemWith(byte robot)
    {
        lock (_lock)
        {
            if (_tunnel.Hears(robot, _clock.NowS))
            {
                return null;
            }
        }

        string? network = _mesh.Health.Error ?? (_interfaceName is null ? null : Beacon.ProblemWith(_interfaceName));
        return network is not null ? $"the mesh: {network}"
            : _mesh.HasGreeted(robot) && !_tunnel.HasHeard(robot)
                ? "its agent answers, and carries no MAVLink. Upgrade it to 0.3.0 or later, or close another link to it"
            : "its agent does not answer. Check that it runs, on this network and with this fleet file and key";
    }

    /// <returns>False for a pose that could be any craft's, which is dropped.</returns>
    public bool Send(MavlinkFrame frame)
    {
        lock (_lock)
        {
            return _tunnel.FromProgram(frame, _clock.NowS);
        }
    }

    public void Dispose()
    {
        _ticker.Dispose();
        _mesh.Dispose();
    }

    private void SendToCraft(byte robot, ReadOnlySpan<byte> body) =>
        _mesh.Send(new PeerAddress(robot), PeerMessageType.Mavlink, body);

    private void KeepTicking(CancellationToken stopping)
    {
        while (!stopping.WaitHandle.WaitOne(TickMs))
        {
            lock (_lock)
            {
                _tunnel.Tick(_clock.NowS);
            }
        }
    }

    private void Receive(PeerEnvelope envelope, ReadOnlySpan<byte> body)
    {
        ReadOnlySpan<byte> frames;
        lock (_lock)
        {
            frames =
                envelope.Type == PeerMessageType.Mavlink
                    ? _tunnel.FromCraft(envelope.Sender, body, envelope.AgeS, _clock.NowS)
                    : [];
        }

        if (!frames.IsEmpty)
        {
            _onFrames(envelope.Sender, frames);
        }
    }
}
