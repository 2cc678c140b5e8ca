using System.Numerics;
using System.Text.RegularExpressions;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Flight;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

/// <summary>examples/field.toml, with rendered cameras, in worlds that it does not describe.</summary>
public class WrongWorldTests
{
    private static readonly string WithPads = File.ReadAllText(Paths.Example("field.toml"));
    private static readonly string WithoutPads = WithPads.Replace("on_pads = true", "");

    [Fact]
    public void A_craft_that_cannot_see_its_pad_marker_does_not_sway_out_of_the_real_fence()
    {
        // It stands 0.2 m from the fence, and its marker is out of view.
        FlightOptions flight = Fleets.Flight(WithPads) with
        {
            World = new()
            {
                OffPadM = new() { [1] = new(-0.8f, 0) },
                Camera = new(FovDeg: 30),
            },
        };
        using var trial = new Trial(flight);
        trial.Command(CommandKind.Start);
        trial.Until(() => trial.Agent().Core.Flight.State == FlightState.CheckingPad);
        float fenceM = new Geofence(flight.Fleet).LowM.X;
        trial.Until(
            () => trial.Phase() == FlightPhase.Landed,
            eachStep: () => Assert.InRange(trial.Craft().Truth.PositionM.X - fenceM, 0, 0.45f)
        );

        Assert.Contains("was not seen", trial.Agent().Core.Flight.Reason.Text);
    }

    [Theory]
    [InlineData("heading_error_deg = 5", @"heading measures (4\.[4-9]|5)")]
    [InlineData("[[robot]]\nid = 1\noff_pad_m = [0.5, 0.0]", @"it stood at \[-(1\.0|0\.9)")]
    [InlineData("[camera]\nyaw_deg = 90", "turn measures (89|90)")]
    [InlineData("[camera]\nyaw_deg = 180", "camera.yaw_deg is 0")]
    [InlineData("[camera]\nmirrored = true", "camera.mirrored = true")]
    [InlineData("[camera]\nfov_deg = 80", "camera.fov_deg is 66")]
    [InlineData("[camera]\nyaw_deg = 30", "turn measures (29|30)")]
    [InlineData("[position]\nheading_error_deg = 30", "turn measures -(29|30).* compass")]
    [InlineData("[camera]\nlatency_s = 0.4", "frames are 0.(39|40|41) s late")]
    [InlineData("[markers]\nsize_m = 0.35", "measures 0.35 m, and markers.size_m")]
    [InlineData("[camera]\nblack_level = 170", null)]
    [Trait(Pace.Name, Pace.Slow)]
    public void What_the_pad_shows_well_is_corrected_and_the_map_is_true(string world, string named)
    {
        (FlightOptions flight, FlightResult result) = Fly(WithPads, world);

        Assert.Equal(
            (Verdict.Complete, true, 0),
            (result.Claim.Verdict, result.Succeeded, result.Safety.OutsideFenceM)
        );
        Assert.Equal(
            named is not null,
            result.Claim.Warnings.Any(warning =>
                warning.Code == "setup_corrected" && Regex.IsMatch(warning.Text, named ?? "")
            )
        );
        Assert.All(new Floor(flight.Fleet, flight.Features, flight.Seed, flight.World).Features, laid =>
        {
            FoundMarker found = Assert.Single(result.Claim.Found, marker => marker.Id == laid.Id);
            Assert.InRange(Vector2.Distance(found.CentreM(), laid.CentreM), 0, Math.Min(0.15, 3 * found.SdM));
        });
    }

