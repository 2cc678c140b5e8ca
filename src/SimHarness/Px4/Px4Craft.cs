using System.Numerics;
using OnboardConsensus.Adapters.Links;
using OnboardConsensus.Ground.Parameters;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Sim.Px4;

/// <summary>A body that another simulator moves, in place of PX4's own SIH.</summary>
/// <param name="Environment">The variables by which PX4 finds it.</param>
internal sealed record OuterBody(IReadOnlyDictionary<string, string> Environment, float StartYawRad);

/// <summary>A craft flown by real PX4 SITL: one that the harness starts, or one that is already running.</summary>
internal sealed class Px4Craft : Craft
{
    /// <summary>An attached PX4's ports follow from its system id, and PX4's script gives higher ones clashing ports.</summary>
    public const int MaxAttachedId = 10;

    private const int FirstTruthPort = 19410;
    private const double TruthLastsS = 5;
    private static readonly Dictionary<string, double> SihParameters = ParameterFiles.Read(
        typeof(Px4Craft).Assembly.GetManifestResourceStream("sih.params")!
    );
    private readonly Px4Instance? _instance;
    private readonly double _speed;
    private readonly TruthLink _truth;
    private readonly IByteLink? _onboard;
    private readonly Child? _process;
    private readonly MavlinkParser _parser = new();
    private readonly byte[] _buffer = new byte[4096];
    private readonly MavlinkParser _agentParser = new();
    private Vector3 _setpointNedMS;
    private bool _groundChoseMode;
    private (TruePose? Pose, int Gaps) _seen;
    private double _seenForS;
    private double _gapAgoS = double.PositiveInfinity;

    /// <param name="build">Null to attach to a running PX4, whose parameters and estimator are then left as they are.</param>
    /// <param name="parameters">Any that differ from the advised ones.</param>
    /// <param name="isStock">True to leave the advised ones unloaded.</param>
    public Px4Craft(
        FlightOptions options,
        RobotSettings robot,
        Px4Build? build,
        string scratch,
        IReadOnlyDictionary<string, double>? parameters = null,
        OuterBody? body = null,
        bool isStock = false
    )
        : base(options, robot, body?.StartYawRad ?? 0)
    {
        Sensing sensing = build is null ? new() : SensingFor(options);
        _speed = options.Speed;
        _instance = build is null ? null : Px4Instance.Claim();
        _truth = new TruthLink(
            robot.Id,
            body is null ? StartNedM : null,
            sensing,
            build is null ? FirstTruthPort + robot.Id - 1 : 0
        );

        // A busy computer would lose the transmitter, so it is on only where a fault needs it.
        Transmitter.IsJoystick = build is null;
        Transmitter.IsOn =
            options.Plans(FaultKind.KillSwitch, robot.Id) || options.Plans(FaultKind.TransmitterLoss, robot.Id);
        if (build is not null)
        {
            string serialPath = Path.Combine(scratch, $"px4-tty-{robot.Id}");
            _onboard = options.OverPty
                ? new Pty(serialPath)
                : new SocketLink(new AutopilotAddress(LinkKind.UdpIn, "127.0.0.1", 0));
            var start = new Px4Start(
                robot.Id,
                _instance!.Number,
                _onboard is SocketLink socket
                    ? new(LinkKind.UdpOut, "127.0.0.1", socket.LocalPort)
                    : new(LinkKind.Serial, serialPath, 0),
                _truth.Port,
                body?.Environment ?? Px4Build.Sih(options.Speed),
                ParametersWith(
                    parameters ?? new Dictionary<string, double>(),
                    isStock ? null : build.ParameterFiles,
                    sensing,
                    isSih: body is null
                )
            );
            string logPath = Path.Combine(options.OutFolder ?? scratch, $"px4-{robot.Id}.log");
            _process = build.Start(start, Path.Combine(scratch, $"px4-{robot.Id}"), logPath);
        }
    }

    /// <summary>By which PX4's own tools find it. Null if the harness did not start it.</summary>
    public int? Instance => _instance?.Number;

