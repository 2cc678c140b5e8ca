using System.Numerics;
using OnboardConsensus.Adapters.Links;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Sim.Px4;

/// <summary>A craft flown by real PX4 SITL: one that the harness starts, or one that is already running.</summary>
internal sealed class Px4Craft : Craft
{
    private readonly TruthLink _truth;
    private readonly IByteLink? _onboard;
    private readonly Child? _process;
    private readonly MavlinkParser _parser = new();
    private readonly byte[] _buffer = new byte[4096];
    private readonly MavlinkParser _agentParser = new();
    private Vector3 _setpointNedMS;
    private bool _groundChoseMode;

    /// <param name="build">Null to attach to a running PX4, whose parameters and estimator are then left as they are.</param>
    /// <param name="parameters">Any that differ from the advised ones.</param>
    public Px4Craft(
        FlightOptions options,
        RobotSettings robot,
        Px4Build? build,
        string scratch,
        IReadOnlyDictionary<string, double>? parameters = null
    )
        : base(options, robot, startsAtAnyYaw: false)
    {
        Sensing sensing = build is null ? new() : SensingFor(options);
        _truth = new TruthLink(robot.Id, StartNedM, sensing);

        // A busy computer would lose the transmitter, so it is on only where a fault needs it.
        Transmitter.IsJoystick = build is null;
        Transmitter.IsOn =
            options.Plans(FaultKind.KillSwitch, robot.Id) || options.Plans(FaultKind.TransmitterLoss, robot.Id);
        if (build is not null)
        {
            string? serialPath = options.OverPty ? Path.Combine(scratch, $"px4-tty-{robot.Id}") : null;
            _onboard = serialPath is null
                ? new SocketLink(new AutopilotAddress(LinkKind.UdpIn, "127.0.0.1", 14540 + robot.Id - 1))
                : new Pty(serialPath);
            string logPath = Path.Combine(options.OutFolder ?? scratch, $"px4-{robot.Id}.log");
            _process = build.Start(
                robot.Id,
                Path.Combine(scratch, $"px4-{robot.Id}"),
                logPath,
                serialPath,
                options.Speed,
                ParametersWith(parameters ?? new Dictionary<string, double>(), build.ParameterFiles, sensing)
            );
        }
    }

    public override AutopilotAddress? DirectAddress => _onboard is null ? Robot.Autopilot : null;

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
            or FaultKind.PositionLoss => !attached,
            _ => true,
        };

    public override void FromAgent(ReadOnlySpan<byte> bytes)
    {
        ReadOnlySpan<byte> carried = Wire.Carry(bytes);
        _onboard?.Write(carried);
        while (_agentParser.TryRead(ref carried, out MavlinkFrame frame))
        {
            if (frame.TryRead(out SetPositionTargetLocalNed setpoint))
            {
                _setpointNedMS = new Vector3(setpoint.Vx, setpoint.Vy, setpoint.Vz);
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
            throw new IOException($"PX4 for robot {Robot.Id} has exited, after: {_process.LastLine}");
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

        if (_truth.Pose is { } pose)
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
        _onboard?.Dispose();
        _truth.Dispose();
        base.Dispose();
    }

    protected override void Jump(Vector3 byNedM) => _truth.Jump(byNedM, CreptM);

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

        // The manual asks for a global origin only with a global grid. The leap is what an origin with an altitude does.
        bool leaps = options.Plans(FaultKind.EstimatorLeap, Robot.Id);
        bool hasOrigin = leaps || Fleet.Placement.Frame == FrameKind.Global;
        return new(HasMotionCapture: true, hasOrigin ? Origin : null, OriginIsAtItsAltitude: leaps);
    }

    /// <summary>The user's file and transmitter, and what describes the simulated hardware. Nothing else is set.</summary>
    private Dictionary<string, double> ParametersWith(
        IReadOnlyDictionary<string, double> changes,
        ParameterFiles files,
        Sensing sensing
    )
    {
        Dictionary<string, double> hardware = new(sensing.Gps is null ? [] : GpsReceiver.Parameters)
        {
            ["SIM_BAT_DRAIN"] = Fleet.Safety.EnduranceS,
            ["SIM_BAT_MIN_PCT"] = 0,
        };
        if (World.UsesGps)
        {
            Geodesy stand = Origin.Moved(StartNedM.AsVector2());
            hardware["SIH_LOC_LAT0"] = stand.LatitudeDeg;
            hardware["SIH_LOC_LON0"] = stand.LongitudeDeg;
        }

        return changes
            .Concat(World.UsesGps ? files.Gps : files.MotionCapture.Concat(ParameterFiles.Sih))
            .Concat(Transmitter.Parameters)
            .Concat(hardware)
            .DistinctBy(each => each.Key)
            .ToDictionary();
    }
}
