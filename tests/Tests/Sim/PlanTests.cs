using System.Numerics;
using System.Text.Json.Nodes;

namespace OnboardConsensus.Tests;

public class PlanTests
{
    [Theory]
    [InlineData(3, 1, "1,9")]
    [InlineData(3, 2, "1,6,8")]
    [InlineData(2, 2, "1,4")]
    [Trait(Pace.Name, Pace.Slow)]
    public void Uniform_walk_quantiles_match_the_exact_absorbing_chain(int side, int robots, string features)
    {
        using var folder = new TempFolder();
        JsonNode plan = Programs
            .Sim(
                "plan",
                folder.Write("fleet.toml", Fleets.Text(side, robots)),
                "--features",
                features,
                "--trials",
                "200000",
                "--json"
            )
            .Expect(0)
            .Json;
        double[] absorbed = ChanceOfConsensusByStep(
            side,
            robots,
            features.Split(',').Sum(number => 1 << (int.Parse(number) - 1))
        );

        Assert.All(new[] { 50, 95, 99 }, percent =>
            Assert.Equal(
                Array.FindIndex(absorbed, chance => chance >= percent / 100.0),
                (double)plan[$"p{percent}_steps"],
                1.0
            )
        );
        Assert.InRange((double)plan["step_s"], 1.2, 2.2);
        Assert.Empty(plan["warnings"].AsArray());
    }

    [Fact]
    [Trait(Pace.Name, Pace.Slow)]
    public void The_published_flight_is_warned_of_and_the_recommended_one_is_not()
    {
        JsonNode paper = Programs.Sim("plan", Paths.Example("paper.toml"), "--json").Expect(0).Json;
        JsonNode field = Programs.Sim("plan", Paths.Example("field.toml"), "--trials", "10", "--json").Expect(0).Json;
        Assert.Collection(
            paper["warnings"].AsArray(),
            first => Assert.StartsWith("duration_s allows 550 s", (string)first),
            second => Assert.StartsWith("the battery", (string)second)
        );
        Assert.Empty(field["warnings"].AsArray());
        Assert.InRange((double)field["p99_s"], 20, 60);
    }

    [Fact]
    public void Init_and_plan_say_how_many_flights_a_large_field_takes_without_flying_them()
    {
        using var folder = new TempFolder();
        string area = folder.Write(
            "field.geojson",
            """{"type":"Polygon","coordinates":[[[8.5,47.4],[8.508,47.4],[8.508,47.4045],[8.5,47.4045],[8.5,47.4]]]}"""
        );

        JsonNode init = Programs
            .Ground("init", "--preset", "outdoor", "--area", area, "--out", folder["fleet.toml"], "--json")
            .Expect(0)
            .Json;
        JsonNode plan = Programs.Sim("plan", folder["fleet.toml"], "--json").Expect(0).Json;

        // Two craft that sweep 17 m at 5 m/s need half an hour for 30 hectares, and have about 12 minutes a battery.
        Assert.InRange((int)init["sorties"], 3, 4);
        Assert.Equal((0, (int)init["sorties"]), ((int)plan["trials"], (int)plan["sorties"]));
        Assert.InRange((double)plan["p50_s"], 1700, 2400);
        Assert.StartsWith("the battery", (string)Assert.Single(plan["warnings"].AsArray()));
    }

    /// <summary>Carries the whole distribution over (nodes, maps) forward, with its own statement of the walk and of two-robot fusion.</summary>
    private static double[] ChanceOfConsensusByStep(int side, int robots, int features)
    {
        int nodes = side * side;
        int[][] moves =
        [
            .. Enumerable
                .Range(0, nodes)
                .Select(from =>
                    Enumerable
                        .Range(0, nodes)
                        .Where(to => Math.Abs((to % side) - (from % side)) + Math.Abs((to / side) - (from / side)) <= 1)
                        .ToArray()
                ),
        ];

        // A lone robot is paired with one that stays off the grid and already knows everything.
        int[] everywhere = [.. Enumerable.Range(0, nodes)],
            nowhere = [-1];
        Dictionary<(int A, int B, int MapA, int MapB), double> mass = new()
        {
            [(-2, -2, 0, robots == 1 ? features : 0)] = 1,
        };
        return
        [
            .. Enumerable
                .Range(0, 400)
                .Select(_ =>
                {
                    Dictionary<(int, int, int, int), double> next = [];
                    foreach (((int fromA, int fromB, int oldA, int oldB), double chance) in mass)
                    {
                        int[] movesA = fromA < 0 ? everywhere : moves[fromA],
                            movesB = robots == 1 ? nowhere
                            : fromB < 0 ? everywhere
                            : moves[fromB];
                        foreach ((int a, int b) in movesA.SelectMany(a => movesB.Select(b => (a, b))))
                        {
                            (int mapA, int mapB) = (
                                oldA | (features & (1 << a)),
                                oldB | (b < 0 ? 0 : features & (1 << b))
                            );
                            bool passes =
                                a == b
                                && (3 * BitOperations.PopCount((uint)(mapA & mapB)))
                                    + BitOperations.PopCount((uint)(mapA ^ mapB))
                                    < nodes;
                            (mapA, mapB) = passes ? (mapA | mapB, mapA | mapB) : (mapA, mapB);
                            if ((mapA & mapB) != features)
                            {
                                next[(a, b, mapA, mapB)] =
                                    next.GetValueOrDefault((a, b, mapA, mapB))
                                    + (chance / movesA.Length / movesB.Length);
                            }
                        }
                    }

                    mass = next;
                    return 1 - mass.Values.Sum();
                }),
        ];
    }
}
