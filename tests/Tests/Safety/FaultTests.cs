using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>Each fault's response, as docs/safety.md gives it, in a virtual flight.</summary>
public class FaultTests
{
    private static readonly int[] EveryOtherNode = [1, 3, 6, 8, 9, 11, 14, 16];

    /// <summary>For each fault that a mission outlives, the mark that it leaves on the flight.</summary>
    private static readonly Dictionary<string, Func<Flown, bool>> Marks = new()
    {
        ["serial-unplug@20+0.3:1"] = flown => flown.LongestSilenceS > 0.25,
        ["line-noise@20:1"] = flown => flown.DamagedFrames > 20,
        ["lost-acks@0:1"] = flown => flown.AcksInFlight == 0,
        ["wind@20:1"] = flown => flown.MeanLeanRad > 0.06,
        ["radio-down@0:1"] = flown => flown.Has(ReasonCode.Silent),
        ["camera-gone@20+4:1"] = flown => flown.Has(ReasonCode.DeviceRecovered, "camera"),
        ["estimator-jump@20:1"] = flown => flown.Has(ReasonCode.EstimateJumped),
        ["node-unreachable@20.6+15:1"] = flown => flown.Has(ReasonCode.NodeLate),
        ["disk-full@20:1"] = flown => flown.Has(ReasonCode.DeviceFailed, "records"),
    };

    public static TheoryData<string> OutlivedFaults => [.. Marks.Keys];

    [Theory]
    [MemberData(nameof(OutlivedFaults))]
    public void The_fault_strikes_and_the_mission_goes_on_to_the_true_map(string fault)
    {
        Flown flown = Fly(fault);
        Assert.True(Marks[fault](flown), $"{flown}");
        Assert.True(flown.Result.Succeeded);
        Assert.Equal("landed and disarmed", flown.Result.Robots[0].Remark);
        Assert.InRange(flown.Result.Robots[0].PadDistanceM.Value, 0, 0.3);
    }

    [Fact]
    public void A_flight_without_faults_bears_none_of_their_marks()
    {
        Flown flown = Fly();
        Assert.All(Marks, mark => Assert.False(mark.Value(flown), $"{flown}"));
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
        Assert.Contains(events, each =>
            each.Phase == FlightPhase.Returning && each.Text.Contains(reason) && each.TimeS < 45
        );
        Assert.True(result.Robots[0] is { Landed: true, PadDistanceM: < 0.3 });
    }

    [Theory]
    [InlineData("pilot-takeover@20:1", "someone else selected Position mode")]
    [InlineData("operator-land@20:1", "someone else selected Land mode")]
    [InlineData("position-loss@20:1", "a PX4 failsafe took over")]
    [InlineData("serial-unplug@20:1", "stopped reporting its position")]
    [InlineData("agent-stall@20:1", "the agent stalled for 3.")]
    [InlineData("agent-stall@20+0.7:1", "the agent stalled for 0.")]
    public void The_craft_is_handed_over_for_good(string fault, string reason)
    {
        (FlightResult result, List<FlightEvent> events) = Fly(fault);
        FlightEvent[] phases =
        [
            .. events
                .Where(each => each.Kind == EventKind.Phase)
                .SkipWhile(each => each.Phase != FlightPhase.HandedOver),
        ];
        Assert.Equal([FlightPhase.HandedOver, FlightPhase.Landed], phases.Select(each => each.Phase.Value));
        Assert.Contains(reason, phases[0].Text);
        Assert.True(result.Robots[0] is { Landed: true, PadDistanceM: > 1 });
    }

    [Fact]
    public void A_reboot_is_recognised_as_one_when_the_autopilot_comes_back()
    {
        (FlightResult result, List<FlightEvent> events) = Fly("autopilot-reboot@20:1");
        Assert.Equal(
            ["telemetry_lost", "autopilot_rebooted"],
            events.Where(each => each.Kind == EventKind.Fault).Select(each => each.Code)
        );
        Assert.True(result.Robots[0] is { Landed: true, Phase: FlightPhase.Landed, PadDistanceM: > 1 });
        Assert.False(Fly("serial-unplug@20:1").Has(ReasonCode.AutopilotRebooted));
    }

    [Theory]
    [InlineData("agent-kill@20:1")]
    [InlineData("agent-restart@20+1.5:1")]
    public void A_dead_agents_craft_is_landed_by_px4_and_a_new_agent_leaves_it_alone(string fault)
    {
        (FlightResult result, List<FlightEvent> events) = Fly(fault);
        Assert.Single(events, each => each.Phase == FlightPhase.Arming);
        Assert.True(result.Robots[0] is { Landed: true, PadDistanceM: > 1 });

        // The craft that came down may hide one marker.
        Assert.InRange(result.Robots[1].Occupied.Length, EveryOtherNode.Length - 1, EveryOtherNode.Length);
    }

