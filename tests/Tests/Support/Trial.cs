using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>A virtual flight that a test steps through by hand.</summary>
internal sealed class Trial : IDisposable
{
    public Trial(FlightOptions options)
    {
        Rig = new VirtualRig(options);
        Wait(9);
    }

    public Trial(string fleet, ulong seed = 1, int[] features = null)
        : this(Fleets.Flight(fleet, seed, features)) { }

    public VirtualRig Rig { get; }

    public SimulatedCraft Craft(int id = 1) => (SimulatedCraft)Rig.Crafts[id - 1];

    public VirtualAgent Agent(int id = 1) => Rig.Agents[id - 1];

    public FlightPhase Phase(int id = 1) => Agent(id).Core.Flight.Phase;

    public IEnumerable<FlightEvent> Events(EventKind kind, int id = 1) =>
        Agent(id).Events.Where(each => each.Kind == kind);

    public CheckResult Check(string name, int id = 1) =>
        Assert.Single(Agent(id).Core.Preflight.Results, result => result.Name == name);

    public bool HasFault(string code, int id = 1) => Events(EventKind.Fault, id).Any(each => each.Code == code);

    /// <returns>The result that the craft gives.</returns>
    public string Order(CommandKind kind, byte id = 1)
    {
        int earlier = Events(EventKind.Command, id).Count();
        Command(kind, id);
        Rig.Advance();
        return Events(EventKind.Command, id).ElementAtOrDefault(earlier)?.Code;
    }

    public void Command(CommandKind kind, params byte[] robots) =>
        Rig.Command(kind, robots.Length > 0 ? robots : Rig.Agents.Select(agent => agent.Id));

    public void Wait(double seconds, Action eachStep = null)
    {
        for (double untilS = Rig.NowS + seconds; Rig.NowS < untilS; eachStep?.Invoke())
        {
            Rig.Advance();
        }
    }

    public void Until(Func<bool> condition, double limitS = 120, Action eachStep = null)
    {
        for (double untilS = Rig.NowS + limitS; !condition(); eachStep?.Invoke())
        {
            Assert.True(
                Rig.NowS < untilS,
                $"Not within {limitS} s. {string.Join("; ", Rig.Agents.Select(agent => $"{agent.View().Phase}: {agent.View().Remark} {string.Join(' ', agent.Core.Preflight.Results.Where(check => check.Level == CheckLevel.Fail))}"))}"
            );
            Rig.Advance();
        }
    }

    /// <summary>Changes or drops (by returning nothing) each frame on its way from the autopilot to the agent.</summary>
    public void Tamper(Func<byte[], byte[]> change, int id = 1)
    {
        Action<ReadOnlySpan<byte>> deliver = Craft(id).ToAgent;
        Craft(id).ToAgent = frame => deliver(frame.IsEmpty ? frame : change(frame.ToArray()));
    }

    public void Tamper<T>(Func<T, T> change, int id = 1)
        where T : struct, IMavlinkMessage
    {
        var writer = new MavlinkWriter((byte)id, Mav.AutopilotComponent);
        Tamper(
            frame => new MavlinkFrame(frame).TryRead(out T message) ? writer.Write(change(message)).ToArray() : frame,
            id
        );
    }

    /// <summary>As a pilot or an operator does, on a link of their own.</summary>
    public void SelectMode(Px4Mode mode, int id = 1) =>
        Craft(id).FromGround(ScriptedPilot.NewWriter().Write(Mav.SetModeCommand((byte)id, mode)));

    /// <summary>Arms in Position mode and flies straight up, as a pilot does before a hand-over.</summary>
    public void FlyUp(float heightM, int id = 1)
    {
        SelectMode(Px4Mode.Position, id);
        Craft(id).FromGround(ScriptedPilot.NewWriter().Write(Mav.Command((byte)id, MavCommand.ArmDisarm, 1)));
        Craft(id).Transmitter.Throttle = 650;
        Until(() => Craft(id).Truth.HeightM > heightM);
        Craft(id).Transmitter.Throttle = Sim.Autopilot.Transmitter.Centred;
    }

    /// <summary>Cuts the power to the computer and the autopilot, as a change of battery does.</summary>
    public void PowerCycle(int id = 1)
    {
        Wait(2);
        Agent(id).Suffer(FaultKind.AgentKill, active: true);
        Craft(id).Px4.Reboot();
        Wait(1);
        Agent(id).Suffer(FaultKind.AgentRestart, active: false);
        Wait(12);
    }

    public Trial Reach(FlightPhase phase, int id = 1)
    {
        Until(() => Phase(id) == phase);
        return this;
    }

    public Trial Surveying()
    {
        Command(CommandKind.Start);
        Until(() => Rig.Agents.All(agent => agent.Core.Flight.Phase == FlightPhase.Surveying));
        Wait(6);
        return this;
    }

    public void Dispose() => Rig.Dispose();
}
