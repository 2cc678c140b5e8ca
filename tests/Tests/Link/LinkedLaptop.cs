using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Children;

namespace OnboardConsensus.Tests;

/// <summary>A running onboard-ground link, and one MAVLink program that has connected to it.</summary>
internal sealed class LinkedLaptop : IDisposable
{
    private readonly UdpClient _program = new();
    private readonly WorkerThread _reader;
    private readonly string _logPath = Path.GetTempFileName();

    /// <param name="enter">The words that run it in another namespace, where it has the address of this host.</param>
    public LinkedLaptop(string fleetPath, string[] enter = null, string host = "127.0.0.1")
    {
        int port = FreeUdpPort();
        Link = new Child(
            [
                .. enter ?? [],
                Path.Combine(AppContext.BaseDirectory, "onboard-ground"),
                "link",
                fleetPath,
                "--udp",
                $"127.0.0.1:{StationPort}",
                "--listen",
                $"{host}:{port}",
                "--timeout",
                "3",
            ],
            _logPath
        );
        _program.Connect(host, port);
        _program.Client.ReceiveBufferSize = 1 << 20;
        _reader = new WorkerThread("program", Read);
    }

    public Child Link { get; }

    /// <summary>Where the link sends to, for a second program to listen on.</summary>
    public int StationPort { get; } = FreeUdpPort();

    public string Log => File.ReadAllText(_logPath);

    public ConcurrentQueue<byte[]> Heard { get; } = [];

    public event Action<byte[]> Received;

    public bool Hears(byte system) => Heard.Any(frame => new MavlinkFrame(frame).SystemId == system);

    public void Send(ReadOnlySpan<byte> frame) => _program.Client.Send(frame, SocketFlags.None, out _);

    public void Dispose()
    {
        _reader.Dispose();
        Link.Dispose();
        _program.Dispose();
        File.Delete(_logPath);
    }

    private static int FreeUdpPort()
    {
        using var probe = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        return ((IPEndPoint)probe.Client.LocalEndPoint).Port;
    }

    private void Read(CancellationToken stopping)
    {
        var station = new MavlinkWriter(255, Mav.GroundComponent);
        var buffer = new byte[MavlinkFrame.MaxBytes];
        long beatAtMs = 0;
        while (!stopping.IsCancellationRequested)
        {
            if (Environment.TickCount64 > beatAtMs)
            {
                beatAtMs = Environment.TickCount64 + 500;
                Send(station.Write(new Heartbeat { Type = Mav.GroundStationType, Autopilot = Mav.NoAutopilot }));
            }

            if (
                _program.Client.Poll(100_000, SelectMode.SelectRead)
                && _program.Client.Receive(buffer, SocketFlags.None, out SocketError _) is > 0 and var length
            )
            {
                Heard.Enqueue(buffer[..length]);
                Received?.Invoke(buffer[..length]);
            }
        }
    }
}
