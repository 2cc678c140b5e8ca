using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Safety;
using OnboardConsensus.Mission.Safety.Preflight;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Flight;

/// <summary>What people ask of the craft, and which run that makes it part of. No flight starts anywhere else.</summary>
internal sealed class Commander(
    Situation situation,
    IEventOutput events,
    FlightMachine flight,
    MapKeeper maps,
    PreflightMonitor preflight
)
{
    private readonly PilotStart _pilotStart = new(situation, flight.Guidance, events);

    public bool Stopping { get; private set; }

    /// <summary>Why a pilot who has the craft in the air cannot hand it over, or null.</summary>
    public string? HandOverRefusal => _pilotStart.Refusal;

    public CommandResult Execute(OperatorCommand command, double nowS)
    {
        CommandResult result = command.Kind.IsStart() ? Start(command, nowS) : Steer(command.Kind, nowS);
        (string name, string code) = (Choices.NameOf(command.Kind), CommandAnswers.NameOf(command.Kind, result));
        events.Record(
            new FlightEvent(EventKind.Command)
            {
                Command = name,
                Code = code,
                Text = $"{name}: {code}",
            }
        );
        return result;
    }

    public void Stop(double nowS)
    {
        Stopping = true;
        flight.GoHome(new(ReasonCode.AskedToStop, "the agent was asked to stop"), nowS);
    }

    public void Tick(double nowS)
    {
        if (
            situation.Fleet.Mission.Start == StartKind.Offboard
            && flight.Phase.IsIdle()
            && !Stopping
            && _pilotStart.Tick(preflight.Passed, nowS)
        )
        {
            BeginRun(maps.NewId(), nowS);
            flight.TakeControl(new(ReasonCode.PilotHandedOver, "the pilot selected Offboard"), nowS);
        }
    }

    /// <summary>
    /// Craft at work together are on one run, under the highest of their ids. An idle one joins that run too, and drops
    /// the map of any earlier one. One whose work is over stays on its own until it is idle, so that its map stays there.
    /// </summary>
    public void FollowRun(PeerStatus peer)
    {
        if (!IsUnderWay(peer) || peer.RunId == maps.RunId)
        {
            return;
        }

        if (flight.Phase.IsIdle())
        {
            maps.JoinRun(peer.RunId, keepMap: false);
        }
        else if (flight.IsAtWork && peer.RunId > maps.RunId)
        {
            maps.JoinRun(peer.RunId, keepMap: true);
        }
    }

    private static bool IsUnderWay(PeerStatus peer) =>
        peer.Phase is FlightPhase.Climbing or FlightPhase.Surveying && !peer.Has(StatusBits.Complete);

    private CommandResult Start(OperatorCommand command, double nowS)
    {
        if (!flight.Phase.IsIdle())
        {
            return CommandResult.AlreadyFlying;
        }

        preflight.Run(nowS);
        if (!preflight.Passed || Stopping || PilotCheck.StickProblem(situation, nowS) is not null)
        {
            return CommandResult.PreflightFailed;
        }

        if (command.Kind == CommandKind.Start || maps.RunId == 0)
        {
            BeginRun(command.RunId == 0 ? maps.NewId() : command.RunId, nowS);
        }

        flight.Arm(nowS);
        return CommandResult.Accepted;
    }

    private void BeginRun(uint runId, double nowS)
    {
        bool joinsLate = situation.Peers.All.Any(peer =>
            situation.Peers.IsHeard(peer, nowS) && IsUnderWay(peer.Status) && peer.Status.RunId == maps.RunId
        );
        if (!joinsLate)
        {
            maps.JoinRun(runId, keepMap: false);
        }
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
