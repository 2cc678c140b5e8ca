using System.Numerics;
using System.Text.Json.Nodes;
using CsCheck;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Exploration;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Sim.Experiments;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public class InformedTests
{
    private const string Informed = "walk = \"informed\"\nfusion = \"evidence\"\n";
    private static readonly string Field = File.ReadAllText(Paths.Example("field.toml"));

    [Theory]
    [InlineData("mesh", "8", "2,4,8,16", 150, new[] { 33.0, 18, 10, 6 })]
    [InlineData("node", "8", "2,4,8,16", 1000, new[] { 37.0, 24, 19, 17 })]
    [InlineData("mesh", "32", "8", 5, new[] { 1.25 * 127 })]
    [Trait(Pace.Name, Pace.Slow)]
    public void The_map_is_complete_within_the_targets(
        string range,
        string side,
        string robots,
        int trials,
        double[] targets
    )
    {
        JsonNode[] lines = Experiment("--range", range, "--side", side, "--robots", robots, "--trials", $"{trials}");
        Assert.Equal(targets.Length, lines.Length);
        Assert.All(lines.Zip(targets), pair =>
            Assert.True(
                (int)pair.First["converged"] == trials && (double)pair.First["mean_complete_steps"] <= pair.Second,
                pair.First.ToJsonString()
            )
        );
    }

    [Fact]
    [Trait(Pace.Name, Pace.Slow)]
    public void With_misses_and_false_alarms_evidence_ends_exact_and_chernoff_does_not()
    {
        string[] noisy = ["--robots", "4", "--trials", "400", "--miss", "0.2", "--false-alarm", "0.02"];
        Assert.InRange((int)Experiment(noisy)[0]["converged"], 396, 400);
        Assert.InRange((int)Experiment([.. noisy, "--fusion", "chernoff"])[0]["converged"], 0, 100);
    }

    [Fact]
    public void Every_mix_of_settings_finishes_on_any_grid_with_keep_out_nodes() =>
        Property.ForAll(
            Gen.Select(
                Gen.Int[1, 9],
                Gen.Int[1, 9],
                Gen.Int[1, 7],
                Gen.Enum<FusionKind>(),
                Gen.Int[0, 2].Select(index => new[] { ExchangeRange.Node, ExchangeRange.Mesh, new(1.5) }[index]),
                Gen.ULong
            ),
            given =>
            {
                (int columns, int rows, int robots, FusionKind fusion, ExchangeRange range, ulong seed) = given;
                var random = new SeededRandom(seed);
                int[] steps = new Grid(
                    columns,
                    rows,
                    0.7,
                    Enumerable.Range(1, (columns * rows) - 1).Where(_ => random.NextChance(0.2))
                ).StepsTo(0);
                var grid = new Grid(
                    columns,
                    rows,
                    0.7,
                    Enumerable.Range(0, steps.Length).Where(node => steps[node] == int.MaxValue)
                );
                var scenario = new Scenario(
                    grid,
                    new NodeSet(grid.NodeCount, grid.OpenNodes.Where(_ => random.NextChance(0.3))),
                    new Method
                    {
                        Walk = WalkKind.Informed,
                        Fusion = fusion,
                        Range = range,
                    },
                    robots
                )
                {
                    Footprints =
                    [
                        .. Enumerable
                            .Range(0, robots)
                            .Select(_ => new Footprint(random.NextBelow(2), random.NextBelow(2))),
                    ],
                };

                TrialResult result = scenario.NewTrial().Run(random);

                Assert.NotNull(result.ConsensusStep);
                Assert.InRange(result.CompleteStep.Value, 0, (4 * grid.NodeCount) + 40);
            }
        );

    [Fact]
    public void The_informed_walk_can_take_any_step()
    {
        var grid = new Grid(3, 3, 1);
        (NodeSet nothing, SeededRandom random, InformedWalk walk) = (new(9), new(1), new(grid, [default], 0, null));
        Assert.Equal(
            [1, 3, 4, 5, 7],
            Enumerable.Range(0, 1_000_000).Select(_ => walk.Next(4, nothing, [], [], null, random)).Distinct().Order()
        );
    }

    [Fact]
    public void Given_the_choice_it_steps_round_another_craft()
    {
        var grid = new Grid(3, 3, 1);
        int Step(params int[] occupiedAir) =>
            new InformedWalk(grid, [default], 0, null).Next(
                0,
                new NodeSet(9, [8]),
                [],
                occupiedAir,
                null,
                new SeededRandom(1)
            );
        Assert.Equal((3, 1, 0), (Step(1), Step(3), Step(1, 3)));
    }

    [Theory]
    [InlineData("mesh", "footprint", 45)]
    [InlineData("mesh", "node", 130)]
    [InlineData("node", "footprint", 90)]
    [InlineData("2.0", "node", 150)]
    public void The_fleet_finishes_and_lands_with_no_help(string range, string sensing, double withinS) =>
        Assert.All(Enumerable.Range(1, 5), seed =>
        {
            FlightResult result = VirtualRig.Fly(
                Fleets.Flight(
                    Field.Replace("\"mesh\"", $"\"{range}\"").Replace("\"footprint\"", $"\"{sensing}\""),
                    (ulong)seed
                ) with
                {
                    LandsAtConsensus = false,
                }
            );
            Assert.True(result.Succeeded);
            Assert.InRange(result.ConsensusS.Value, 10, withinS);
            Assert.InRange(result.FlightS - result.ConsensusS.Value, 5, 60);
        });

    [Fact]
    [Trait(Pace.Name, Pace.Slow)]
    public void The_recommended_flight_is_exact_on_rendered_frames() =>
        Assert.True(VirtualRig.Fly(Fleets.Flight(Field, seed: 9) with { RendersPixels = true }).Succeeded);

    [Theory]
    [InlineData("mesh", "agent-kill@15:1")]
    [InlineData("mesh", "camera-gone@15:3")]
    [InlineData("node", "agent-kill@15:2")]
    [InlineData("node", "low-battery@15:3")]
    public void With_one_of_three_lost_the_others_finish_the_map(string range, string fault)
    {
        FlightOptions options = Fleets.Flight(
            Fleets.Text(side: 8, robots: 3, mission: $"{Informed}range = \"{range}\""),
            faults: fault
        );
        using var rig = new VirtualRig(options);
        FlightResult result = new FlightDirector(options, rig).Fly(stopping: TestContext.Current.CancellationToken);
        Assert.All(rig.Agents.Where(agent => agent.Id != options.Faults[0].Robot), agent =>
        {
            Assert.Equal(options.Features.ToNumbers(), result.Robots[agent.Id - 1].Occupied);

            // What is left unknown is the ground where the lost craft may lie.
            Assert.Contains(agent.Events, each => each.Has(ReasonCode.MapComplete) || each.Has(ReasonCode.NodesUnseen));
            Vector2 downM = rig.Crafts[options.Faults[0].Robot - 1].Truth.PositionM.AsVector2();
            Assert.All(options.Fleet.Grid.OpenNodes.Where(node => !agent.Core.Maps.Map.Decided.Contains(node)), node =>
                Assert.InRange(Vector2.Distance(options.Fleet.Grid.PositionM(node), downM), 0, 2)
            );
        });
    }

    [Theory]
    [InlineData("")]
    [InlineData(Informed + "range = \"mesh\"\nsensing = \"footprint\"")]
    [InlineData(Informed)]
    public void No_craft_flies_over_a_keep_out_node_on_the_way_out_across_or_home(string mission)
    {
        FlightOptions options = Fleets.Flight(
            Fleets.Text(side: 5, grid: "keep_out = [3, 8, 13, 18, 14]", mission: mission, durationS: 2000),
            features: [4, 10, 21]
        );
        using var rig = new VirtualRig(options);
        Vector2[] closed = [.. new[] { 3, 8, 13, 18, 14 }.Select(number => options.Fleet.Grid.PositionM(number - 1))];

        FlightResult result = new FlightDirector(options, rig).Fly(
            _ =>
                Assert.DoesNotContain(rig.Crafts, craft =>
                    closed.Any(nodeM =>
                        Vector2.Abs(craft.Truth.PositionM.AsVector2() - nodeM) is { X: < 0.35f, Y: < 0.35f }
                    )
                ),
            TestContext.Current.CancellationToken
        );

        Assert.True(result.Succeeded);
        Assert.Contains(
            "node 4 is cut off from node 1",
            Assert
                .Throws<InputException>(() => Fleets.Parse(Fleets.Text(side: 5, grid: "keep_out = [3, 8, 13, 18, 23]")))
                .Message
        );
    }

    [Fact]
    public void The_safety_campaign_holds_with_the_recommended_settings() =>
        Assert.Empty(
            Enumerable
                .Range(1, 25)
                .Select(seed => Campaign.Plan((ulong)seed, Campaign.FieldKeys))
                .SelectMany(plan => Campaign.Violations(plan, VirtualRig.Fly(plan)))
        );

    private static JsonNode[] Experiment(params string[] more) =>
        Programs.Sim(["experiment", "--walk", "informed", "--fusion", "evidence", "--json", .. more]).Expect(0).Lines;
}
