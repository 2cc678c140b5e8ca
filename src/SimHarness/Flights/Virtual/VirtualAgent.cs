using System.Buffers;
using System.Text.Json;
using OnboardConsensus.Adapters.External;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Mission;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Camera;

namespace OnboardConsensus.Sim.Flights;

internal delegate void VirtualRadio(VirtualAgent from, PeerAddress to, PeerMessageType type, ReadOnlySpan<byte> body);

/// <summary>The real mission code, with stand-ins for the threads, sockets and disk around it.</summary>
internal sealed class VirtualAgent : IMissionOutput, IDisposable
{
    private readonly FlightOptions _options;
    private readonly Craft _craft;
    private readonly VirtualCamera _camera;
    private readonly VirtualRadio _radio;
    private readonly MavlinkParser _parser = new();
    private readonly byte[] _peerInput = new byte[PeerPayload.MaxBytes];
    private readonly Dictionary<uint, SavedMap> _kept = [];
    private ArrayBufferWriter<byte> _inbox = new();
    private ArrayBufferWriter<byte> _applying = new();
    private FlightRecorder? _recorder;
    private ExternalProgram? _walk;
    private SavedMap? _saved;
    private (double IdleFrameS, double HostS) _dueAt;
    private (long Bytes, long Frames) _received;
    private bool _running;
    private bool _stalled;
    private bool _diskFull;

    public VirtualAgent(FlightOptions options, Craft craft, VirtualCamera camera, VirtualRadio radio)
    {
        (_options, _craft, _camera, _radio) = (options, craft, camera, radio);
        craft.ToAgent = OnBytes;
        Calibration = options.Calibrations.GetValueOrDefault(Id)
            ?? (
                options.OutFolder is { } folder
                    ? new RecordFolder(folder, Id).ReadCalibration(Console.Error.WriteLine)
                    : null
            );
        Core = Boot();
        _running = !options.Plans(FaultKind.LateStart, Id);
    }

    public byte Id => _craft.Robot.Id;

    public ulong Nonce { get; private set; }

    public double NowS { get; set; }

    public bool RadioDown { get; private set; }

    public MissionCore Core { get; private set; }

    /// <summary>What its disk holds for the next flight.</summary>
    public SavedCalibration? Calibration { get; private set; }

    /// <summary>All that it has recorded, apart from its track.</summary>
    public List<FlightEvent> Events { get; } = [];

    /// <summary>Runs the mission's work of each tick, so that a benchmark can time it.</summary>
    public Action<Action> AroundTick { get; set; } = tick => tick();

    public void Step(bool tick)
    {
        if (!_running || _stalled)
        {
            return;
        }

        CaptureIfDue();
        if (NowS >= _dueAt.HostS)
        {
            _dueAt.HostS = NowS + 1;
            Post(InputKind.Host, JsonSerializer.SerializeToUtf8Bytes(Report(), MissionJson.Default.HostReport));
            _recorder?.Flush(toDisk: false);
        }

        if (tick)
        {
            Post(InputKind.Tick, []);
            (_inbox, _applying) = (_applying, _inbox);
            _inbox.ResetWrittenCount();
            _recorder?.AppendInputs(_applying.WrittenSpan);
            AroundTick(() => Core.Apply(_applying.WrittenSpan));
            if (Core.MayExit)
            {
                Core.LeaveLink();
                _running = false;
            }
        }
    }

    public void Hear(byte sender, ulong session, PeerMessageType type, ReadOnlySpan<byte> body)
    {
        var envelope = new PeerEnvelope(type, sender, session, (uint)Math.Round(NowS * 1000), AgeS: 0);
        Post(InputKind.Peer, PeerPayload.Write(envelope, body, _peerInput));
    }

    public void PressStartButton() => Post(InputKind.StartButton, []);

    public void Suffer(FaultKind fault, bool active)
    {
        switch (fault)
        {
            case FaultKind.AgentStall:
                _stalled = active;
                break;
            case FaultKind.AgentKill or FaultKind.AgentRestart when active:
                _running = false;
                break;
            case FaultKind.AgentRestart or FaultKind.LateStart:
                Core = Boot();
                break;
            case FaultKind.AgentSigterm when active:
                Post(InputKind.StopSignal, []);
                break;
            case FaultKind.DiskFull:
                _diskFull = active;
                break;
            case FaultKind.RadioDown:
                RadioDown = active;
                break;
        }
    }

    public AgentView View()
    {
        bool ready = _running && Core.Flight.Phase.IsIdle() && Core.Preflight.Passed;
        string remark =
            Core.Flight.Phase == FlightPhase.Waiting && !ready
                ? string.Join(' ', Core.Preflight.Results.Where(check => check.Level == CheckLevel.Fail))
                : Core.Flight.Reason.Text;
        return new AgentView(
            _running,
            Core.Flight.Phase,
            ready,
            Core.TargetNode,
            Core.Maps.Map.Occupied,
            Core.Maps.Map.Decided,
            remark,
            // The audit is slow, and no map with an unknown node is complete.
            Core.Maps.Map.Decided.Count < _options.Fleet.Grid.Open.Count
                ? null
                : Core.Maps.Assessment.Verdict
        )
        {
            PositionM = Core.PositionM,
            ErrorBoundM = Core.ErrorBound.SideM,
        };
    }

