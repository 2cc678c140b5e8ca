using System.Numerics;
using OnboardConsensus.Adapters.Links;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Sim.Px4;

/// <summary>A craft flown by real PX4 SITL: one that the harness starts, or one that is already running.</summary>
internal sealed class Px4Craft : Craft
{
    /// <summary>SIH's noisy gyro and accelerometer would otherwise outweigh motion capture.</summary>
    private static readonly Dictionary<string, double> FollowCapture = new()
    {
        ["SYS_HAS_MAG"] = 0,
        ["EKF2_GYR_NOISE"] = 0.1,
        ["EKF2_ACC_NOISE"] = 1,
    };

    private readonly TruthLink _truth;
    private readonly IByteLink? _onboard;
    private readonly Child? _process;
    private readonly MavlinkParser _parser = new();
    private readonly byte[] _buffer = new byte[4096];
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
        _truth = new TruthLink(robot.Id, StartNedM, build is null || World.UsesGps ? null : Origin)
        {
            OriginIsAtItsAltitude = options.Plans(FaultKind.EstimatorLeap, robot.Id),
        };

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
                ParametersWith(parameters ?? new Dictionary<string, double>())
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

    public override void FromAgent(ReadOnlySpan<byte> bytes) => _onboard?.Write(Wire.Carry(bytes));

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
            bool agentsLanding = state is { Mode: Px4Mode.Land, IntendedMode: Px4Mode.Land } && !_groundChoseMode;
            Truth = new CraftTruth(
                Frame.PointToGrid(pose.PositionM),
                Frame.VectorToGrid(pose.VelocityMS),
                Frame.NedToGrid * pose.BodyToNed,
                state.Armed,
                state.Mode,
                FlownByAgent: state.Armed && (state.Mode == Px4Mode.Offboard || agentsLanding)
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

    private Dictionary<string, double> ParametersWith(IReadOnlyDictionary<string, double> changes)
    {
        Geodesy stand = Origin.Moved(StartNedM.AsVector2());
        Dictionary<string, double> place = new()
        {
            ["SIH_LOC_LAT0"] = stand.LatitudeDeg,
            ["SIH_LOC_LON0"] = stand.LongitudeDeg,
        };
        IEnumerable<KeyValuePair<string, double>> sensing = World.UsesGps
            ? ParameterFiles.Gps.Concat(place)
            : ParameterFiles.MotionCapture.Concat(FollowCapture);
        return changes.Concat(sensing).Concat(Transmitter.Parameters).DistinctBy(each => each.Key).ToDictionary();
    }
}
