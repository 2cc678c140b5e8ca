using System.Text.Json.Nodes;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Experiments;

namespace OnboardConsensus.Tests;

public class ExactMeanTests
{
    [Fact]
    public void The_published_scenario_has_the_known_means_and_chernoff_lies_between()
    {
        JsonNode[] lines = Programs.Sim("experiment", "--robots", "2,16", "--trials", "500", "--json").Expect(0).Lines;
        double[] Column(string name) => [.. lines.Select(line => Math.Round((double)line[name], 1))];

        Assert.Equal([502.4, 832.0], Column("exact_no_fusion_steps"));
        Assert.Equal([195.0, 19.4], Column("exact_instant_sharing_steps"));
        Assert.All(lines, line =>
            Assert.InRange(
                (double)line["mean_steps"],
                (double)line["exact_instant_sharing_steps"],
                (double)line["exact_no_fusion_steps"]
            )
        );
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void The_trials_agree_with_both(int robots)
    {
        var grid = new Grid(5, 4, 0.7);
        var scenario = new Scenario(
            grid,
            Features.On(grid, [1, 8, 9, 20]),
            new Method { Fusion = FusionKind.None },
            robots
        );
        ExactMeans exact = ExactMeans.Of(scenario, [robots])[robots];
        const int Trials = 20_000;

        var alone = Experiment.Run(scenario, Trials, seed: 1, threads: 1);

        // With instant sharing, the fleet is done at the first step at which the robots together have seen every feature.
        using ITrial trial = scenario.NewTrial();
        double[] sharedSteps =
        [
            .. Enumerable
                .Range(0, Trials)
                .Select(number =>
                {
                    int unfinished = 0;
                    trial.Run(Experiment.RandomOf(2, number), maps =>
                        unfinished += maps.SelectMany(map => map.ToNumbers()).Distinct().Count() < 4 ? 1 : 0
                    );
                    return (double)unfinished;
                }),
        ];

        Assert.Equal(exact.WithoutFusion, alone.MeanSteps.Value, 4 * alone.SdSteps.Value / Math.Sqrt(Trials));
        Assert.Equal(exact.WithInstantSharing, sharedSteps.Average(), 0.02 * exact.WithInstantSharing);
    }

    [Theory]
    [InlineData("--walk informed")]
    [InlineData("--miss 0.1")]
    [InlineData("--side 16")]
    public void None_is_given_where_it_would_be_wrong_or_slow(string options) =>
        Assert.Null(
            Programs
                .Sim(["experiment", "--robots", "2", "--trials", "2", "--json", .. options.Split(' ')])
                .Expect(0)
                .Json["exact_no_fusion_steps"]
        );
}