    public override AutopilotAddress? DirectAddress => _onboard is null ? Robot.Autopilot : null;

    public override bool HasTruth => _seen.Pose is not null && _seenForS < TruthLastsS * _speed && _gapAgoS > _speed;

    /// <summary>Whether the harness can bring this fault about on a real PX4.</summary>
    public static bool CanSuffer(FaultKind fault, bool attached) =>
        fault switch
        {
            FaultKind.AutopilotReboot
            or FaultKind.LowBattery
            or FaultKind.FenceBreach
            or FaultKind.Wind
            or FaultKind.NodeUnreachable
            or FaultKind.AccuracyLoss => false,
            FaultKind.SerialUnplug
            or FaultKind.LineNoise
            or FaultKind.LostAcks
            or FaultKind.EstimatorJump
            or FaultKind.EstimatorCorrection
            or FaultKind.EstimatorLeap
            or FaultKind.KillSwitch
            or FaultKind.TransmitterLoss
            or FaultKind.FlowDropout
            or FaultKind.PositionLoss => !attached,
            _ => true,
        };

    /// <summary>From the simulator of an <see cref="OuterBody"/>, in the grid's frame.</summary>
    public void Move(double timeS, Vector3 positionM, Vector3 velocityMS, Quaternion bodyToGrid) =>
        _truth.OnPose(
            new(
                timeS,
                Frame.PointToNed(positionM),
                Frame.VectorToNed(velocityMS),
                Quaternion.Conjugate(Frame.NedToGrid) * bodyToGrid
            )
        );

    public override void FromAgent(ReadOnlySpan<byte> bytes)
    {
        ReadOnlySpan<byte> carried = Wire.Carry(bytes);
        _onboard?.Write(carried);
        while (_agentParser.TryRead(ref carried, out MavlinkFrame frame))
        {
            _groundChoseMode |= frame.ComponentId != Mav.CompanionComponent && ChoosesMode(frame);
            if (frame.TryRead(out SetPositionTargetLocalNed setpoint))
            {
                // With no compass, PX4's north is where the nose pointed as it booted.
                _setpointNedMS = Vector3.Transform(
                    new Vector3(setpoint.Vx, setpoint.Vy, setpoint.Vz),
                    Quaternion.CreateFromAxisAngle(Vector3.UnitZ, FlowSensor is null ? 0 : StartYawRad)
                );
            }
        }
    }

    public override void FromGround(ReadOnlySpan<byte> frame)
    {
        _groundChoseMode |= new MavlinkFrame(frame).MessageId == CommandLong.Info.Id;
        _truth.Send(frame);
    }

    public override void Step(float stepS)
    {
        if (_process is { IsRunning: false })
        {
            throw new IOException(
                string.Join('\n', [$"PX4 for robot {Robot.Id} has exited.", .. _process.LastErrors()])
            );
        }

        base.Step(stepS);
        _truth.Creep(CreptM);
        while (_onboard?.Read(_buffer, waitMs: 0) is > 0 and var count)
        {
            (_onboard as SocketLink)?.ReplyToLastSender();
            for (
                ReadOnlySpan<byte> bytes = _buffer.AsSpan(0, count);
                _parser.TryRead(ref bytes, out MavlinkFrame frame);

            )
            {
                ToAgent(Wire.CarryFrame(frame.Bytes));
            }
        }

        (TruePose? Pose, int Gaps) latest = (_truth.Pose, _truth.Gaps);
        _seenForS = ReferenceEquals(latest.Pose, _seen.Pose) ? _seenForS + stepS : 0;
        _gapAgoS = latest.Gaps == _seen.Gaps ? _gapAgoS + stepS : 0;
        _seen = latest;
        if (latest.Pose is { } pose)
        {
            VehicleState state = _truth.State;
            // After a landing the mode goes back to Offboard before the heartbeat shows the craft disarmed.
            if (state.Mode != Px4Mode.Offboard)
            {
                _setpointNedMS = default;
            }

            bool agentsLanding = state is { Mode: Px4Mode.Land, IntendedMode: Px4Mode.Land } && !_groundChoseMode;
            Truth = new CraftTruth(
                Frame.PointToGrid(pose.PositionM),
                Frame.VectorToGrid(pose.VelocityMS),
                Frame.NedToGrid * pose.BodyToNed,
                state.Armed,
                state.Mode,
                FlownByAgent: state.Armed && (state.Mode == Px4Mode.Offboard || agentsLanding),
                SetpointMS: state.Armed ? Frame.VectorToGrid(_setpointNedMS) : default
            );
        }
    }

