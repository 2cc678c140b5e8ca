using System.Numerics;
using OnboardConsensus.Mission;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Coverage;
using OnboardConsensus.Mission.Flight;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Tests;

public class TourTests
{
    [Fact]
    public void However_the_ground_is_cut_each_wanted_third_is_in_one_pass_that_fits_the_swath()
    {
        var grid = new Grid(13, 9, 1);
        var random = new Random(1);
        for (int trial = 0; trial < 300; trial++)
        {
            double density = random.NextDouble();
            var nodes = new NodeSet(grid.NodeCount, grid.OpenNodes.Where(_ => random.NextDouble() < density));
            int[] flown = [.. grid.OpenNodes.Select(_ => random.Next(4) == 0 ? random.Next(7) : 0)];
            (int axis, int thirds) = (random.Next(2), random.Next(3, 12));

            List<Pass> passes = new WantedGround(grid, nodes, (node, _) => flown[node]).Cut(
                axis,
                thirds,
                random.Next(thirds),
                _ => true,
                out int left
            );

            Assert.Equal(0, left);
            Assert.All(passes, pass => Assert.InRange(pass.Thirds, 1, thirds));
            foreach (int node in nodes)
            {
                (int line, int along) =
                    axis == 0 ? (grid.RowOf(node), grid.ColumnOf(node)) : (grid.ColumnOf(node), grid.RowOf(node));
                int[] held =
                [
                    .. passes
                        .Where(pass => pass.From <= along && along <= pass.To)
                        .Select(pass => pass.ThirdsOf(line) & ~flown[node]),
                ];
                Assert.Equal(Pass.WholeLine & ~flown[node], held.Sum());
            }
        }
    }

    [Fact]
    public void A_tour_of_a_rectangle_goes_up_and_down_from_the_nearest_corner_and_round_keep_out()
    {
        Swath[] swaths = [new(1, 9, 2.1f, 0.5f, 2, 1)];
        Tour TourOf(string grid)
        {
            Fleet fleet = Fleets.Parse(Fleets.Text(side: 9, robots: 1, grid: grid));
            return new TourPlanner(new(fleet), fleet.Robots[0]).Best(
                new(fleet.Grid, fleet.Grid.Open),
                swaths,
                TourTerms.From(default)
            );
        }

        Assert.Equal([new(1, 0, 8, 0, 8), new(1, 9, 17, 8, 0), new(1, 18, 26, 0, 8)], TourOf("").Passes);
        Assert.DoesNotContain(TourOf("keep_out = [41]").Passes, pass =>
            pass.Middle == 8 && Math.Min(pass.From, pass.To) <= 4 && Math.Max(pass.From, pass.To) >= 4
        );
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public void Craft_with_their_pads_in_one_corner_get_shares_that_take_about_as_long(int count)
    {
        string robots = string.Concat(
            Enumerable
                .Range(1, count)
                .Select(id => $"[[robot]]\nid = {id}\naltitude_m = 2\npad_m = [{(2.5 * id) - 2}, -1.5]\n")
        );
        Fleet fleet = Fleets.Parse(
            $"format = 1\n[grid]\ncolumns = 32\nrows = 32\nspacing_m = 0.7\n[mission]\n{RecordTests.Recommended}\n{robots}"
        );
        var airspace = new AirspaceLayout(fleet);

        IReadOnlyDictionary<byte, NodeSet> shares = WorkDivision.Of(airspace);
        float[] timesS =
        [
            .. fleet.Robots.Select(robot =>
                new TourPlanner(airspace, robot)
                    .Best(new(fleet.Grid, shares[robot.Id]), [Swath.Nominal(fleet, robot)], TourTerms.From(robot.PadM))
                    .CostS
            ),
        ];

        Assert.All(fleet.Grid.OpenNodes, node => Assert.Single(shares.Values, share => share.Contains(node)));
        Assert.InRange(timesS.Max() / timesS.Min(), 1, 1.25);
    }

    [Fact]
    public void The_way_home_bends_round_ground_that_others_have_yet_to_see()
    {
        var craft = new PlacedCraft(Fleets.Text(side: 10, robots: 1));
        Grid grid = craft.Config.Fleet.Grid;
        var corner = new HomeCorner(craft.Config, new(grid, craft.Config.Airspace.Geofence));
        Vector2 gateM = craft.Config.Airspace.ApproachOf(craft.Config.Robot).ToM;
        Vector2 middleM = grid.PositionM(grid.NearestNode((gateM + grid.ExtentM) / 2));

        Vector2 byM = corner.From(grid.ExtentM, new(grid.NodeCount, [grid.NearestNode(middleM)]), roomM: 1).Value;

        Assert.True(new Corridor([grid.ExtentM, byM, gateM], default).OffPathM(middleM) >= 1);
        Assert.Null(corner.From(grid.ExtentM, new(grid.NodeCount), roomM: 1));
    }

    [Theory]
    [InlineData(200, false)]
    [InlineData(90, true)]
    public void After_its_first_transect_a_craft_does_not_set_out_if_the_way_would_take_most_of_its_charge(
        float chargeS,
        bool isSpent
    )
    {
        var craft = new PlacedCraft(Fleets.Text(side: 40, robots: 1, mission: RecordTests.Recommended));
        (MissionConfig config, NoOutput none) = (craft.Config, new());
        Grid grid = config.Fleet.Grid;
        var router = new Router(grid, config.Airspace.Geofence);
        var explorer = new Explorer(
            config,
            craft.Traffic.Peers,
            new MapKeeper(config, craft.Navigation, none, none, 1, null, []),
            none,
            new SeededRandom(1)
        );
        var chooser = new TransectChooser(
            config,
            router,
            explorer,
            new(config, explorer, new(config, craft.Navigation, craft.Calibrator)),
            new(config, craft.Traffic.Peers, new(craft.Traffic.Peers, none))
        );
        var far = new NodeSet(
            grid.NodeCount,
            grid.OpenNodes.Where(node => Math.Min(grid.ColumnOf(node), grid.RowOf(node)) >= 30)
        );
        var outlook = new Outlook(
            far,
            default,
            [new(0, 9, 2.1f, 0.5f, 2, 1), new(1, 9, 2.1f, 0.5f, 2, 1)],
            chargeS,
            false,
            0
        );
        router.SpreadFrom(default);

        Assert.NotNull(chooser.Choose(outlook));
        chooser.OnStarted();

        Assert.Equal((isSpent, isSpent), (chooser.Choose(outlook) is null, chooser.IsSpent));
    }

    [Fact]
    public void The_forecast_says_when_a_battery_cannot_reach_the_far_end()
    {
        static Forecast For(int enduranceS) =>
            Forecast.Of(
                Fleets.Parse(
                    Fleets.Level(side: 60, robots: 1).Replace("duration_s = 300", "duration_s = 5000")
                        + $"[safety]\nendurance_s = {enduranceS}"
                )
            );

        Assert.Equal((1, false), (For(3000).Sorties, For(3000).OutOfReach));
        Assert.False(For(400).OutOfReach);
        Assert.InRange(For(400).Sorties, 4, 7);
        Assert.Contains("too far to reach", For(150).Text);
    }
}