    [Theory]
    [InlineData("heading_error_deg = 10", @"heading measures (10|9\.9)", "grid.heading_deg")]
    [InlineData("heading_error_deg = -90", "heading measures -(90|89)", "grid.heading_deg")]
    [InlineData("[markers]\npad_turn_deg = 30", "heading measures (30|29)", "the pad's sheet")]
    [InlineData("swap_pads = [1, 2]", "stands on robot [12]'s pad", "pad_m")]
    [InlineData("[camera]\nfov_deg = 22", "view measures 2[123]", "camera.fov_deg")]
    [InlineData("[camera]\nlatency_s = 0.8", "not seen well enough", "camera.latency_s")]
    [InlineData("[markers]\nsize_m = 0.06", "measures 0.0[567]", "markers.size_m")]
    [InlineData("[camera]\nblack_level = 245", "was not (seen|read)", "the light")]
    [Trait(Pace.Name, Pace.Slow)]
    public void What_it_does_not_lands_the_craft_where_it_stood_and_names_the_setting(
        string world,
        string measured,
        string setting
    )
    {
        (FlightOptions flight, FlightResult result) = Fly(WithPads, world);

        Assert.Null(result.Problem);
        Assert.Equal((Verdict.Incomplete, 0), (result.Claim.Verdict, result.Safety.OutsideFenceM));
        Assert.All(result.Robots, robot =>
        {
            Assert.Matches(measured, robot.Remark);
            Assert.Contains(setting, robot.Remark);
            Assert.Equal((true, 0), (robot.Landed, robot.DecidedNodes));
            Assert.Contains(result.Claim.Warnings, warning =>
                warning.Code == "pad_check_failed" && warning.Robot == robot.Id
            );
        });
        Assert.InRange(
            result.Robots[0].PadDistanceM.Value,
            flight.World.SwapPads.Length > 0 ? 4.6 : 0,
            flight.World.SwapPads.Length > 0 ? 5.2 : 0.3
        );
    }

    [Theory]
    [InlineData("[camera]\nmirrored = true", "camera_mirrored")]
    [InlineData("heading_error_deg = 10", "grid_turned")]
    [InlineData("swap_pads = [1, 2]", "camera_unproven")]
    [InlineData("[[robot]]\nid = 1\noff_pad_m = [0.5, 0.0]", "offsets_agree")]
    [InlineData("[markers]\nat_m = [[1.05, 2.1], [3.5, 3.5]]", "marker_off_node")]
    [Trait(Pace.Name, Pace.Slow)]
    public void Without_pad_markers_the_sightings_themselves_make_the_map_suspect(string world, string clue)
    {
        (_, FlightResult result) = Fly(WithoutPads.Replace("duration_s = 180", "duration_s = 45"), world);

        Assert.Equal(Verdict.Suspect, result.Claim.Verdict);
        Assert.Contains(result.Claim.Warnings, warning => warning.Code == clue);
        Assert.Contains(result.Claim.Warnings, warning => warning.Code == "frame_unverified");
        Assert.All(result.Robots, robot => Assert.Empty(robot.Empty));
    }

    [Theory]
    [InlineData("[markers]\nsize_m = 0.12", "markers.size_m", 1)]
    [InlineData("[camera]\nyaw_deg = 90", "camera.yaw_deg", 1)]
    [InlineData("[camera]\nyaw_deg = 90", "camera.yaw_deg", 11)]
    [Trait(Pace.Name, Pace.Slow)]
    public void Without_pad_markers_the_first_markers_teach_the_craft_and_it_looks_again(
        string world,
        string setting,
        ulong seed
    )
    {
        (FlightOptions flight, FlightResult result) = Fly(WithoutPads, world, seed);

        Assert.Equal((Verdict.Complete, true), (result.Claim.Verdict, result.Succeeded));
        Assert.False(MapReferee.IsWrong(flight, result));
        Assert.Contains(result.Claim.Warnings, warning =>
            warning.Code == "setup_corrected" && warning.Text.Contains(setting)
        );
    }

    [Theory]
    [InlineData("[camera]\nfov_deg = 44", "camera.fov_deg")]
    [Trait(Pace.Name, Pace.Slow)]
    public void Without_pad_markers_most_flights_with_a_narrow_view_end_complete_and_true(string world, string setting)
    {
        (FlightOptions Flight, FlightResult Result)[] flights =
        [
            .. Enumerable.Range(1, 4).Select(seed => Fly(WithoutPads, world, (ulong)seed)),
        ];

        // The markers that a craft happens to pass may not tell two settings apart, and then the map is suspect.
        (FlightOptions Flight, FlightResult Result)[] complete =
        [
            .. flights.Where(each => each.Result.Claim.Verdict != Verdict.Suspect),
        ];
        Assert.InRange(complete.Length, 3, 4);
        foreach ((FlightOptions flight, FlightResult result) in complete)
        {
            Assert.Equal((Verdict.Complete, true), (result.Claim.Verdict, result.Succeeded));
            Assert.False(MapReferee.IsWrong(flight, result));
        }

        // In level flight a narrower view also passes for a lower lens, so not every flight names it.
        Assert.Contains(complete.SelectMany(each => each.Result.Claim.Warnings), warning =>
            warning.Code == "setup_corrected" && warning.Text.Contains(setting)
        );
    }

