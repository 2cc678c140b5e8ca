using System.Text.Json.Nodes;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Flights;
using static OnboardConsensus.Tests.OwnPrograms;

namespace OnboardConsensus.Tests;

public sealed class OwnWalkTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    [Trait(Pace.Name, Pace.Slow)]
    public void The_levy_walk_gives_the_same_trials_on_any_number_of_threads_and_other_ones_than_the_uniform_walk()
    {
        string[] trials = ["experiment", "--robots", "2", "--side", "5", "--trials", "20", "--json"];
        JsonNode Levy(string threads) =>
            Programs
                .Sim([
                    .. trials,
                    "--walk",
                    "external",
                    "--walk-program",
                    Command(OwnPrograms.Levy),
                    "--threads",
                    threads,
                ])
                .Expect(0)
                .Json;

        JsonNode alone = Levy("1");

        Assert.Equal(20, (int)alone["converged"]);
        Assert.Equal(alone.ToJsonString(), Levy("3").ToJsonString());
        Assert.NotEqual(alone.ToJsonString(), Programs.Sim(trials).Json.ToJsonString());
    }

    [Fact]
    public void In_an_experiment_nothing_stands_in_for_a_failed_program() =>
        Assert.Contains(
            "ended, saying: out of ideas",
            Programs.Sim("experiment", "--robots", "1", "--walk-program", Failing(Levy, "exit", 5)).Expect(2).Errors
        );

    [Fact]
    public void A_flight_follows_the_program_round_keep_out_and_replays_without_it()
    {
        string copy = _folder["levy.py"];
        File.Copy(Levy, copy);
        FlightResult result = VirtualRig.Fly(
            Fleets.Flight(Walking(Command(copy), robots: 2, grid: "keep_out = [6, 7]"), features: [4, 13]) with
            {
                OutFolder = _folder["out"],
            }
        );
        File.Delete(copy);

        Assert.True(result.Succeeded);
        Assert.DoesNotContain(result.Claim.Warnings, warning => warning.Code == "walk_program_failed");
        Assert.All(Programs.Ground("replay", _folder["out"], "--json").Expect(0).Lines, replay =>
            Assert.True((bool)replay["identical"])
        );
    }

    [Fact]
    public void The_craft_goes_where_the_program_says_and_is_told_its_map()
    {
        // It names the last node that is unknown.
        string program = _folder.Write(
            "last.py",
            """
            import json, sys
            for line in sys.stdin:
                m = json.loads(line)
                print(json.dumps({"protocol": 1} if m["type"] == "start" else {"request": m["request"], "node": m["map"].rfind("?") + 1 or 1}), flush=True)
            """
        );
        FlightOptions flight = Fleets.Flight(Walking(Command(program)), features: [4]);
        using var rig = new VirtualRig(flight);

        Assert.True(new FlightDirector(flight, rig).Fly(null, TestContext.Current.CancellationToken).Succeeded);

        int[] targets =
        [
            .. rig.Agents[0].Events.Where(each => each.Kind == EventKind.Target).Select(each => each.Node.Value),
        ];
        Assert.True(Array.LastIndexOf(targets, 16) < Array.LastIndexOf(targets, 1));
        Assert.All(targets.Zip(targets.Skip(1)), step =>
            Assert.InRange(flight.Fleet.Grid.CrowSteps(step.First - 1, step.Second - 1), 0, 1)
        );
    }

    [Theory]
    [InlineData("exit", "ended, saying: out of ideas")]
    [InlineData("chat", "'hello', which is not JSON")]
    [InlineData("wrong", "names no open node from 1 to 16")]
    public void A_program_that_keeps_failing_costs_a_warning_and_the_map_is_still_true(string how, string cause)
    {
        FlightOptions flight = Fleets.Flight(Walking(Failing(Levy, how, 2)), features: [4, 13]);
        using var rig = new VirtualRig(flight);

        FlightResult result = new FlightDirector(flight, rig).Fly(null, TestContext.Current.CancellationToken);

        Assert.Equal(
            (true, Verdict.Complete, false),
            (result.Succeeded, result.Claim.Verdict, result.Safety.CommandedFenceExit)
        );
        Assert.Contains(result.Claim.Warnings, warning => warning.Code == "walk_program_failed");
        Assert.Contains(rig.Agents[0].Events, each => each.IsRealFault() && each.Text.Contains(cause));
    }

    [Fact]
    public void Preflight_names_a_program_that_is_not_there()
    {
        using var trial = new Trial(Walking("/no/such/program"));
        Assert.Equal(CheckLevel.Warn, trial.Check("walk_program").Level);
        Assert.Contains("No such file", trial.Check("walk_program").Detail);
    }

    [Theory]
    [InlineData("walk = \"external\"", "walk_program: this is required")]
    [InlineData("walk_program = \"mine\"", "would never run")]
    [InlineData("walk = \"external\"\nwalk_program = \" \"", "name a program")]
    public void A_walk_and_its_program_go_together(string mission, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => Fleets.Parse(Fleets.Text(mission: mission))).Message
        );
}
