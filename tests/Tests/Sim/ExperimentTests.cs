using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Vision;

namespace OnboardConsensus.Tests;

public class ExperimentTests
{
    [Theory]
    [InlineData("none")]
    [InlineData("chernoff")]
    [Trait(Pace.Name, Pace.Slow)]
    public void Mean_steps_are_within_two_percent_of_the_independent_model(string fusion)
    {
        string[][] rows =
        [
            .. File.ReadLines(Paths.Data("steps-to-consensus.csv"))
                .Select(line => line.Split(','))
                .Where(row => row[1] == fusion),
        ];

        JsonNode[] lines = Programs
            .Sim(
                "experiment",
                "--robots",
                string.Join(',', rows.Select(row => row[0])),
                "--fusion",
                fusion,
                "--trials",
                "20000",
                "--json"
            )
            .Expect(0)
            .Lines;

        Assert.Equal(6, lines.Length);
        Assert.All(rows.Zip(lines), pair =>
        {
            Assert.Equal(20_000, (int)pair.Second["converged"]);
            Assert.InRange((double)pair.Second["mean_steps"] / double.Parse(pair.First[3]), 0.98, 1.02);
            Assert.InRange((double)pair.Second["sd_steps"] / double.Parse(pair.First[4]), 0.95, 1.05);
            Assert.InRange((double)pair.Second["p95_steps"] / double.Parse(pair.First[6]), 0.97, 1.03);
        });
    }

    [Fact]
    public void A_seed_gives_the_same_results_on_any_number_of_threads()
    {
        static string Run(string seed, string threads) =>
            Programs
                .Sim("experiment", "--robots", "3", "--trials", "777", "--seed", seed, "--threads", threads, "--json")
                .Expect(0)
                .Output;
        Assert.Equal(Run("5", "1"), Run("5", "7"));
        Assert.NotEqual(Run("5", "1"), Run("6", "1"));
    }

    [Fact]
    public void A_longer_range_speeds_consensus_and_a_false_alarm_spoils_it()
    {
        static JsonNode Run(params string[] more) =>
            Programs
                .Sim(["experiment", "--robots", "4", "--trials", "500", "--features", "1,30,64", "--json", .. more])
                .Expect(0)
                .Json;
        double[] steps =
        [
            (double)Run("--range", "MESH")["mean_steps"],
            (double)Run("--range", "1.5")["mean_steps"],
            (double)Run()["mean_steps"],
        ];
        Assert.Equal(steps.Order(), steps);
        Assert.InRange((int)Run("--false-alarm", "0.02")["converged"], 0, 25);
    }

    [Fact]
    public void Out_writes_the_three_figures_with_their_data()
    {
        using var folder = new TempFolder();
        Programs
            .Sim("experiment", "--robots", "4", "--trials", "50", "--pmf-steps", "0,9999", "--out", folder.Path)
            .Expect(0);

        Assert.All(new[] { "hellinger", "pmf-step-0", "pmf-step-9999", "time-to-consensus" }, name =>
            Assert.True(ImageFile.Load(folder[$"{name}.png"]).Width >= 900)
        );
        Assert.Equal(9, File.ReadAllLines(folder["time-to-consensus.csv"]).Length);
        Assert.Equal(51, File.ReadAllLines(folder["trials.csv"]).Length);
        Assert.EndsWith(",4,0", File.ReadAllLines(folder["hellinger.csv"])[^1]);
        Assert.Contains("9999,4,19,0.04", File.ReadAllLines(folder["pmf.csv"]));
    }

    [Theory]
    [InlineData("--robots", "65", "from 1 to 64")]
    [InlineData("--side", "129", "from 1 to 128")]
    [InlineData("--features", "65", "node 65 is not on this grid")]
    [InlineData("--fusion", "chernof", "Did you mean 'chernoff'")]
    [InlineData("--miss", "NaN", "not a number")]
    [InlineData("--range", "-1", "not a range")]
    public void Bad_options_are_named(string option, string value, string expected) =>
        Assert.Contains(expected, Programs.Sim("experiment", option, value).Expect(2).Errors);
}