    [Theory]
    [InlineData("")]
    [InlineData("radio-down@0:3")]
    [Trait(Pace.Name, Pace.Slow)]
    public void Ground_under_a_dead_craft_is_never_empty(string moreFault)
    {
        FlightOptions flight = Fleets.Flight(
            File.ReadAllText(Paths.Data("downed-craft.toml")),
            seed: 2158,
            faults: [.. new[] { "agent-kill@7.37:3", moreFault }.Where(fault => fault != "")]
        );
        using var rig = new VirtualRig(flight);
        new FlightDirector(flight, rig).Fly(stopping: TestContext.Current.CancellationToken);

        // The same flight again, now with a marker just where the craft came down.
        Vector2 downM = rig.Crafts[2].Truth.PositionM.AsVector2();
        int node = flight.Fleet.Grid.NearestNode(downM);
        FlightResult result = VirtualRig.Fly(
            WorldCampaign.InWorld(
                flight.Fleet,
                new World
                {
                    MarkersAtM =
                    [
                        downM,
                        .. flight
                            .Features.ToNumbers()
                            .Where(number => number != node + 1)
                            .Select(number => flight.Fleet.Grid.PositionM(number - 1)),
                    ],
                },
                flight.Seed
            ) with
            {
                Faults = flight.Faults,
                RendersPixels = true,
            }
        );

        Assert.NotNull(flight.Fleet.Grid.CellOf(downM));
        Assert.All(result.Robots, robot => Assert.DoesNotContain(node + 1, robot.Empty));
        Assert.Contains(result.Robots, robot => robot.DecidedNodes > 60);
    }

    [Fact]
    public void Random_wrong_worlds_are_never_called_complete_though_their_looks_alone_would_be()
    {
        FlightOptions[] plans = [.. Enumerable.Range(1, 60).Select(seed => WorldCampaign.Plan((ulong)seed))];
        (FlightOptions Plan, FlightResult Result)[] flights = [.. plans.Select(plan => (plan, VirtualRig.Fly(plan)))];

        Assert.DoesNotContain(flights, flight =>
            flight.Result.Claim.Verdict == Verdict.Complete && MapReferee.IsWrong(flight.Plan, flight.Result)
        );
        Assert.InRange(flights.Count(flight => flight.Result.Claim.Verdict == Verdict.Complete), 8, 60);
        Assert.Contains(flights, flight =>
            !flight.Result.Converged
            && flight.Result.Robots.All(robot => robot.DecidedNodes == flight.Plan.Fleet.Grid.NodeCount)
        );
    }

    [Fact]
    public void Errors_that_care_cannot_avoid_still_give_a_complete_and_true_map() =>
        Assert.All(Enumerable.Range(1, 20), seed =>
        {
            FlightResult result = VirtualRig.Fly(WorldCampaign.Careful(Fleets.Parse(WithPads), (ulong)seed));
            Assert.Equal((Verdict.Complete, true), (result.Claim.Verdict, result.Succeeded));
        });

    [Fact]
    public void The_referee_counts_a_false_empty_and_a_false_marker()
    {
        FlightOptions flight = Fleets.Flight(
            Fleets.Text(robots: 1, mission: RecordTests.Recommended),
            features: [6, 7]
        );
        FlightResult result = VirtualRig.Fly(flight);
        Assert.Empty(Campaign.Violations(flight, result));
        Assert.Contains(
            "calls a node empty",
            Assert.Single(
                Campaign.Violations(flight with { Features = Features.On(flight.Fleet.Grid, [6, 7, 8]) }, result)
            )
        );
        Assert.Contains(
            "is not there",
            Assert.Single(Campaign.Violations(flight with { Features = Features.On(flight.Fleet.Grid, [6]) }, result))
        );
    }

    private static (FlightOptions, FlightResult) Fly(string fleetText, string worldText, ulong seed = 1)
    {
        FlightOptions flight = Fleets.Flight(fleetText, seed);
        World world = WorldFile.Parse(worldText, "world.toml", flight.Fleet);
        flight = flight with
        {
            World = world,
            RendersPixels = true,
            Features = world.MarkersAtM is null ? flight.Features : Features.Under(flight.Fleet.Grid, world.MarkersAtM),
        };
        return (flight, VirtualRig.Fly(flight));
    }
}
