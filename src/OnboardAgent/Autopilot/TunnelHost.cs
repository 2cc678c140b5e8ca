using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Tunnel;

namespace OnboardConsensus.Agent.Autopilot;

/// <summary>Runs the craft's end of the tunnel beside the mission, whose thread never waits for it. It sleeps while no laptop asks.</summary>
internal sealed class TunnelHost : IDisposable
{
    private const int TickMs = 5;
    private const int UsualBaud = 921_600;
    private const int BitsPerByte = 10;
    private readonly Lock _lock = new();
    private readonly MonotonicClock _clock = new();
    private readonly ManualResetEvent _hasLaptops = new(false);
    private readonly CraftTunnel _tunnel;
    private readonly WorkerThread _thread;

    public TunnelHost(
        RobotSettings robot,
        Action<ReadOnlySpan<byte>> toAutopilot,
        Action<ulong, ReadOnlySpan<byte>> toLaptop,
        Action<string> warn
    )
    {
        // A socket may well lead to a serial port further on, and USB ignores its baud rate.
        int baud = robot.Autopilot.Kind == LinkKind.Serial ? Math.Min(UsualBaud, robot.Autopilot.Number) : UsualBaud;
        _tunnel = new(robot.Id, (double)baud / BitsPerByte, toAutopilot, toLaptop);
        _thread = WorkerThread.Restarting("tunnel", Run, error =>
            warn($"The link to the laptop failed, and starts again: {error}")
        );
    }

    public bool IsFlying
    {
        get => _tunnel.IsFlying;
        set => _tunnel.IsFlying = value;
    }

    public void FromLaptop(PeerEnvelope envelope, ReadOnlySpan<byte> body)
    {
        lock (_lock)
        {
            _tunnel.FromLaptop(envelope.Session, body, envelope.AgeS, _clock.NowS);
            _hasLaptops.Set();
        }
    }

    public void FromAutopilot(MavlinkFrame frame)
    {
        lock (_lock)
        {
            _tunnel.FromAutopilot(frame, _clock.NowS);
        }
    }

    public void Dispose()
    {
        _thread.Dispose();
        _hasLaptops.Dispose();
    }

    private void Run(CancellationToken stopping)
    {
        while (WaitHandle.WaitAny([stopping.WaitHandle, _hasLaptops]) != 0)
        {
            Thread.Sleep(TickMs);
            lock (_lock)
            {
                _tunnel.Tick(_clock.NowS);
                if (!_tunnel.HasLaptops)
                {
                    _hasLaptops.Reset();
                }
            }
        }
    }
}
