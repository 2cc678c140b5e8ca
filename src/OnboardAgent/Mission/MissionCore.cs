using System.Runtime.InteropServices;
using System.Text.Json;
using OnboardConsensus.Agent.Autopilot;
using OnboardConsensus.Agent.Configuration;
using OnboardConsensus.Agent.Mesh;
using OnboardConsensus.Agent.Recording;
using OnboardConsensus.Agent.Safety.Preflight;
using OnboardConsensus.Agent.Vision;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Agent.Mission;

/// <summary>
/// One robot's whole mission, as a function of its inputs. It does no I/O and reads no clock,
/// so a real flight, a virtual one and a replay run exactly this code.
/// </summary>
internal sealed class MissionCore
{
    public const double TickS = 0.05;
    private readonly StampedOutput _output;
    private readonly MissionContext _context;
    private readonly MapExchange _exchange;
    private readonly Broadcaster _broadcaster;
    private readonly CommandRelay _relay;
    private readonly Explorer _explorer;
    private readonly Survey _survey;
    private readonly Commander _commander;
    private readonly Logbook _logbook;
    private readonly Func<CraftReport> _report;

    public MissionCore(Fleet fleet, BootInfo boot, IMissionOutput output, double nowS = 0)
    {
        _output = new StampedOutput(output) { NowS = nowS };
        _context = new MissionContext(fleet, boot, _output);
        Maps = new MapKeeper(_context, boot);
        _explorer = new Explorer(_context, Maps, SeededRandom.ForStream(boot.Seed, boot.Robot));
        _survey = new Survey(_context, Maps, new NodeObserver(fleet, _context.Robot, _context.Peers), _explorer);
        Flight = new Flight(_context, _survey);
        Preflight = new PreflightMonitor(_context);
        _commander = new Commander(_context, Flight, Maps, Preflight);
        _exchange = new MapExchange(_context, Maps);
        _broadcaster = new Broadcaster(_context, Maps, _exchange);
        _relay = new CommandRelay(_context, boot.Nonce, command => _commander.Execute(command, _output.NowS));
        _logbook = new Logbook(_context, Flight);
        _report = Report;
        _output.Record(new FlightEvent(EventKind.Boot) { Format = RecordFolder.Format, Robot = boot.Robot, Life = Maps.Life, RunId = Maps.RunId });
    }

    public Flight Flight { get; }

    public MapKeeper Maps { get; }

    public PreflightMonitor Preflight { get; }

    public int? TargetNode => Flight.Phase == FlightPhase.Surveying ? _survey.Node : null;

    public bool Armed => _context.Vehicle.Armed;

    /// <summary>Whether every frame matters now. Otherwise one or two a second are enough to show that the camera works.</summary>
    public bool WantsFrames => Flight.Phase == FlightPhase.Surveying && _survey.WantsFrames;

    /// <summary>A stop was asked for, and the agent is not flying the craft.</summary>
    public bool MayExit => _commander.Stopping && !Flight.InControl;

    public void Apply(ReadOnlySpan<byte> batch)
    {
        var inputs = new InputBatch(batch);
        while (inputs.TryRead(out InputKind kind, out double timeS, out ReadOnlySpan<byte> payload))
        {
            Apply(kind, timeS, payload);
        }
    }

    public void Apply(InputKind kind, double nowS, ReadOnlySpan<byte> payload)
    {
        _output.NowS = nowS;
        switch (kind)
        {
            case InputKind.Tick:
                Tick(nowS);
                break;
            case InputKind.Mavlink:
                var frame = new MavlinkFrame(payload);
                _context.Px4.Receive(frame, nowS);
                if (frame.MessageId == LocalPositionNed.Info.Id && _context.Vehicle.PositionAtS == nowS)
                {
                    _context.Navigation.OnPosition(underWay: Flight.Phase is >= FlightPhase.Arming and <= FlightPhase.Landing, nowS);
                }

                break;
            case InputKind.Peer:
                OnPeer(MemoryMarshal.Read<PeerEnvelope>(payload), payload[PeerEnvelope.Bytes..], nowS);
                break;
            case InputKind.Frame:
                FrameReport report = FrameReport.Read(payload, out ReadOnlySpan<Marker> markers);
                Preflight.OnFrame(report, nowS);
                if (Flight.Phase == FlightPhase.Surveying)
                {
                    _survey.OnFrame(report, markers, nowS);
                }

                break;
            case InputKind.Host:
                HostReport host = JsonSerializer.Deserialize(payload, AgentJson.Default.HostReport)!;
                Preflight.OnHost(host, nowS);
                _logbook.OnHost(host);
                break;
            case InputKind.StopSignal:
                _commander.Stop(nowS);
                break;
            case InputKind.StartButton:
                _commander.Execute(new OperatorCommand { Kind = CommandKind.Start }, nowS);
                break;
        }
    }

