using System.Text.Json.Nodes;
using CsCheck;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Exploration;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Tests;

public class FusionTests
{
    private static readonly JsonNode Vectors = JsonNode.Parse(File.ReadAllText(Paths.Data("fusion-vectors.json")));

    public static TheoryData<string> Meetings =>
        [.. Vectors["meetings"].AsArray().Select(meeting => (string)meeting["name"])];

    [Theory]
    [MemberData(nameof(Meetings))]
    public void A_meeting_matches_the_sixty_digit_vectors(string name)
    {
        JsonNode meeting = Vectors["meetings"].AsArray().Single(each => (string)each["name"] == name);
        int nodes = (int)meeting["side"] * (int)meeting["side"];
        NodeSet[] maps = [.. meeting["maps"].AsArray().Select(map => SetOf(nodes, map.Ints()))];
        var fusion = new ChernoffFusion(nodes, (double)Vectors["occupied_value"]);

        NodeSet above = new(nodes),
            after = maps[0].Clone();
        fusion.AddNodesAboveNominal(maps[0], Clique(maps), above);
        fusion.AddNodesAboveNominal(maps[0], Clique(maps), after);

        Assert.Equal(
            meeting["fused_pmf"].AsArray().Select(value => (double)value),
            fusion.FusedPmf(maps[0], Clique(maps)),
            (a, b) => Math.Abs(a - b) < 1e-9
        );
        Assert.Equal(meeting["above_nominal"].Ints(), above.ToNumbers());
        Assert.Equal(meeting["first_robot_after"].Ints(), after.ToNumbers());
    }

    [Fact]
    public void Hellinger_distances_match_the_vectors() =>
        Assert.All(Vectors["distances_to_reference"].AsArray(), row =>
            Assert.Equal(
                (double)row["hellinger"],
                FeaturePmf.Hellinger(SetOf(64, row["known"].Ints()), SetOf(64, Vectors["reference"].Ints()), 0.8),
                1e-9
            )
        );

    [Fact]
    public void Fusion_never_invents_a_feature_and_agrees_with_the_plain_formula() =>
        Property.ForAll(Gen.Select(Gen.Int[1, 200], Gen.Int[2, 9], Gen.Double[0.501, 0.999], Gen.ULong), given =>
        {
            (int nodes, int robots, double occupiedValue, ulong seed) = given;
            var random = new SeededRandom(seed);
            double density = random.NextUnit();
            NodeSet[] maps =
            [
                .. Enumerable
                    .Range(0, robots)
                    .Select(_ => new NodeSet(
                        nodes,
                        Enumerable.Range(0, nodes).Where(_ => random.NextChance(density * density))
                    )),
            ];
            Neighbour[] neighbours = [.. maps.Skip(1).Select(map => new Neighbour(map, 1 + random.NextBelow(10)))];
            double[] weights = [.. neighbours.Select(each => 1.0 / (1 + Math.Max(neighbours.Length, each.Degree)))];
            weights = [1 - weights.Sum(), .. weights];
            double[][] pmfs = [.. maps.Select(map => FeaturePmf.Of(map, occupiedValue))];
            double[] plain =
            [
                .. Enumerable
                    .Range(0, nodes)
                    .Select(node =>
                        pmfs.Zip(weights, (pmf, weight) => Math.Pow(pmf[node], weight)).Aggregate((a, b) => a * b)
                    ),
            ];
            double total = plain.Sum();

            var fusion = new ChernoffFusion(nodes, occupiedValue);
            var above = new NodeSet(nodes);
            fusion.AddNodesAboveNominal(maps[0], neighbours, above);

            Assert.All(above.ToNumbers(), number => Assert.Contains(maps, map => map.Contains(number - 1)));
            Assert.Equal(plain.Select(value => value / total), fusion.FusedPmf(maps[0], neighbours), (a, b) =>
                Math.Abs(a - b) < 1e-12
            );
            Assert.All(
                Enumerable.Range(0, nodes).Where(node => Math.Abs((plain[node] / total * nodes) - 1) > 1e-9),
                node => Assert.Equal(plain[node] / total * nodes > 1, above.Contains(node))
            );
        });

    [Fact]
    public void Equal_maps_that_are_empty_or_full_tie_at_any_size_and_value() =>
        Property.ForAll(
            Gen.Select(Gen.Int[1, 128 * 128], Gen.Double[0.500001, 0.999999], Gen.Bool, Gen.Int[2, 7]),
            given =>
            {
                (int nodes, double occupiedValue, bool full, int robots) = given;
                NodeSet map = new(nodes, Enumerable.Range(0, full ? nodes : 0)),
                    above = new(nodes);

                // An empty robot among full ones gives every node the same weight too.
                new ChernoffFusion(nodes, occupiedValue).AddNodesAboveNominal(
                    new NodeSet(nodes),
                    Clique([.. Enumerable.Repeat(map, robots)]),
                    above
                );
                Assert.Equal(0, above.Count);
            },
            count: 100
        );

    [Fact]
    public void Between_two_robots_a_feature_passes_only_if_three_shared_plus_unshared_is_below_the_node_count() =>
        Property.ForAll(Gen.Select(Gen.Int[0, 30], Gen.Int[1, 30]), given =>
        {
            (int shared, int unshared) = given;
            NodeSet own = new(64, Enumerable.Range(0, shared)),
                after = own.Clone();
            new ChernoffFusion(64, 0.8).AddNodesAboveNominal(
                own,
                [new(new NodeSet(64, Enumerable.Range(0, shared + unshared)), 1)],
                after
            );
            Assert.Equal((3 * shared) + unshared < 64 ? shared + unshared : shared, after.Count);
        });

    [Theory]
    [InlineData(0, new[] { 0, 1, 5 })]
    [InlineData(4, new[] { 3, 4, 9 })]
    [InlineData(7, new[] { 2, 6, 7, 8, 12 })]
    [InlineData(11, new[] { 6, 10, 11, 12 })]
    public void The_uniform_walk_stays_or_steps_with_equal_chance_on_a_five_by_three_grid(int node, int[] expected)
    {
        var grid = new Grid(5, 3, 1);
        var random = new SeededRandom(1);
        Dictionary<int, int> counts = Enumerable
            .Range(0, 60_000)
            .CountBy(_ => UniformWalk.Next(grid, node, random))
            .ToDictionary();
        Assert.Equal(expected, counts.Keys.Order());
        Assert.All(counts.Values, count => Assert.Equal(1.0 / expected.Length, count / 60_000.0, 0.01));
    }

    private static NodeSet SetOf(int nodes, int[] numbers) => new(nodes, numbers.Select(number => number - 1));

    private static Neighbour[] Clique(NodeSet[] maps) =>
        [.. maps.Skip(1).Select(map => new Neighbour(map, maps.Length - 1))];
}
