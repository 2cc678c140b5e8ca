using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>Each fault's response, as docs/safety.md gives it, in a virtual flight.</summary>
public class FaultTests
{
    private static readonly int[] EveryOtherNode = [1, 3, 6, 8, 9, 11, 14, 16];

    [Theory]
    [InlineData("serial-unplug@20+0.3:1", null)]
    [InlineData("line-noise@20:1", null)]
    [InlineData("lost-acks@0:1", null)]
    [InlineData("wind@20:1", null)]
    [InlineData("radio-down@0:1", null)]
    [InlineData("camera-gone@20+4:1", "camera: working again")]
    [InlineData("estimator-jump@20:1", "re-anchored")]
    [InlineData("node-unreachable@20.6+15:1", "was not reached in time")]
    [InlineData("disk-full@20:1", "records: No space left")]
    public void The_mission_goes_on_to_the_true_map(string fault, string noted)
    {
        (FlightResult result, List<FlightEvent> events) = Fly(fault);
        Assert.True(result.Succeeded);
        Assert.Equal("landed and disarmed", result.Robots[0].Remark);
        Assert.InRange(result.Robots[0].PadDistanceM, 0, 0.3);
        Assert.True(noted is null || events.Any(each => each.Kind == EventKind.Fault && each.Text.Contains(noted)));
    }

    [Theory]
    [InlineData("low-battery@20:1", "battery is down to its reserve")]
    [InlineData("fence-breach@20:1", "carried outside the fence")]
    [InlineData("camera-frozen@20:1", "no usable frame")]
    [InlineData("camera-gone@20:1", "no usable frame")]
    [InlineData("agent-sigterm@20:1", "asked to stop")]
    public void The_craft_goes_home_and_lands(string fault, string reason)
    {
        (FlightResult result, List<FlightEvent> events) = Fly(fault);
        Assert.Contains(events, each => each.Phase == Protocol.Peers.FlightPhase.Returning && each.Text.Contains(reason) && each.TimeS < 45);
        Assert.True(result.Robots[0] is { Landed: true, PadDistanceM: < 0.3 });
    }

    [Theory]
    [InlineData("pilot-takeover@20:1", "someone else selected Position mode")]
    [InlineData("operator-land@20:1", "someone else selected Land mode")]
    [InlineData("position-loss@20:1", "a PX4 failsafe took over")]
    [InlineData("serial-unplug@20:1", "stopped reporting its position")]
    [InlineData("autopilot-reboot@20:1", "stopped reporting its position")]
    [InlineData("agent-stall@20:1", "the agent stalled for 3.")]
    [InlineData("agent-stall@20+0.7:1", "the agent stalled for 0.")]
    public void The_craft_is_handed_over_for_good(string fault, string reason)
    {
        (FlightResult result, List<FlightEvent> events) = Fly(fault);
        FlightEvent[] phases = [.. events.Where(each => each.Kind == EventKind.Phase).SkipWhile(each => each.Phase != Protocol.Peers.FlightPhase.HandedOver)];
        Assert.Equal([Protocol.Peers.FlightPhase.HandedOver, Protocol.Peers.FlightPhase.Landed], phases.Select(each => each.Phase.Value));
        Assert.Contains(reason, phases[0].Text);
        Assert.True(result.Robots[0] is { Landed: true, PadDistanceM: > 1 });
    }

    [Theory]
    [InlineData("agent-kill@20:1")]
    [InlineData("agent-restart@20+1.5:1")]
    public void A_dead_agents_craft_is_landed_by_px4_and_a_new_agent_leaves_it_alone(string fault)
    {
        (FlightResult result, List<FlightEvent> events) = Fly(fault);
        Assert.Single(events, each => each.Phase == Protocol.Peers.FlightPhase.Arming);
        Assert.True(result.Robots[0] is { Landed: true, PadDistanceM: > 1 });

        // The craft that came down may hide one marker.
        Assert.InRange(result.Robots[1].Occupied.Length, EveryOtherNode.Length - 1, EveryOtherNode.Length);
    }

    [Fact]
    public void Random_faults_break_no_promise_and_without_lanes_craft_do_come_too_close()
    {
        FlightOptions[] plans = [.. Enumerable.Range(1, 40).Select(seed => Campaign.Plan((ulong)seed))];
        Assert.Empty(plans.SelectMany(plan => Campaign.Violations(plan, VirtualRig.Fly(plan))));
        Assert.Contains(Enumerable.Range(1, 40), seed => VirtualRig.Fly(Campaign.Control(Campaign.Plan((ulong)seed))).Safety.MinAgentSeparationM < Campaign.SeparationM);
    }

    /// <summary>Also checks what holds after every fault: no fight, no close pass, and a saved map with all that was seen before it.</summary>
    private static (FlightResult, List<FlightEvent>) Fly(string fault)
    {
        FlightOptions options = Fleets.Flight(Fleets.Text(), seed: 3, EveryOtherNode, fault);
        using var rig = new VirtualRig(options);
        FlightResult result = new FlightDirector(options, rig).Fly(stopping: TestContext.Current.CancellationToken);
        List<FlightEvent> events = rig.Agents[0].Events;
        int[] seenBefore = [.. events.Where(each => each.TimeS < 24).SelectMany(each => each.Occupied ?? [])];

        Assert.Empty(Campaign.Violations(options, result));
        Assert.NotEmpty(seenBefore);
        Assert.Empty(seenBefore.Except(result.Robots[0].Occupied));
        return (result, events);
    }
}
