using System.Numerics;
using OnboardConsensus.Agent.Mission;
using OnboardConsensus.Agent.Recording;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Agent.Autopilot;

/// <summary>The agent's side of the conversation with PX4. Pure: frames and the time come in, frames go out.</summary>
internal sealed class Px4Client(byte systemId, double patience, IMissionOutput output)
{
    public const string OffboardLossAction = "COM_OBL_RC_ACT";
    public const string OffboardLossTimeout = "COM_OF_LOSS_T";
    public const string DisarmAfterLanding = "COM_DISARM_LAND";
    public const string StickOverride = "COM_RC_OVERRIDE";
    public const string LowBatteryAction = "COM_LOW_BAT_ACT";
    private const double SetupPeriodS = 3;

    private readonly MavlinkWriter _writer = new(systemId, Mav.CompanionComponent);
    private readonly Queue<Action> _setup = [];
    private readonly Dictionary<MavCommand, MavResult> _answers = [];
    private readonly StatusTextJoiner _texts = new();
    private double _nextHeartbeatS;
    private double _nextSetupS;
    private double _rebootAtS = VehicleState.Never;
    private int _streamsSetAtReboot = -1;

    public static string[] ParameterNames { get; } = [OffboardLossAction, OffboardLossTimeout, DisarmAfterLanding, StickOverride, LowBatteryAction];

    public VehicleState State { get; } = new();

    public TelemetryRates Rates { get; } = new();

    public Dictionary<string, double> Parameters { get; } = [];

    /// <summary>Autopilots heard on this link under another system id.</summary>
    public SortedSet<byte> OtherSystems { get; } = [];

    /// <summary>When a second autopilot was last heard under this craft's system id.</summary>
    public double TwinHeardAtS { get; private set; } = VehicleState.Never;

    public string? LastWarning { get; private set; }

    /// <summary>Half of what PX4 allows, so that the agent gives up before PX4's failsafe can start.</summary>
    public double SilenceLimitS => Math.Max(0.25, Parameters.GetValueOrDefault(OffboardLossTimeout, 1) / 2);

    public bool Connected(double nowS) => nowS - State.HeartbeatAtS < 3 * patience;

    /// <summary>The latest answer since the command was last sent. A mode change gets two, and only the second is real.</summary>
    public MavResult? AnswerTo(MavCommand command) => _answers.TryGetValue(command, out MavResult result) ? result : null;

    public void Receive(MavlinkFrame frame, double nowS)
    {
        if (frame.SystemId != systemId || frame.ComponentId != Mav.AutopilotComponent)
        {
            if (frame.SystemId != systemId && frame.TryRead(out Heartbeat other) && other.Autopilot != Mav.NoAutopilot)
            {
                OtherSystems.Add(frame.SystemId);
            }

            return;
        }

        int reboots = State.Reboots;
        Rates.Count(frame.MessageId);
        State.Apply(frame, nowS);
        if (State.Reboots != reboots)
        {
            // Two craft under one id look like one whose clock keeps going back.
            TwinHeardAtS = nowS - _rebootAtS < 2 ? nowS : TwinHeardAtS;
            _rebootAtS = nowS;
        }

        if (frame.TryRead(out CommandAck ack) && ack.TargetComponent is 0 or Mav.CompanionComponent)
        {
            _answers[(MavCommand)ack.Command] = (MavResult)ack.Result;
        }
        else if (frame.TryRead(out ParamValueMessage parameter) && MavlinkText.Read(parameter.ParamId) is var name && ParameterNames.Contains(name))
        {
            // PX4 puts an integer's bytes into the float field.
            Parameters[name] = parameter.ParamType == Mav.FloatParameter ? parameter.ParamValue : BitConverter.SingleToInt32Bits(parameter.ParamValue);
        }
        else if (frame.TryRead(out Statustext chunk) && _texts.Add(chunk) is { } text)
        {
            const byte WarningSeverity = 4;
            LastWarning = chunk.Severity <= WarningSeverity ? text : LastWarning;
            output.Record(new FlightEvent(EventKind.Px4Text) { Text = text });
        }
    }

    public void Tick(double nowS)
    {
        // Sent from the mission's own tick, so that it stops if the mission stalls. Never as a ground station,
        // which would hide the loss of the real one from PX4.
        if (nowS >= _nextHeartbeatS)
        {
            _nextHeartbeatS = nowS + 1;
            Send(new Heartbeat { Type = Mav.CompanionType, Autopilot = Mav.NoAutopilot, SystemStatus = (byte)MavState.Active, MavlinkVersion = 3 });
        }

        if (!Connected(nowS))
        {
            return;
        }

        if (State.PositionAtS != VehicleState.Never)
        {
            Rates.Tick(nowS, State.BootMs, patience);
        }

        if (_setup.TryDequeue(out Action? request))
        {
            request();
        }
        else if (nowS >= _nextSetupS)
        {
            _nextSetupS = nowS + SetupPeriodS;
            QueueSetup();
        }
    }

    public void SendVelocity(Vector3 velocityNedMS, float yawRad) => Send(new SetPositionTargetLocalNed
    {
        TimeBootMs = State.BootMs,
        TargetSystem = systemId,
        TargetComponent = Mav.AutopilotComponent,
        CoordinateFrame = Mav.LocalNedFrame,
        TypeMask = Mav.VelocityAndYawMask,
        Vx = velocityNedMS.X,
        Vy = velocityNedMS.Y,
        Vz = velocityNedMS.Z,
        Yaw = yawRad,
    });

    public void RequestOffboard() => Command(Mav.SetModeCommand(systemId, Px4Mode.Offboard));

    public void RequestLand() => Command(Mav.LandHereCommand(systemId));

    public void RequestArm() => Command(Mav.Command(systemId, MavCommand.ArmDisarm, param1: 1));

    /// <summary>Never forced, so PX4 refuses it in the air.</summary>
    public void RequestDisarm() => Command(Mav.Command(systemId, MavCommand.ArmDisarm, param1: 0));

    public void ForgetAnswers()
    {
        _answers.Clear();
        LastWarning = null;
    }

    private void QueueSetup()
    {
        if (_streamsSetAtReboot != State.Reboots || Rates.TooSlow().Any())
        {
            _streamsSetAtReboot = State.Reboots;
            foreach (TelemetryStream stream in TelemetryRates.Streams)
            {
                _setup.Enqueue(() => Send(Mav.Command(systemId, MavCommand.SetMessageInterval, stream.Id, 1e6f / stream.WantedHz)));
            }
        }

        // Read again and again on the ground, so that a parameter mended in QGroundControl clears its check.
        foreach (string name in ParameterNames.Where(name => !State.Armed || !Parameters.ContainsKey(name)))
        {
            var request = new ParamRequestRead { TargetSystem = systemId, TargetComponent = Mav.AutopilotComponent, ParamIndex = -1 };
            MavlinkText.Write(name, request.ParamId);
            _setup.Enqueue(() => Send(request));
        }
    }

    private void Command(CommandLong command)
    {
        _answers.Remove((MavCommand)command.Command);
        Send(command);
    }

    private void Send<T>(in T message)
        where T : struct, IMavlinkMessage => output.SendMavlink(_writer.Write(message));
}
