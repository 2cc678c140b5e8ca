using OnboardConsensus.Adapters.Links;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Tunnel;

namespace OnboardConsensus.Agent.Autopilot;

/// <summary>Keeps the autopilot link open, however often it breaks, and posts its frames to the mission.</summary>
internal sealed class AutopilotPort : IDisposable
{
    private const int RetryMs = 100;
    private readonly AutopilotAddress _address;
    private readonly byte _systemId;
    private readonly Inbox _inbox;
    private readonly bool _sharesPort;
    private readonly MavlinkParser _parser = new();
    private readonly WorkerThread _reader;
    private readonly Lock _writing = new();
    private volatile IByteLink? _link;
    private volatile string? _error;
    private long _receivedBytes;

    public AutopilotPort(AutopilotAddress address, byte systemId, Inbox inbox, bool sharesPort)
    {
        (_address, _systemId, _inbox, _sharesPort) = (address, systemId, inbox, sharesPort);
        _reader = WorkerThread.Restarting(
            "autopilot",
            KeepReading,
            error => (_link, _error) = (null, error),
            RetryMs / 1000.0
        );
    }

    public LinkHealth Health =>
        new(_error, _receivedBytes, _parser.SkippedBytes, DeviceFile.RemedyFor(_error, "dialout"));

    /// <summary>Gets every frame too, if it is set.</summary>
    public TunnelHost? Tunnel { get; set; }

    /// <summary>From any thread. A serial port refuses a write while another is under way.</summary>
    public void Send(ReadOnlySpan<byte> frame)
    {
        lock (_writing)
        {
            _link?.Write(frame);
        }
    }

    public void Dispose() => _reader.Dispose();

    private void KeepReading(CancellationToken stopping)
    {
        WorkerThread.RaiseOwnPriority();
        var buffer = new byte[4096];
        using IByteLink link = ByteLinks.Open(_address, _sharesPort);
        (_link, _error) = (link, null);
        while (!stopping.IsCancellationRequested)
        {
            Post(link, buffer.AsSpan(0, link.Read(buffer, RetryMs)));
        }
    }

    private void Post(IByteLink link, ReadOnlySpan<byte> bytes)
    {
        _receivedBytes += bytes.Length;
        while (_parser.TryRead(ref bytes, out MavlinkFrame frame))
        {
            if (frame.SystemId == _systemId && link is SocketLink socket)
            {
                socket.ReplyToLastSender();
            }

            // A log on its way to the laptop would crowd the mission's inbox, and fill its record.
            if (Routing.CargoOf(frame) != Cargo.File)
            {
                _inbox.Post(InputKind.Mavlink, frame.Bytes);
            }

            Tunnel?.FromAutopilot(frame);
        }
    }
}
