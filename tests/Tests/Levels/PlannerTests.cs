using System.Numerics;
using OnboardConsensus.Mission;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Coverage;
using OnboardConsensus.Mission.Flight;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Sim.Experiments;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public class PlannerTests
{
    private static readonly Swath[] ThreeLines = [new(0, 9, 2.1f, 0.5f, 2, 2), new(1, 9, 2.1f, 0.5f, 2, 2)];

    [Fact]
    public void The_best_transect_runs_down_the_middle_of_what_is_wanted_from_its_nearer_end()
    {
        (Grid grid, Router router, TransectPlanner planner) = OnOpenGrid();
        var wanted = new NodeSet(grid.NodeCount, grid.OpenNodes.Where(node => grid.ColumnOf(node) is >= 4 and <= 6));
        Transect best = planner.BestTransect(wanted, ThreeLines, (_, _) => true);

        Assert.Equal(
            (router.PointOf(5), router.PointOf(95), new NodeBlock(4, 0, 6, 9)),
            (best.First, best.Last, best.Block)
        );
        Assert.Null(planner.BestTransect(wanted, ThreeLines, isWorthIt: (_, _) => false));
    }

    [Fact]
    public void A_node_under_anothers_corridor_is_seen_from_the_side_if_the_camera_reaches()
    {
        (Grid grid, Router router, TransectPlanner planner) = OnOpenGrid();
        router.Avoid([new([grid.PositionM(55)], new(default, 0.3f, 0))], default, []);
        router.SpreadFrom(default);
        var wanted = new NodeSet(grid.NodeCount, [55]);

        Assert.Null(planner.NearestStop(wanted, (0, 0), ThreeLines[0]));
        Assert.InRange(
            Vector2.Distance(
                router.PositionM(planner.NearestStop(wanted, (2, 2), ThreeLines[0]).First),
                grid.PositionM(55)
            ),
            0.3f,
            0.71f
        );
    }

    [Theory]
    [InlineData(Campaign.FieldKeys)]
    [InlineData("")]
    public void Each_planner_names_a_leg_and_the_navigator_adds_the_way_home_round_keep_out(string mission)
    {
        var craft = new PlacedCraft(
            Fleets.Text(
                side: 10,
                robots: 1,
                grid: "keep_out = [{ from_m = [1.2, 0], to_m = [1.6, 5] }]",
                mission: mission
            )
        );
        (MissionConfig config, NoOutput none) = (craft.Config, new());
        var navigator = new Navigator(config, craft.Navigation, craft.Traffic);
        var maps = new MapKeeper(config, craft.Navigation, none, none, 1, null, []);
        var explorer = new Explorer(config, craft.Traffic.Peers, maps, none, new SeededRandom(3));
        var secondLook = new SecondLook(config, craft.Navigation, craft.Calibrator);
        IPlanner planner = config.Fleet.Sweeps
            ? new SweepPlanner(
                config,
                craft.Navigation,
                craft.Calibrator,
                navigator,
                explorer,
                secondLook,
                craft.Traffic,
                new(craft.Traffic.Peers, none),
                none
            )
            : new HopPlanner(
                config,
                craft.Navigation,
                craft.Calibrator,
                navigator,
                explorer,
                secondLook,
                craft.Traffic.Budget,
                none
            );
        planner.Begin(0);
        planner.Plan(chargeS: double.PositiveInfinity, 0);
        Route route = navigator.Route;

        Assert.True(navigator.HasLeg);
        Assert.InRange(
            Vector2.Distance(route.PointM(route.StopAtM), config.Fleet.Grid.PositionM(planner.Node)),
            0,
            0.7f
        );
        Assert.Equal(config.Robot.PadM, route.PointM(route.EndAtM));
        Assert.DoesNotContain(craft.Traffic.Reservations.Held.Legs, config.Airspace.Geofence.Blocks);
    }

    [Fact]
    public void One_closed_node_adds_only_its_detour_to_the_way_home()
    {
        static double LongestS(string grid)
        {
            Fleet fleet = Fleets.Parse(Fleets.Text(side: 60, robots: 1, grid: grid));
            return new WayHome(new(fleet), fleet.Robots[0]).LongestS();
        }

        Assert.InRange(LongestS("keep_out = [62]") / LongestS(""), 1.001, 1.06);
    }

    [Fact]
    public void A_long_strip_with_a_closed_node_is_mapped_on_one_battery_and_the_plan_agrees()
    {
        FlightOptions flight = Fleets.Flight(File.ReadAllText(Paths.Data("strip.toml")), features: [2, 383]);
        MissionPlan plan = MissionPlan.Make(flight.Fleet, flight.Features, trials: 1, seed: 1, threads: 1, null);

        Assert.Equal(Verdict.Complete, VirtualRig.Fly(flight).Claim.Verdict);
        Assert.InRange(plan.SortedChargeS[0], plan.SortedS[0], 0.8 * flight.Fleet.Safety.EnduranceS);
    }

    private static (Grid, Router, TransectPlanner) OnOpenGrid()
    {
        Fleet fleet = Fleets.Parse(Fleets.Text(side: 10));
        var router = new Router(fleet.Grid, new Geofence(fleet));
        router.SpreadFrom(default);
        return (fleet.Grid, router, new TransectPlanner(fleet.Grid, router, speedMS: 2));
    }
}
