using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>Craft on optical flow keep their place by the markers below, and come down safely when they cannot.</summary>
public class FlowFlightTests
{
    [Theory]
    [InlineData(3, 1)]
    [InlineData(4, 2)]
    [InlineData(5, 4)]
    public void Ordinary_craft_map_the_truth_and_measure_their_sensors_scale(ulong seed, int robots)
    {
        FlightOptions flight = FlowCampaign.Ordinary(seed);

        FlightResult result = flight.FlyToTheTrueMap();

        Assert.Equal(robots, result.Robots.Length);
        Assert.InRange((double)result.Positions.Counts.Close / result.Positions.Counts.All, 0.95, 1);
        Assert.DoesNotContain(result.Claim.Found, marker => flight.Fleet.Markers.IsPadOrReference(marker.Id));
        Assert.All(result.Robots, robot =>
            Assert.Equal(
                flight.World.ByRobot[robot.Id].Flow.ScaleError,
                robot.Calibration.Estimates["flow_scale_error"].Value,
                0.03
            )
        );
    }

    [Fact]
    public void Without_the_corrections_most_of_the_same_flights_fail()
    {
        FlightOptions[] flights = [.. Enumerable.Range(3, 3).Select(seed => FlowCampaign.Ordinary((ulong)seed))];

        FlightResult[] results = [.. flights.Select(FlowCampaign.FlyUncorrected)];

        Assert.All(results, result => Assert.Null(result.Problem));
        Assert.InRange(results.Count(result => result.Claim.Verdict == Verdict.Complete && result.Succeeded), 0, 1);
    }

    [Fact]
    public void Px4s_position_drifts_on_while_the_agents_is_corrected_without_a_step()
    {
        // With one reference left, the craft drifts far between visits.
        Fleet fleet = FlowFlights.WithReferences(each => each == FlowCampaign.Preset(1).Markers.References[^1]);
        using var trial = new Trial(FlowFlights.Bare(fleet)).Surveying();
        List<Vector2> errorsM = [];

        trial.Wait(25, () => errorsM.Add((trial.Agent().Core.PositionM - trial.Craft().Truth.PositionM).AsVector2()));

        Assert.InRange(errorsM.Max(errorM => errorM.Length()), 0.04, 0.3);
        Assert.InRange(errorsM.Zip(errorsM[1..], Vector2.Distance).Max(), 0, 0.05);
        Assert.InRange(trial.Craft().Px4.Flow.PositionErrorM.Length(), 0.2, 5);
    }

    [Fact]
    public void Its_bound_grows_between_references_and_it_turns_for_one_in_time()
    {
        Fleet fleet = FlowFlights.WithReferences(each => each.PositionM.Y < 2);
        using var trial = new Trial(FlowFlights.Bare(fleet)).Surveying();
        List<float> boundsM = [];

        trial.Until(
            () => trial.Phase() != FlightPhase.Surveying,
            200,
            () => boundsM.Add(trial.Agent().Core.ErrorBound.SideM)
        );

        Assert.InRange(boundsM.Max(), 1.5 * boundsM.Min(), 0.4);
        Assert.Equal(Verdict.Complete, trial.Agent().Core.Maps.Assessment.Verdict);
    }

    [Fact]
    [Trait(Pace.Name, Pace.Slow)]
    public void With_no_reference_it_leaves_far_nodes_unknown_and_goes_home_and_found_markers_take_it_further()
    {
        Fleet fleet = FlowFlights.WithReferences(_ => false);
        FlightOptions bare = FlowFlights.Bare(fleet);
        FlightOptions strewn = bare with
        {
            Features = Sim.Features.On(
                fleet.Grid,
                [.. Enumerable.Range(0, 32).Select(index => 2 * index + 1 + index / 4 % 2)]
            ),
        };

        FlightResult result = bare.FlySafely();

        Assert.NotEqual(Verdict.Complete, result.Claim.Verdict);
        Assert.DoesNotContain(64, result.Robots[0].Empty);
        Assert.InRange(result.Robots[0].PadDistanceM.Value, 0, 0.2);
        Assert.InRange(strewn.FlySafely().Robots[0].DecidedNodes, result.Robots[0].DecidedNodes + 6, 64);
    }

