using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>Whole flights of craft that share an altitude.</summary>
public class LevelTests
{
    [Fact]
    public void Sixteen_craft_under_one_ceiling_map_the_truth_within_a_minute()
    {
        // One flight in ten ends suspect with a true map: the pad check's doubt in heading is too much 20 m away.
        FlightResult result = FlySafely(Fleets.Flight(File.ReadAllText(Paths.Example("sixteen.toml")), seed: 2));
        Assert.Equal((true, Verdict.Complete), (result.Succeeded, result.Claim.Verdict));
        Assert.InRange(result.ConsensusS.Value, 20, 60);
    }

    [Theory]
    [InlineData(1.0, "footprint", "low-battery@12:2")]
    [InlineData(2.0, "footprint", "camera-frozen@11:3")]
    [InlineData(2.0, "footprint", "radio-down@7+20:1")]
    [InlineData(2.0, "footprint", "agent-restart@1:2")]
    [InlineData(1.0, "node", "low-battery@12:2")]
    public void The_others_see_the_strips_between_sectors_and_take_over_from_one_that_stops(
        double altitudeM,
        string sensing,
        string fault
    )
    {
        string text =
            Fleets.Level(side: 8, robots: 3, altitudeM).Replace("footprint", sensing) + "[markers]\non_pads = true";
        FlightResult result = FlySafely(Fleets.Flight(text, faults: fault) with { Radio = new(Loss: 0.3) });
        Assert.Equal((true, Verdict.Complete), (result.Succeeded, result.Claim.Verdict));
    }

    [Fact]
    public void With_the_radio_gone_for_good_each_maps_its_own_sector_and_goes_home()
    {
        FlightOptions flight = Fleets.Flight(
            Fleets.Level(side: 12, robots: 3),
            faults: ["radio-down@3:1", "radio-down@3:2"]
        );
        FlightResult result = FlySafely(flight);
        Assert.Equal(flight.Features.ToNumbers(), result.Robots.SelectMany(robot => robot.Occupied).Distinct().Order());
        Assert.All(result.Robots, robot => Assert.InRange(robot.DecidedNodes, 20, 100));
        Assert.InRange(result.FlightS, 45, 130);
    }

    [Fact]
    public void A_lane_above_a_shared_level_maps_the_sector_of_a_craft_that_fell_silent()
    {
        string text =
            Fleets.Level(side: 8, robots: 2, altitudeM: 1.5)
            + "[[robot]]\nid = 3\naltitude_m = 2.4\npad_m = [-1.5, 2.1]\n";
        FlightResult result = FlySafely(Fleets.Flight(text, faults: "agent-kill@2:1"));
        Assert.Equal((true, Verdict.Complete), (result.Converged, result.Claim.Verdict));
    }

    [Fact]
    public void A_craft_that_waits_over_its_pad_leaves_the_nodes_between_the_pads_to_its_neighbour()
    {
        string text = Fleets
            .Level(side: 4, robots: 2, altitudeM: 1.3)
            .Replace("[0.7, -1.5]", "[0, 0]")
            .Replace("[2.8, -1.5]", "[0, 2.1]");
        FlightResult result = FlySafely(Fleets.Flight(text, features: [4, 16]));
        Assert.Equal((true, Verdict.Complete), (result.Succeeded, result.Claim.Verdict));
    }

    [Fact]
    public void Nobody_starts_before_all_of_its_level_have_said_what_they_hold() =>
        Assert.Contains(
            "robot 3 shares this altitude, and has not said what airspace it holds",
            VirtualRig.Fly(Fleets.Flight(Fleets.Level(side: 8, robots: 3), faults: "late-start@5:3")).Problem
        );

    [Theory]
    [InlineData(
        "walk = \"informed\"",
        "walk = \"uniform\"",
        "To share one, use walk = \"informed\" with range = \"mesh\""
    )]
    [InlineData("range = \"mesh\"", "range = \"node\"", "To share one")]
    [InlineData("[2.8, -1.5]", "[1.7, -1.5]", "1.80 m apart or more")]
    [InlineData("id = 1\naltitude_m = 2", "id = 1\naltitude_m = 2.1", "Or give both exactly the same altitude_m")]
    [InlineData("[grid]", "[safety]\nceiling_m = 2.3\n[grid]", "at least 0.35 m below")]
    public void A_file_that_cannot_keep_craft_apart_or_under_the_ceiling_is_refused(
        string from,
        string to,
        string remedy
    )
    {
        string text = Fleets.Level(side: 8, robots: 2);
        Assert.Empty(new AirspaceLayout(Fleets.Parse(text)).Clearances.Conflicts());
        Assert.Contains(
            remedy,
            new AirspaceLayout(Fleets.Parse(text.Replace(from, to))).Clearances.Conflicts().First().Remedy
        );
    }

    [Fact]
    public void The_ceiling_is_the_top_of_the_fence()
    {
        var fleet = Fleets.Parse(Fleets.Text(more: "[safety]\nceiling_m = 2.5"));
        Assert.Equal([2, 2.5f], fleet.Robots.Select(robot => new AirspaceLayout(fleet).CeilingM(robot)));
    }

    [Fact]
    public void Random_faults_and_partitions_break_no_promise_and_without_reservations_craft_do_come_too_close()
    {
        FlightOptions[] flights = [.. Enumerable.Range(1, 8).Select(seed => LevelCampaign.Plan((ulong)seed))];
        Assert.Contains(flights, flight => flight.Fleet.Grid.HasKeepOut);
        Assert.Contains(flights, flight => flight.Partitions.Count > 0);
        Assert.Contains(flights, flight => double.IsFinite(flight.Fleet.Safety.CeilingM));
        Assert.Contains(flights, flight => flight.Fleet.Grid.CellOf(flight.Fleet.Robots[0].PadM) is not null);
        Assert.InRange(flights.Sum(flight => FlySafely(flight).Safety.FaultsInFlight), 8, 40);
        Assert.Contains(flights, flight =>
            VirtualRig.Fly(Campaign.Control(flight)).Safety.MinAgentSeparationM < Campaign.SeparationM
        );
    }

    [Theory]
    [InlineData(2.0, "", 2.8f)]
    [InlineData(2.0, "[safety]\nceiling_m = 3", 1.2f)]
    [InlineData(2.0, "[[robot]]\nid = 3\naltitude_m = 3.5\npad_m = [-1.5, 2.1]", 1.2f)]
    [InlineData(1.2, "[safety]\nceiling_m = 2", null)]
    public void The_escape_altitude_keeps_clear_of_other_lanes_the_ceiling_and_the_ground(
        double altitudeM,
        string more,
        float? escapeM
    )
    {
        var fleet = Fleets.Parse(Fleets.Level(side: 8, robots: 2, altitudeM) + more);
        Assert.Equal(
            escapeM ?? 0,
            new AirspaceLayout(fleet).Clearances.EscapeAltitudeM(fleet.Robots[0], PositionErrorBound.Least) ?? 0,
            0.001
        );
    }

    private static FlightResult FlySafely(FlightOptions flight)
    {
        FlightResult result = VirtualRig.Fly(flight);
        Assert.Empty(LevelCampaign.Violations(flight, result));
        return result;
    }
}