    private void Tick(double nowS)
    {
        // The setpoint comes first.
        Flight.Tick(nowS);
        _commander.Tick(nowS);
        _context.Px4.Tick(nowS);
        if (Flight.OnGround)
        {
            Preflight.Tick(nowS);
        }

        _exchange.Tick(nowS);
        Maps.Tick(nowS);
        _broadcaster.Tick(Status(nowS), _report, nowS);
        _logbook.Tick(nowS);
        if (MayExit)
        {
            Maps.SaveIfChanged(nowS);
        }
    }

    private void OnPeer(PeerEnvelope from, ReadOnlySpan<byte> body, double nowS)
    {
        if (from.Type == PeerMessageType.Status
            && _context.Peers.Find(from.Sender) is { } peer
            && PeerStatus.TryRead(body, _context.Fleet.Grid, out PeerStatus status, out ReadOnlySpan<MapEntry> changes))
        {
            peer.Hear(status, nowS - from.AgeS, _context.Peers.IsTimely(from.AgeS));
            _logbook.OnStatus(peer, from);
            _commander.FollowRun(status);
            _exchange.Receive(peer, changes, nowS);
        }
        else if (from.Type == PeerMessageType.Command && MemoryMarshal.TryRead(body, out OperatorCommand command))
        {
            _relay.Receive(command, from);
        }
        else if (from.Type == PeerMessageType.CommandAck && MemoryMarshal.TryRead(body, out OperatorAck ack))
        {
            _relay.Receive(ack, from.Sender);
        }
        else if (from is { Type: PeerMessageType.Watch, Sender: PeerHeader.Observer } && MemoryMarshal.TryRead(body, out WatchRequest watch))
        {
            _broadcaster.OnWatch(from.Session, watch, nowS);
        }
    }

    private PeerStatus Status(double nowS)
    {
        VehicleState vehicle = _context.Vehicle;
        bool located = _context.Navigation.Anchor is not null && nowS - vehicle.PositionAtS < _context.Px4.SilenceLimitS;
        return new PeerStatus
        {
            Phase = Flight.Phase,
            Bits = (located ? StatusBits.Located : 0)
                | (vehicle.Armed && vehicle.Landed != LandedState.OnGround ? StatusBits.Airborne : 0)
                | (Flight.Holding ? StatusBits.Holding : 0)
                | (_explorer.IsComplete ? StatusBits.Complete : 0)
                | (_explorer.ShareDone ? StatusBits.ShareDone : 0)
                | (Flight.OnGround && Preflight.Passed && !_commander.Stopping ? StatusBits.Ready : 0),
            PositionM = _context.Navigation.PositionM,
            VelocityMS = _context.Navigation.VelocityMS,
            Node = (ushort)(TargetNode ?? PeerStatus.NoNode),
            Degree = (byte)_exchange.Degree,
            BatteryPercent = (sbyte)(vehicle.BatteryPercent ?? -1),
            RunId = Maps.RunId,
            Map = new MapCursor(Maps.Epoch, (uint)Maps.Map.Version),
            Digest = Maps.Map.Digest,
        };
    }

    private CraftReport Report() => new(
        Flight.Reason,
        _context.Vehicle.Mode.ToString(),
        _context.Px4.LastWarning,
        Maps.Map.Decided.Count,
        Preflight.Results,
        [.. _context.Peers.All.Select(peer => new LinkReport(peer.Settings.Id, Math.Round(Math.Min(1, peer.LinkQuality / 0.9), 2), _exchange.MeetingsWith(peer)))],
        Preflight.Host?.Mesh.Rejected ?? []);

    private sealed class StampedOutput(IMissionOutput inner) : IMissionOutput
    {
        public double NowS { get; set; }

        public void SendMavlink(ReadOnlySpan<byte> frame) => inner.SendMavlink(frame);

        public void SendPeer(PeerAddress to, PeerMessageType type, ReadOnlySpan<byte> body) => inner.SendPeer(to, type, body);

        public void Record(FlightEvent flightEvent) => inner.Record(flightEvent with { TimeS = Math.Round(NowS, 3) });

        public void Save(SavedMap map) => inner.Save(map);
    }
}
