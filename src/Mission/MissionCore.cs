using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Json;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Coverage;
using OnboardConsensus.Mission.Flight;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Perception;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Safety;
using OnboardConsensus.Mission.Safety.Preflight;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission;

/// <summary>
/// One robot's whole mission, as a function of its inputs. It does no I/O and reads no clock,
/// so a real flight, a virtual one and a replay run exactly this code.
/// </summary>
internal sealed class MissionCore
{
    /// <summary>The time between the frames that are inspected while not every frame matters.</summary>
    public const double IdleFramePeriodS = 0.5;

    private readonly StampedOutput _output;
    private readonly CraftState _craft;
    private readonly TransectExchange _transects;
    private readonly Navigator _navigator;
    private readonly ReservationKeeper _reservationKeeper;
    private readonly MapExchange _exchange;
    private readonly Broadcaster _broadcaster;
    private readonly PlanExchange _plans;
    private readonly CommandRelay _relay;
    private readonly Explorer _explorer;
    private readonly ExternalWalk? _externalWalk;
    private readonly PadCheck _padCheck;
    private readonly DriftCorrector? _drift;
    private readonly Surveyor _survey;
    private readonly ViewGuide _guide;
    private readonly Px4Controls _controls;
    private readonly CommandHandler _commands;
    private readonly Logbook _logbook;
    private readonly JumpLog _jumps;
    private readonly CraftReporter _reporter;
    private readonly Func<CraftReport> _report;
    private readonly SeenFrame _frame = new();
    private bool _mightStart;

    /// <param name="airspace">Null for the fleet file's own.</param>
    public MissionCore(
        Fleet fleet,
        BootInfo boot,
        IMissionOutput output,
        double nowS = 0,
        AirspaceLayout? airspace = null
    )
    {
        _output = new StampedOutput(output) { NowS = nowS };
        RobotSettings robot = fleet.Robot(boot.Robot);
        var config = new MissionConfig(
            fleet,
            robot,
            boot.Camera,
            airspace ?? new AirspaceLayout(fleet),
            new Timeouts(boot.TimeScale)
        )
        {
            FollowsSimulator = boot.FollowsSimulator,
        };

        var px4 = new Px4Monitor(robot.Id, config.Timeouts, _output, fleet.UsesFlow);
        var navigation = new Navigation(
            fleet,
            robot,
            px4.Vehicle,
            new PadMemory(px4, boot.Saved?.Anchor),
            boot.Saved?.Anchor
        )
        {
            Flow = fleet.UsesFlow ? new(px4, config.Timeouts, config.Airspace.Clearances.PlannedFlowSdM(robot)) : null,
        };
        var peers = new PeerTable(fleet, robot, PlanTerms.Of(fleet), config.Timeouts);
        var reservations = new Reservations(config.Airspace, robot, config.Timeouts, boot.Nonce, _output);
        var budget = new ErrorBudget(config.Airspace, robot, navigation, px4.Vehicle, reservations, config.Timeouts);
        var conformance = new ConformanceMonitor(config.Airspace, robot, navigation, reservations, budget);
        var traffic = new Traffic(config.Airspace, robot, peers, reservations, budget, conformance);
        _craft = new CraftState(config, px4, navigation, new DeviceMonitor(config.Timeouts), traffic);
        _transects = new TransectExchange(peers, _output);
        _navigator = new Navigator(config, navigation, traffic);

        Maps = new MapKeeper(config, navigation, _output, _output, boot.Nonce, boot.Saved, boot.Kept ?? []);
        _exchange = new MapExchange(config, navigation, peers, _output, Maps);
        _broadcaster = new Broadcaster(config, peers, _output, Maps, _exchange);

        _plans = new PlanExchange(peers, _output);
        Preflight = new PreflightMonitor(_craft, _output);
        _externalWalk = fleet.Method.Walk == WalkKind.External ? new ExternalWalk(config, peers, Maps, _output) : null;
        _explorer = new Explorer(config, peers, Maps, _output, SeededRandom.ForStream(boot.Seed, boot.Robot))
        {
            External = _externalWalk,
        };
        Calibrator = new Calibrator(config, navigation, _output, boot.Calibration);
        _drift = fleet.UsesFlow ? new DriftCorrector(config, navigation, Calibrator, Maps) : null;
        _survey = new Surveyor(
            config,
            navigation,
            Calibrator,
            Maps,
            traffic,
            _transects,
            _navigator,
            _explorer,
            new SecondLook(config, navigation, Calibrator),
            _drift,
            _output,
            _output
        );
        _guide = new ViewGuide(navigation, Calibrator);

        _padCheck = new PadCheck(config, navigation, Calibrator, budget, Maps);
        _controls = new Px4Controls(robot.Id, px4, _output);
        Flight = new FlightMachine(_craft, _controls, Calibrator, _padCheck, _drift, _survey, _navigator, _output);
        _reservationKeeper = new ReservationKeeper(traffic, px4.Vehicle, navigation, Flight);
        _commands = new CommandHandler(_craft, _output, Flight, Maps, Preflight);
        _relay = new CommandRelay(robot.Id, config.Timeouts, peers, _output, boot.Nonce, command =>
            _commands.Execute(command, _output.NowS)
        );
        _logbook = new Logbook(_craft, _output, Flight);
        _jumps = new JumpLog(config, navigation, Maps, _output);
        _reporter = new CraftReporter(
            _craft,
            Flight,
            _survey,
            _explorer,
            _commands,
            Preflight,
            Maps,
            _exchange,
            Calibrator,
            _output
        );
        _report = _reporter.Report;
        _output.Record(
            new FlightEvent(EventKind.Boot)
            {
                Format = FlightEvent.CurrentFormat,
                Release = Release.Current,
                Robot = boot.Robot,
                Life = Maps.Life,
                RunId = Maps.RunId,
            }
        );
    }

