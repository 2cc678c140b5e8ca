using System.Numerics;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>A bare companion computer on a craft's onboard link, for tests of the autopilot itself.</summary>
internal sealed class Companion : IDisposable
{
    public const uint V117 = 0x0111,
        V118 = 0x0112;
    private const float StepS = 0.01f;
    private readonly Action _pace;
    private readonly MavlinkWriter _writer = new(1, Mav.CompanionComponent);
    private readonly List<(double AtS, byte[] Frame)> _received = [];
    private long _steps;
    private bool _disposed;

    public Companion(Craft craft, Action pace)
    {
        (Craft, _pace) = (craft, pace);
        craft.ToAgent = frame =>
        {
            _received.Add((NowS, frame.ToArray()));
            State.Apply(new MavlinkFrame(frame), NowS);
        };
    }

    public Craft Craft { get; }

    public VehicleState State { get; } = new();

    /// <summary>Major and minor.</summary>
    public uint Version
    {
        get
        {
            if (State.FirmwareVersion is null)
            {
                Acks(Mav.Command(1, MavCommand.RequestMessage, AutopilotVersion.Info.Id));
            }

            return State.FirmwareVersion.Value >> 16;
        }
    }

    public double NowS => _steps * StepS;

    /// <summary>While set, a velocity setpoint toward this point goes out at 20 Hz.</summary>
    public Vector3? GoalM { get; set; }

    public void Send<T>(T message)
        where T : struct, IMavlinkMessage => Craft.FromAgent(_writer.Write(message));

    public void SendAsOperator(CommandLong command) => Craft.FromGround(ScriptedPilot.NewWriter().Write(command));

    /// <summary>Lets time pass, and returns the messages of one type that came in it.</summary>
    public List<T> Listen<T>(double seconds)
        where T : struct, IMavlinkMessage
    {
        _received.RemoveAll(earlier => earlier.AtS < NowS);
        double untilS = NowS + seconds;
        Until(() => NowS >= untilS, seconds + 1);
        return
        [
            .. _received
                .Select(each => new MavlinkFrame(each.Frame).TryRead(out T message) ? message : (T?)null)
                .OfType<T>(),
        ];
    }

    public void Wait(double seconds) => Listen<Heartbeat>(seconds);

    public int[] Acks(CommandLong command)
    {
        Send(command);
        return [.. Listen<CommandAck>(0.3).Where(ack => ack.Command == command.Command).Select(ack => (int)ack.Result)];
    }

    /// <summary>Before v1.18 a change of mode is answered twice, and the first answer is always "accepted".</summary>
    public void ExpectModeResult(int result, CommandLong command) =>
        Assert.Equal(Version >= V118 ? [result] : [0, result], Acks(command));

    public List<ParamValueMessage> Read(string name)
    {
        var request = new ParamRequestRead
        {
            TargetSystem = 1,
            TargetComponent = 1,
            ParamIndex = -1,
        };
        MavlinkText.Write(name, request.ParamId);
        Send(request);
        return [.. Listen<ParamValueMessage>(0.3).Where(value => MavlinkText.Read(value.ParamId) == name)];
    }

    /// <returns>How long it took.</returns>
    public double Until(Func<bool> condition, double limitS)
    {
        double beganS = NowS;
        for (; !condition(); _steps++)
        {
            Assert.True(
                NowS - beganS < limitS,
                $"Not within {limitS} s; mode {State.Mode}, armed {State.Armed}, {State.Landed}."
            );
            if (_steps % 5 == 0 && GoalM is { } goalM)
            {
                Vector3 wanted = (goalM - State.PositionNedM) * 1.5f;
                wanted /= Math.Max(1, wanted.Length());
                Send(
                    new SetPositionTargetLocalNed
                    {
                        TargetSystem = 1,
                        TargetComponent = 1,
                        CoordinateFrame = Mav.LocalNedFrame,
                        TypeMask = Mav.VelocityAndYawMask,
                        Vx = wanted.X,
                        Vy = wanted.Y,
                        Vz = wanted.Z,
                    }
                );
            }

            _pace();
            Craft.Step(StepS);
        }

        return NowS - beganS;
    }

    public Companion Ready()
    {
        Until(() => (State.System?.OnboardControlSensorsHealth & Mav.PreArmCheckSensor) > 0, 60);

        // PX4 may miss a command while its start-up script is still stopping links.
        Assert.Contains(Enumerable.Range(0, 10), _ =>
            Acks(Mav.Command(1, MavCommand.SetMessageInterval, CurrentMode.Info.Id, 10_000)) is [0]
        );
        Wait(2);
        return this;
    }

    public Companion Hovering()
    {
        Ready().GoalM = State.PositionNedM - Vector3.UnitZ;
        Wait(1);
        ExpectModeResult(0, Mav.SetModeCommand(1, Px4Mode.Offboard));
        Assert.Equal([0], Acks(Mav.Command(1, MavCommand.ArmDisarm, 1)));
        Assert.InRange(Until(() => State.Landed == LandedState.InAir, 5), 0.7, 3);
        Settle();
        Wait(1);
        return this;
    }

    public double Settle() =>
        Until(() => Vector3.Distance(State.PositionNedM, GoalM.Value) < 0.15 && State.VelocityNedMS.Length() < 0.2, 15);

    public void Dispose()
    {
        if (!_disposed)
        {
            _disposed = true;
            Craft.Dispose();
        }
    }
}