    public SavedMap? Finish()
    {
        _stalled = false;
        Post(InputKind.StopSignal, []);
        Step(tick: true);
        return _saved;
    }

    public void Dispose()
    {
        _recorder?.Dispose();
        _camera.Dispose();
        _walk?.Dispose();
    }

    void IMavlinkOutput.SendMavlink(ReadOnlySpan<byte> frame)
    {
        _recorder?.AppendFrame(frame, NowS);
        _craft.FromAgent(frame);
    }

    void IPeerOutput.SendPeer(PeerAddress to, PeerMessageType type, ReadOnlySpan<byte> body) =>
        _radio(this, to, type, body);

    void IEventOutput.Record(FlightEvent flightEvent)
    {
        _recorder?.AppendEvent(flightEvent);
        if (flightEvent.Kind != EventKind.Track)
        {
            Events.Add(flightEvent);
        }
    }

    void IMapOutput.Save(SavedMap map)
    {
        if (_saved is { } replaced && replaced.RunId != map.RunId && replaced.IsWorthKeeping())
        {
            _kept[replaced.RunId] = replaced;
        }

        _saved = map;
        _recorder?.Maps.Save(map);
    }

    void IMapOutput.Save(SavedCalibration calibration)
    {
        Calibration = calibration;
        _recorder?.Maps.Save(calibration);
    }

    void IMapOutput.Recall(uint runId) =>
        Post(
            InputKind.RecalledMap,
            new RecalledMap(runId, _saved?.RunId == runId ? _saved : _kept.GetValueOrDefault(runId)).ToJson()
        );

    // The virtual clock stands still while the program thinks.
    void IWalkOutput.AskWalk(WalkQuestion question) =>
        Post(
            InputKind.WalkAnswer,
            JsonSerializer.SerializeToUtf8Bytes(
                _walk!.Ask(_options.Fleet.Grid, question, NowS),
                MissionJson.Default.WalkAnswer
            )
        );

    void ICropOutput.KeepCrop(CropRequest request) => _recorder?.Crops.Keep(request);

    private MissionCore Boot()
    {
        (Nonce, _running, _stalled) = (SeededRandom.ForStream(_options.Seed + Nonce, Id).NextBits(), true, false);
        _inbox.ResetWrittenCount();
        var boot = new BootInfo(
            Id,
            _options.Seed,
            Nonce,
            TimeScale: 1,
            _camera.Model,
            _saved,
            [.. _kept.Values.Select(KeptSurvey.Of)],
            Calibration: Calibration
        );
        Fleet fleet = _options.OtherFleets.GetValueOrDefault(Id, _options.Fleet);
        _walk?.Dispose();
        _walk =
            fleet.Method.Walk == WalkKind.External
                ? new(fleet.Mission.WalkProgram, WalkProgram.Start(fleet.Grid, Id, fleet.Robots.Count, _options.Seed))
                {
                    IsOffTheClock = true,
                }
                : null;
        _recorder?.Dispose();
        _recorder = _options.OutFolder is { } folder
            ? new FlightRecorder(new RecordFolder(folder, Id), fleet, boot, NowS, _camera.Recent)
            : null;
        return new MissionCore(fleet, boot, this, NowS, _options.Airspace);
    }

    private void CaptureIfDue()
    {
        while (_camera.Next(NowS) is { } exposure)
        {
            _received.Frames++;
            if (Core.WantsFrames || NowS >= _dueAt.IdleFrameS)
            {
                _dueAt.IdleFrameS = NowS + MissionCore.IdleFramePeriodS;
                Post(InputKind.FrameWithCover, _camera.Inspect(exposure, Core.Hint));
            }

            if (Core.WantsFrames)
            {
                _camera.KeepFrame(exposure.StampS);
            }
        }
    }

    private HostReport Report() =>
        new(
            new LinkHealth(
                _craft.Wire.Unplugged ? "the device went away" : null,
                _received.Bytes,
                _parser.SkippedBytes
            ),
            ConsoleOnPort: null,
            new CameraHealth(
                _craft.Camera == CameraCondition.Gone ? "the frame stream ended" : null,
                _received.Frames,
                null
            ),
            new MeshHealth(null, [], null),
            DiskFreeMb: _diskFull ? 0 : 10_000,
            _diskFull ? "No space left on device" : null,
            WalkError: _walk?.IsReady(NowS) == false ? _walk.Trouble : null,
            DetectorError: _camera.ProgramTrouble
        );

    private void OnBytes(ReadOnlySpan<byte> bytes)
    {
        _received.Bytes += bytes.Length;
        while (_parser.TryRead(ref bytes, out MavlinkFrame frame))
        {
            Post(InputKind.Mavlink, frame.Bytes);
        }
    }

    private void Post(InputKind kind, ReadOnlySpan<byte> payload)
    {
        if (_running)
        {
            InputBatch.Append(_inbox, kind, NowS, payload);
        }
    }
}