    public FlightMachine Flight { get; }

    public MapKeeper Maps { get; }

    public Calibrator Calibrator { get; }

    public PreflightMonitor Preflight { get; }

    public int? TargetNode => _reporter.TargetNode;

    /// <summary>Where the craft believes itself to be.</summary>
    public Vector3 PositionM => _craft.Navigation.PositionM;

    public PositionErrorBound ErrorBound => _craft.Navigation.ErrorBound;

    public ConformanceMonitor Conformance => _craft.Traffic.Conformance;

    public bool Armed => _craft.Vehicle.Armed;

    /// <summary>Whether every frame matters now. Otherwise one or two a second are enough to show that the camera works.</summary>
    public bool WantsFrames =>
        _drift?.IsActive == true
        || (Flight.Phase == FlightPhase.Surveying ? _survey.WantsFrames : Flight.Phase == FlightPhase.Climbing);

    public ViewHint Hint => _guide.HintFor(_padCheck.WantsFlip);

    public bool IsStopping => _commands.Stopping;

    /// <summary>A stop was asked for, and the agent has nothing left to see to its end.</summary>
    public bool MayExit => _commands.Stopping && !Flight.IsBusy && _reservationKeeper.MayExit;

    /// <summary>
    /// Warms up the JIT compiler by planning the start of a survey in a throwaway mission that has no outputs.
    /// Otherwise a simulated fleet compiles its planners all at once and in flight, and its setpoints stall.
    /// </summary>
    public static void Rehearse(Fleet fleet, RobotSettings robot, CameraModel camera)
    {
        // The fleet is cut to this one robot, which would otherwise wait for the others of its level before planning.
        var boot = new BootInfo(robot.Id, Seed: 0, Nonce: 0, TimeScale: 1, camera, Saved: null);
        var core = new MissionCore(fleet with { Robots = [robot] }, boot, new NoOutput());
        core._survey.Begin(0);
        for (int nowS = 0; nowS < 2; nowS++)
        {
            core._survey.Plan(chargeS: double.PositiveInfinity, nowS);
            core._survey.Tick(nowS);
        }
    }

    /// <summary>The last call before the program exits.</summary>
    public void LeaveLink() => _controls.RestoreStreams();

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
                _craft.Px4.Receive(frame, nowS);
                if (frame.MessageId == LocalPositionNed.Info.Id && _craft.Vehicle.PositionAtS == nowS)
                {
                    _craft.Navigation.OnPosition(underWay: Flight.IsBusy, nowS);
                }

                break;
            case InputKind.Peer:
                OnPeer(PeerPayload.Read(payload, out ReadOnlySpan<byte> body), body, nowS);
                break;
            case InputKind.Frame or InputKind.FrameWithSquares or InputKind.FrameWithCover:
                FramePayload.Read(kind, payload, _frame);
                OnFrame(nowS);
                break;
            case InputKind.Host:
                HostReport host = JsonSerializer.Deserialize(payload, MissionJson.Default.HostReport)!;
                _craft.Devices.OnHost(host, nowS);
                _logbook.OnHost(host);
                if (Flight.Phase == FlightPhase.Surveying && host.DetectorError is { } failure)
                {
                    Maps.Note(Clue.DetectorProgramFailed, $"its detector program {failure}");
                }

