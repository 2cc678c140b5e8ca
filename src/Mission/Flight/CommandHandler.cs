using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Safety;
using OnboardConsensus.Mission.Safety.Preflight;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Flight;

/// <summary>What people ask of the craft, and which survey that makes it part of. No flight starts anywhere else.</summary>
internal sealed class CommandHandler(
    CraftState craft,
    IEventOutput events,
    FlightMachine flight,
    MapKeeper maps,
    PreflightMonitor preflight
)
{
    // Whoever presses the button has a hand between the propellers, and must get up and step back.
    private const double ButtonWarningS = 5;

    private readonly PilotStart _pilotStart = new(craft, flight.Guidance, events);

    private readonly SurveyChooser _surveys = new(maps, craft.Peers);
    private bool _isStarting;

    public bool Stopping { get; private set; }

    /// <summary>Why a pilot who has the craft in the air cannot hand it over, or null.</summary>
    public string? HandOverRefusal => _pilotStart.Refusal;

    /// <summary>Why the last start, which passed preflight, did not end in a take-off. Null if it did.</summary>
    public string? StartFailure { get; private set; }

    public bool MayStart(double nowS) =>
        flight.Phase.IsIdle() && preflight.Passed && !Stopping && PilotCheck.StickProblem(craft, nowS) is null;

    /// <returns>Null for a start that is under way. <see cref="Tick"/> gives its result, once PX4 has had its say.</returns>
    public CommandResult? Execute(OperatorCommand command, double nowS)
    {
        double warningS = craft.Fleet.Gpio.WarningS;
        CommandResult result = command.Kind switch
        {
            CommandKind.Start => Start(() => _surveys.Begin(command.RunId, nowS), warningS, nowS),
            CommandKind.Continue => Start(() => _surveys.Continue(command.RunId, nowS), warningS, nowS),
            CommandKind.OnPad => TakeAsOnPad(nowS),
            CommandKind.Retire => Retire(command.RunId, nowS),
            _ => Steer(command.Kind, nowS),
        };
        Record(command.Kind, result);
        return command.Kind.IsStart() && result == CommandResult.Accepted ? null : result;
    }

    public void PressStartButton(double nowS) =>
        Record(CommandKind.Start, Start(() => _surveys.ContinueOrBegin(nowS), ButtonWarningS, nowS));

    public void Stop(double nowS)
    {
        Stopping = true;
        flight.GoHome(new(ReasonCode.AskedToStop, "the agent was asked to stop"), nowS);
    }

    /// <returns>How a start has just turned out, or null.</returns>
    public CommandResult? Tick(double nowS)
    {
        if (
            craft.Fleet.Mission.Start == StartKind.Offboard
            && flight.Phase.IsIdle()
            && !Stopping
            && _pilotStart.Tick(preflight.Passed, nowS)
        )
        {
            _surveys.ContinueOrBegin(nowS);
            flight.TakeControl(new(ReasonCode.PilotHandedOver, "the pilot selected Offboard"), nowS);
        }

        return _isStarting && flight.State != FlightState.Arming ? ConcludeStart(nowS) : null;
    }

    /// <summary>
    /// Craft that work together share one survey, the one with the highest run id. An idle craft joins it too, and puts
    /// away its earlier map. A craft that has finished keeps its own survey until it is idle, so its map stays with
    /// that survey.
    /// </summary>
    public void FollowSurvey(PeerStatus peer)
    {
        if (!FleetSurvey.IsUnderWay(peer) || peer.RunId == maps.RunId)
        {
            return;
        }

        // One that is still arming has seen nothing yet, and may hold the map of another survey.
        if (flight.Phase.IsIdle() || flight.Phase == FlightPhase.Arming)
        {
            maps.SwitchSurvey(peer.RunId);
        }
        else if (flight.IsAtWork && peer.RunId > maps.RunId)
        {
            maps.MergeIntoSurvey(peer.RunId);
        }
    }

    private void Record(CommandKind kind, CommandResult result)
    {
        string name = Choices.NameOf(kind);
        string code = CommandAnswers.NameOf(kind, result);
        events.Record(
            new FlightEvent(EventKind.Command)
            {
                Command = name,
                Code = code,
                Text = $"{name}: {code}",
            }
        );
    }

    private CommandResult Start(Action chooseSurvey, double warningS, double nowS)
    {
        if (!flight.Phase.IsIdle())
        {
            return CommandResult.AlreadyFlying;
        }

        StartFailure = null;
        preflight.Run(nowS);
        if (!MayStart(nowS))
        {
            return CommandResult.PreflightFailed;
        }

        chooseSurvey();
        flight.Arm(warningS, nowS);
        _isStarting = true;
        return CommandResult.Accepted;
    }

    private CommandResult ConcludeStart(double nowS)
    {
        _isStarting = false;
        if (flight.InControl)
        {
            return CommandResult.Accepted;
        }

        StartFailure = flight.Reason.Text;
        _surveys.UndoStart(nowS);
        return CommandResult.PreflightFailed;
    }

    private CommandResult TakeAsOnPad(double nowS)
    {
        if (!flight.Phase.IsIdle() || !flight.IsSeenAtRest(nowS) || craft.Fleet.Placement.Frame != FrameKind.Pad)
        {
            return CommandResult.AlreadyFlying;
        }

        craft.Navigation.TakeAsOnPad();
        return CommandResult.Accepted;
    }

    private CommandResult Retire(uint robot, double nowS)
    {
        bool isGone =
            robot <= byte.MaxValue
            && craft.Peers.Find((byte)robot) is { } peer
            && !(craft.Peers.IsHeard(peer, nowS) && peer.Status.Has(StatusBits.Airborne))
            && craft.Traffic.Reservations.RollCall.TryRetire((byte)robot, nowS);
        return isGone ? CommandResult.Accepted : CommandResult.AlreadyFlying;
    }

    private CommandResult Steer(CommandKind kind, double nowS)
    {
        if (!flight.IsBusy)
        {
            return flight.IsSeenAtRest(nowS) ? CommandResult.NotFlying : CommandResult.AlreadyFlying;
        }

        switch (kind)
        {
            case CommandKind.Land:
                flight.GoHome(new(ReasonCode.ToldToLand, "told to land"), nowS);
                return CommandResult.Accepted;
            case CommandKind.LandHere:
                flight.LandHere(new(ReasonCode.ToldToLandHere, "told to land where it is"), nowS);
                return CommandResult.Accepted;
            default:
                bool obeyed = kind == CommandKind.Hold ? flight.TryHold(nowS) : flight.TryResume();
                return obeyed ? CommandResult.Accepted : CommandResult.AlreadyFlying;
        }
    }
}
