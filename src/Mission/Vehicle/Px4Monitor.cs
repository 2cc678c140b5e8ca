using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Mission.Vehicle;

/// <summary>All that PX4 has said. It only listens, so whoever is given it can read the craft and cannot move it.</summary>
internal sealed class Px4Monitor(byte systemId, Timeouts timeouts, IEventOutput events, bool usesFlow = false)
{
    private readonly Dictionary<MavCommand, MavResult> _answers = [];
    private readonly StatusTextJoiner _texts = new();

    private double _rebootAtS = Moment.Never;

    public VehicleState Vehicle { get; } = new();

    public TelemetryRates Rates { get; } = new(usesFlow);

    public ParameterTable ParameterTable { get; private set; } =
        new([.. Px4Parameters.Names, .. usesFlow ? Px4Parameters.ForFlow : []]);

    public IReadOnlyDictionary<string, double> Parameters => ParameterTable.Values;

    public ArmingReport Arming { get; private set; } = new(timeouts);

    /// <summary>Whether PX4 signs its messages. It then ignores the agent's, which are unsigned.</summary>
    public bool Signs { get; private set; }

    /// <summary>Autopilots heard on this link under another system id.</summary>
    public SortedSet<byte> OtherSystems { get; } = [];

    /// <summary>When a second autopilot was last heard under this craft's system id.</summary>
    public double TwinHeardAtS { get; private set; } = Moment.Never;

    public string? LastWarning { get; private set; }

    /// <summary>Half of what PX4 allows, so that the agent gives up before PX4's failsafe can start.</summary>
    public double SilenceLimitS =>
        Parameters.TryGetValue(Px4Parameters.OffboardLossTimeout, out double timeoutS) && double.IsFinite(timeoutS)
            ? Math.Max(0.25, timeoutS / 2)
            : 0.5;

    public bool Connected(double nowS) => nowS - Vehicle.HeartbeatAtS < timeouts.HeartbeatS;

    public bool HasPosition(double nowS) => nowS - Vehicle.PositionAtS <= SilenceLimitS;

    /// <summary>Whether the flow sensor's last reading was one that PX4 would use.</summary>
    public bool FlowIsUsable =>
        Vehicle.Flow.Quality >= Math.Max(1, Parameters.GetValueOrDefault(Px4Parameters.LeastFlowQuality));

    /// <summary>Null while PX4 reports no stick.</summary>
    public float? Throttle(double nowS) =>
        nowS - Vehicle.Throttle.AtS < timeouts.StickS ? Vehicle.Throttle.Share : null;

    /// <summary>Only a heartbeat tells of arming, and one that is already on its way can predate it.</summary>
    public bool IsDisarmedSince(double timeS) =>
        !Vehicle.Armed && Vehicle.HeartbeatAtS > timeS + timeouts.HeartbeatLagS;

    /// <summary>The latest answer since the command was last sent. A mode change gets two, and only the second is real.</summary>
    public MavResult? AnswerTo(MavCommand command) =>
        _answers.TryGetValue(command, out MavResult result) ? result : null;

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

        int reboots = Vehicle.Reboots;
        bool passedChecks = Vehicle.PassesOwnChecks;
        Signs = frame.IsSigned;
        Rates.Count(frame.MessageId);
        Vehicle.Apply(frame, nowS);
        if (Vehicle.PassesOwnChecks != passedChecks)
        {
            Arming.Doubt();
        }

        if (Vehicle.Reboots != reboots)
        {
            // Two craft under one id look like one whose clock keeps going back.
            TwinHeardAtS = nowS - _rebootAtS < 2 ? nowS : TwinHeardAtS;
            _rebootAtS = nowS;
            // A rebooted autopilot may have been given other firmware.
            ParameterTable = new(ParameterTable.Names);
            Arming = new(timeouts);
        }

        if (frame.TryRead(out CommandAck ack) && ack.TargetComponent is 0 or Mav.CompanionComponent)
        {
            _answers[(MavCommand)ack.Command] = (MavResult)ack.Result;
        }
        else if (frame.TryRead(out ParamValueMessage parameter))
        {
            ParameterTable.Receive(parameter);
        }
        else if (frame.TryRead(out EventMessage px4Event))
        {
            Arming.Receive(px4Event, nowS);
        }
        else if (frame.TryRead(out MessageInterval interval))
        {
            Rates.OnInterval(interval);
        }
        else if (frame.TryRead(out Statustext chunk) && _texts.Add(chunk) is { } text)
        {
            const byte WarningSeverity = 4;
            LastWarning = chunk.Severity <= WarningSeverity ? text : LastWarning;
            events.Record(new FlightEvent(EventKind.Px4Text) { Text = text });
        }
    }

    public void Tick(double nowS)
    {
        if (Vehicle.Armed)
        {
            Arming.NoteArmed(nowS);
        }

        if (Connected(nowS) && Vehicle.PositionAtS != Moment.Never)
        {
            Rates.Tick(nowS, Vehicle.BootMs, timeouts);
        }
    }

    public void ForgetAnswer(MavCommand command) => _answers.Remove(command);

    public void ForgetAnswers()
    {
        _answers.Clear();
        LastWarning = null;
    }
}