                break;
            case InputKind.WalkAnswer:
                _externalWalk?.OnAnswer(JsonSerializer.Deserialize(payload, MissionJson.Default.WalkAnswer)!);
                break;
            case InputKind.StopSignal:
                _commands.Stop(nowS);
                break;
            case InputKind.StartButton:
                _commands.PressStartButton(nowS);
                break;
            case InputKind.RecalledMap:
                Maps.OnRecalled(JsonSerializer.Deserialize(payload, MissionJson.Default.RecalledMap)!);
                break;
        }
    }

    private void Tick(double nowS)
    {
        // The setpoint comes first.
        Flight.Tick(nowS);
        Flight.Plan(nowS);

        CommandResult? startResult = _commands.Tick(nowS);
        _reservationKeeper.Tick(nowS);
        _craft.Px4.Tick(nowS);
        _controls.Tick(nowS);
        _guide.Tick(Armed);
        if (Flight.Phase.IsIdle())
        {
            Preflight.Tick(nowS);
        }

        _jumps.Tick(hasUsedPosition: Flight.Phase > FlightPhase.Climbing || _padCheck.IsNeeded);
        _exchange.Tick(nowS);
        if (Calibrator.Record.Status is not (CalibrationStatus.Stated or CalibrationStatus.Remembered))
        {
            Maps.Calibration = Calibrator.Record;
        }

        Maps.Tick(nowS);
        // Send the report early. A ground station reads from it whether the craft may start, and why a start failed, so
        // it must go out before the answer to the start command.
        bool mayStart = _commands.MayStart(nowS);
        if (startResult is not null || mayStart != _mightStart)
        {
            _broadcaster.Hurry();
        }

        _mightStart = mayStart;

        _broadcaster.Tick(_reporter.Status(nowS), _report, nowS);
        if (startResult is { } result)
        {
            _relay.Conclude(result);
        }

        _plans.Tick(nowS);
        _logbook.Tick(nowS);
        if (MayExit)
        {
            // A stopped agent exits as the craft disarms. The next one must learn whether that was on the pad.
            if (_craft.Px4.HasPosition(nowS))
            {
                _craft.Navigation.NoteFlightOver();
            }

            Maps.SaveIfChanged(nowS);
        }
    }

    private void OnFrame(double nowS)
    {
        _craft.Devices.OnFrame(_frame.Report, nowS);
        bool isUsable = _frame.Report.Quality != FrameQuality.Frozen && _frame.Flipped == _padCheck.WantsFlip;
        PoseTrace? trace = isUsable && WantsFrames ? Calibrator.TraceOf(_frame.Report.CapturedAtS) : null;
        if (trace is not null)
        {
            Calibrator.Learn(_frame.Cover);
            _drift?.OnFrame(_frame, trace);
        }

        if (Flight.Phase == FlightPhase.Surveying)
        {
            _survey.OnFrame(_frame, trace, nowS);
        }
        else if (trace is not null && _padCheck.IsNeeded)
        {
            _padCheck.OnFrame(_frame, trace);
        }
    }

    private void OnStatus(Peer peer, PeerEnvelope from, ReadOnlySpan<byte> body, double nowS)
    {
        bool hasFindings = from.Type == PeerMessageType.StatusWithFindings;
        (FindingsHeader header, Finding?[] findings) = (default, []);
        if (
            (hasFindings && !FindingsHeader.TryRead(body, out header, out findings, out body))
            || !PeerStatus.TryRead(body, _craft.Fleet.Grid, out PeerStatus status, out ReadOnlySpan<MapEntry> changes)
        )
        {
            return;
        }

        peer.Hear(status, nowS - from.AgeS, _craft.Peers.IsTimely(from.AgeS));
        _logbook.OnStatus(peer, from);
        _commands.FollowSurvey(status);
        if (!hasFindings || _exchange.Receive(peer, header, findings))
        {
            _exchange.Receive(peer, changes, nowS);
        }
    }

    private void OnPeer(PeerEnvelope from, ReadOnlySpan<byte> body, double nowS)
    {
        Peer? peer = _craft.Peers.Find(from.Sender);
        if (peer is not null)
        {
            _plans.OnMessage(peer, from, body);
        }

        if (peer is not null && from.Type is PeerMessageType.Status or PeerMessageType.StatusWithFindings)
        {
            OnStatus(peer, from, body, nowS);
        }
        else if (from.Type == PeerMessageType.Reservation)
        {
            _reservationKeeper.Update(nowS);
            _craft.Traffic.Reservations.Receive(from.Sender, body, peer?.Plan?.KnowsStanding == true, nowS);
        }
        else if (peer is not null && from.Type == PeerMessageType.Transects)
        {
            _transects.Receive(from.Sender, body, nowS);
        }
        else if (from.Type == PeerMessageType.Command && MemoryMarshal.TryRead(body, out OperatorCommand command))
        {
            _relay.Receive(command, from);
        }
        else if (from.Type == PeerMessageType.CommandAck && MemoryMarshal.TryRead(body, out OperatorAck ack))
        {
            _relay.Receive(ack, from.Sender);
        }
        else if (
            from is { Type: PeerMessageType.Watch, Sender: PeerHeader.Observer }
            && MemoryMarshal.TryRead(body, out WatchRequest watch)
        )
        {
            _broadcaster.OnWatch(from.Session, watch, nowS);
        }
    }
}