    [Fact]
    public void A_short_dropout_is_flown_through() =>
        (FlowCampaign.Ordinary(3) with { Faults = [Fault.Parse("flow-dropout@18+0.8:1")] }).FlyToTheTrueMap();

    [Fact]
    public void When_flow_fails_for_good_it_lands_before_px4_gives_up()
    {
        using var trial = new Trial(FlowCampaign.Ordinary(3)).Surveying();
        Vector3 fromM = trial.Craft().Truth.PositionM;

        trial.Craft().Suffer(FaultKind.FlowDropout, active: true, targetNode: 0);
        trial.Until(() => trial.Phase() == FlightPhase.Landing, 4);
        trial.Until(() => !trial.Craft().Truth.Armed, 20);

        Assert.Contains(trial.Events(EventKind.Phase), each => each.Code == "accuracy_lost");
        Assert.InRange(Vector2.Distance(fromM.AsVector2(), trial.Craft().Truth.PositionM.AsVector2()), 0, 5);
    }

    [Fact]
    public void With_its_agent_killed_at_full_speed_a_craft_lands_within_half_a_metre()
    {
        using var trial = new Trial(FlowCampaign.Ordinary(3)).Surveying();
        trial.Until(() => trial.Craft().Truth.VelocityMS.Length() > 0.9 * FlowCampaign.Preset(1).Safety.SpeedMS);
        Vector3 fromM = trial.Craft().Truth.PositionM;

        trial.Agent().Suffer(FaultKind.AgentKill, active: true);
        trial.Until(() => !trial.Craft().Truth.Armed, 20);

        Assert.InRange(Vector2.Distance(fromM.AsVector2(), trial.Craft().Truth.PositionM.AsVector2()), 0, 0.5);
    }

    [Theory]
    [InlineData("camera-gone")]
    [InlineData("camera-frozen")]
    public void A_blind_craft_comes_down_inside_the_fence(string fault)
    {
        FlightResult result = (
            FlowCampaign.Ordinary(3) with
            {
                Faults = [Fault.Parse($"{fault}@18+999:1")],
            }
        ).FlySafely();

        Assert.Equal(
            (Verdict.Incomplete, true, 0),
            (result.Claim.Verdict, result.Robots[0].Landed, result.Safety.OutsideFenceM)
        );
    }

    [Fact]
    [Trait(Pace.Name, Pace.Slow)]
    public void Troubled_flights_break_no_promise() =>
        Assert.Empty(
            Enumerable
                .Range(1, 12)
                .Select(seed => FlowCampaign.Troubled((ulong)seed))
                .SelectMany(flight => Campaign.Violations(flight, VirtualRig.Fly(flight)))
        );

    [Fact]
    [Trait(Pace.Name, Pace.Slow)]
    public void What_init_writes_flies_with_real_pictures_and_replays()
    {
        using var folder = new TempFolder();
        string world = folder.Write(
            "world.toml",
            "camera = { rate_hz = 10 }\n[position]\nsource = \"flow\"\nflow_scale_error = -0.06\ndrift_m_s = 0.02"
        );
        Programs.Ground("init", "--preset", "flow", "--out", folder["fleet.toml"]).Expect(0);

        JsonNode result = Programs
            .Sim("fly", folder["fleet.toml"], "--virtual", "--world", world, "--out", folder["out"], "--json")
            .Expect(0)
            .Json;

        Assert.Equal("complete", (string)result["verdict"]);
        Assert.InRange((double)result["position_error_m"], 0.01, 0.2);
        Programs.Ground("replay", folder["out"]).Expect(0);
    }
}