    public override void Suffer(FaultKind fault, bool active, int targetNode)
    {
        base.Suffer(fault, active, targetNode);
        if (fault == FaultKind.PositionLoss)
        {
            _truth.Blind = active;
        }
        else if (fault == FaultKind.EstimatorLeap && active)
        {
            Jump(byNedM: default);
        }
    }

    public override void Dispose()
    {
        _process?.Dispose();
        _instance?.Dispose();
        _onboard?.Dispose();
        _truth.Dispose();
        base.Dispose();
    }

    protected override void Jump(Vector3 byNedM) => _truth.Jump(byNedM, CreptM);

    private static bool ChoosesMode(MavlinkFrame frame) =>
        frame.MessageId == SetMode.Info.Id
        || (frame.TryRead(out CommandLong order) && (MavCommand)order.Command is MavCommand.SetMode or MavCommand.Land);

    private Sensing SensingFor(FlightOptions options)
    {
        if (World.UsesGps)
        {
            return new(
                Gps: World.HeightErrorM == 0
                    ? null
                    : new GpsReceiver(Robot.Id, SeededRandom.ForStream(options.Seed, 7000UL + Robot.Id))
            );
        }

        if (FlowSensor is not null)
        {
            return new()
            {
                Flow = new(FlowSensor, StartNedM.Z, SeededRandom.ForStream(options.Seed, 7000UL + Robot.Id)),
            };
        }

        // The manual asks for a global origin only with a global grid.
        // The EstimatorLeap fault needs one too, since an origin with an altitude is what makes PX4's height leap.
        bool leaps = options.Plans(FaultKind.EstimatorLeap, Robot.Id);
        bool hasOrigin = leaps || Fleet.Placement.Frame == FrameKind.Global;
        return new(HasMotionCapture: true, hasOrigin ? Origin : null, OriginIsAtItsAltitude: leaps)
        {
            AskewRad = (float)double.DegreesToRadians(World.CompassErrorDeg),
        };
    }

    /// <summary>The user's file and transmitter, and what describes the simulated hardware. Nothing else is set.</summary>
    private Dictionary<string, double> ParametersWith(
        IReadOnlyDictionary<string, double> changes,
        ParameterFiles? files,
        Sensing sensing,
        bool isSih
    )
    {
        Dictionary<string, double> hardware = new(sensing.Gps is null ? [] : GpsReceiver.Parameters)
        {
            ["SIM_BAT_DRAIN"] = Fleet.Safety.EnduranceS,
            ["SIM_BAT_MIN_PCT"] = 0,
        };
        if (World.Flow is not null && isSih)
        {
            // This turns off SIH's own rangefinder, which has no errors.
            hardware["SIH_DISTSNSR_OVR"] = 10_000;
        }

        if (World.UsesGps && isSih)
        {
            Geodesy stand = Origin.Moved(StartNedM.AsVector2());
            hardware["SIH_LOC_LAT0"] = stand.LatitudeDeg;
            hardware["SIH_LOC_LON0"] = stand.LongitudeDeg;
        }

        PositionSource source =
            World.UsesGps ? PositionSource.Gps
            : World.Flow is null ? PositionSource.MotionCapture
            : PositionSource.Flow;
        return changes
            .Concat(files?.For(source) ?? new Dictionary<string, double>())
            .Concat(isSih && !World.UsesGps ? SihParameters : new Dictionary<string, double>())
            .Concat(Transmitter.Parameters)
            .Concat(hardware)
            .DistinctBy(each => each.Key)
            .ToDictionary();
    }
}