    [Fact]
    public void Random_faults_break_no_promise_and_without_lanes_craft_do_come_too_close()
    {
        FlightOptions[] plans = [.. Enumerable.Range(1, 40).Select(seed => Campaign.Plan((ulong)seed))];
        Assert.Empty(plans.SelectMany(plan => Campaign.Violations(plan, VirtualRig.Fly(plan))));
        Assert.Contains(Enumerable.Range(1, 40), seed =>
            VirtualRig.Fly(Campaign.Control(Campaign.Plan((ulong)seed))).Safety.MinAgentSeparationM
            < Campaign.SeparationM
        );
    }

    [Theory]
    [InlineData(2158, "", "GPS puts a marker at the edge of the picture while the craft leans")]
    [InlineData(2658, "", "a gust carries a climbing craft past its neighbour")]
    [InlineData(2658, Campaign.FieldKeys, "the first status that tells of that gust is lost")]
    [InlineData(3903, "", "a craft that has lost its accuracy waits beside the one in the next lane")]
    [InlineData(1584, "", "such a craft steps aside near the fence")]
    public void Rare_flights_of_the_campaign_break_no_promise(ulong seed, string missionKeys, string what)
    {
        FlightOptions plan = Campaign.Plan(seed, missionKeys);
        string[] violations = [.. Campaign.Violations(plan, VirtualRig.Fly(plan))];
        Assert.True(violations is [], $"When {what}: {string.Join("; ", violations)}");
    }

    /// <summary>Also checks what holds after every fault: no fight, no close pass, and a saved map with all that was seen before it.</summary>
    private static Flown Fly(params string[] faults)
    {
        FlightOptions options = Fleets.Flight(Fleets.Text(), seed: 3, EveryOtherNode, faults);
        using var rig = new VirtualRig(options);
        var flown = new Flown(rig);
        FlightResult result = flown.Result = new FlightDirector(options, rig).Fly(
            flown.Watch,
            TestContext.Current.CancellationToken
        );
        List<FlightEvent> events = rig.Agents[0].Events;
        int[] seenBefore = [.. events.Where(each => each.TimeS < 24).SelectMany(each => each.Occupied ?? [])];

        Assert.Empty(Campaign.Violations(options, result));
        Assert.NotEmpty(seenBefore);
        Assert.Empty(seenBefore.Except(result.Robots[0].Occupied));
        Assert.InRange(result.FlightS, 0, options.Fleet.Mission.DurationS + 60);
        return flown;
    }

    /// <summary>What became of robot 1, and what its wire and airframe went through.</summary>
    private sealed class Flown
    {
        private readonly VirtualRig _rig;
        private readonly List<Vector2> _leansRad = [];
        private double? _heardAtS;
        private bool _started;

        public Flown(VirtualRig rig)
        {
            _rig = rig;
            Action<ReadOnlySpan<byte>> deliver = rig.Crafts[0].ToAgent;
            rig.Crafts[0].ToAgent = bytes =>
            {
                Tap(bytes);
                deliver(bytes);
            };
        }

        public FlightResult Result { get; set; }

        public double LongestSilenceS { get; private set; }

        public int DamagedFrames { get; private set; }

        public int AcksInFlight { get; private set; }

        /// <summary>From 25 s to 40 s after the start. The leans of hops cancel out, and a lean into the wind does not.</summary>
        public double MeanLeanRad => _leansRad.Aggregate(Vector2.Zero, Vector2.Add).Length() / _leansRad.Count;

        public bool Has(ReasonCode code, string device = null) =>
            _rig.Agents[0].Events.Any(each => each.Has(code) && each.Device == device);

        public void Deconstruct(out FlightResult result, out List<FlightEvent> events) =>
            (result, events) = (Result, _rig.Agents[0].Events);

        public void Watch(FlightDirector director)
        {
            _started = director.ElapsedS is not null;
            if (director.ElapsedS is > 25 and < 40)
            {
                _leansRad.Add(((SimulatedCraft)_rig.Crafts[0]).Px4.Airframe.AnglesRad.AsVector2());
            }
        }

        public override string ToString() =>
            $"silent for {LongestSilenceS} s, {DamagedFrames} damaged frames, {AcksInFlight} ACKs, leaning {MeanLeanRad} rad";

        private void Tap(ReadOnlySpan<byte> bytes)
        {
            if (!_started || bytes.IsEmpty)
            {
                return;
            }

            (LongestSilenceS, _heardAtS) = (Math.Max(LongestSilenceS, _rig.NowS - _heardAtS ?? 0), _rig.NowS);
            bool whole = new MavlinkParser().TryRead(ref bytes, out MavlinkFrame frame);
            DamagedFrames += whole ? 0 : 1;
            AcksInFlight += whole && frame.MessageId == CommandAck.Info.Id ? 1 : 0;
        }
    }
}
