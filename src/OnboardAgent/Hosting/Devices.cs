using System.Runtime.InteropServices;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Agent.Autopilot;
using OnboardConsensus.Agent.Cameras;
using OnboardConsensus.Agent.Gpio;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Agent.Hosting;

/// <summary>The adapters of one craft, all posting to one inbox. None needs its device to be there yet.</summary>
internal sealed class Devices : IDisposable
{
    private readonly byte[] _peerInput = new byte[PeerPayload.MaxBytes];
    private readonly IClock _clock;
    private readonly CameraSource _cameraSource;
    private double _nextThumbnailS;

    public Devices(
        Fleet fleet,
        RobotSettings robot,
        IClock clock,
        ulong seed,
        Action<string> warn,
        bool onlyChecks = false
    )
    {
        (_clock, Inbox, Warn) = (clock, new Inbox(clock), warn);
        _cameraSource = CameraSource.For(fleet, robot);
        Mesh = new MeshEndpoint(fleet, robot.Id, clock, PostPeerMessage, warn);
        Camera = new CameraFeed(fleet, robot, _cameraSource, clock, Inbox);
        Autopilot = new AutopilotPort(robot.Autopilot, robot.Id, Inbox, sharesPort: onlyChecks);
        Autopilot.Tunnel = new TunnelHost(robot, Autopilot.Send, SendToLaptop, warn);
        Walk = fleet.Method.Walk == WalkKind.External ? new WalkRunner(fleet, robot, seed, clock, Inbox, warn) : null;
        Panel = new Panel(fleet.Gpio with { Chip = robot.GpioChip ?? fleet.Gpio.Chip }, clock, Inbox);
    }

    public Inbox Inbox { get; }

    public Action<string> Warn { get; }

    public CameraModel CameraModel => _cameraSource.Model;

    public AutopilotPort Autopilot { get; }

    public CameraFeed Camera { get; }

    public MeshEndpoint Mesh { get; }

    public Panel Panel { get; }

    public WalkRunner? Walk { get; }

    public void Dispose()
    {
        Panel.Dispose();
        Walk?.Dispose();
        Autopilot.Dispose();
        Camera.Dispose();
        Mesh.Dispose();
        Autopilot.Tunnel?.Dispose();
    }

    private void SendToLaptop(ulong session, ReadOnlySpan<byte> body) =>
        Mesh.Send(new PeerAddress(PeerHeader.Observer, session), PeerMessageType.Mavlink, body);

    private void PostPeerMessage(PeerEnvelope envelope, ReadOnlySpan<byte> body)
    {
        if (envelope is { Type: PeerMessageType.Mavlink, Sender: PeerHeader.Observer })
        {
            Autopilot?.Tunnel?.FromLaptop(envelope, body);
            return;
        }

        // Pictures decide nothing, so they bypass the mission and its record. Two a second are all that a mesh can spare.
        if (
            envelope.Type == PeerMessageType.Watch
            && MemoryMarshal.TryRead(body, out WatchRequest watch)
            && watch.WantsThumbnail != 0
            && _clock.NowS >= _nextThumbnailS
        )
        {
            _nextThumbnailS = _clock.NowS + (0.5 * _clock.Scale);
            Camera?.RequestThumbnail(thumbnail =>
                Mesh.Send(new PeerAddress(envelope.Sender, envelope.Session), PeerMessageType.Thumbnail, thumbnail)
            );
        }

        Inbox.Post(InputKind.Peer, PeerPayload.Write(envelope, body, _peerInput));
    }
}
