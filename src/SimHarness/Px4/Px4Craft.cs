using System.Numerics;
using OnboardConsensus.Adapters.Links;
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
    private readonly TruthLink _truth;
    private readonly IByteLink? _onboard;
    private readonly Child? _process;
    private readonly MavlinkParser _parser = new();
    private readonly byte[] _buffer = new byte[4096];
    private bool _groundChoseMode;

    /// <param name="build">Null to attach to a running PX4, whose parameters and estimator are then left as they are.</param>
    public Px4Craft(
        FlightOptions options,
        RobotSettings robot,
        Px4Build? build,
        string scratch,
        IReadOnlyDictionary<string, double>? parameters = null
    )
        : base(options, robot, startsAtAnyYaw: false)
    {
        _truth = new TruthLink(robot.Id, StartNedM, build is null ? null : Origin);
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
                parameters ?? SimulatedPx4.AdvisedParameters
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
            or FaultKind.NodeUnreachable => false,
            FaultKind.SerialUnplug
            or FaultKind.LineNoise
            or FaultKind.LostAcks
            or FaultKind.EstimatorJump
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
        else if (fault == FaultKind.EstimatorJump && active)
        {
            _truth.Jump(Vector3.UnitX);
        }
    }

    public override void Dispose()
    {
        _process?.Dispose();
        _onboard?.Dispose();
        _truth.Dispose();
        base.Dispose();
    }
}
