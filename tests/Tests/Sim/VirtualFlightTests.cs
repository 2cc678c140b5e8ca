using System.Text.Json.Nodes;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

public class VirtualFlightTests
{
    [Fact]
    [Trait(Pace.Name, Pace.Slow)]
    public void A_seed_fixes_a_rendered_flight()
    {
        using var folder = new TempFolder();
        string fleet = folder.Write("small.toml", Fleets.Text(side: 2));
        string Fly(string seed) =>
            Programs.Sim("fly", fleet, "--virtual", "--seed", seed, "--features", "1,4", "--json").Expect(0).Output;
        Assert.Equal(Fly("3"), Fly("3"));
        Assert.NotEqual(Fly("3"), Fly("4"));
    }

    [Fact]
    public void A_craft_whose_agent_was_killed_is_summed_up_as_lost()
    {
        using var folder = new TempFolder();
        string fleet = folder.Write("fleet.toml", Fleets.Text(durationS: 30));

        Outcome flight = Programs.Sim(
            "fly",
            fleet,
            "--camera",
            "geometric",
            "--features",
            "16",
            "--fault",
            "agent-kill@3:2"
        );

        Assert.Matches("robot 2: no markers; .*its agent was lost while climbing", flight.Output);
    }

    [Fact]
    public void Maps_pass_only_at_meetings_within_half_a_spacing()
    {
        FlightOptions options = Fleets.Flight(
            File.ReadAllText(Paths.Example("paper.toml")).Replace("550", "3000"),
            seed: 2
        );
        using var rig = new VirtualRig(options);
        List<double> closeAtS = [];

        FlightResult result = new FlightDirector(options, rig).Fly(
            _ =>
            {
                System.Numerics.Vector3 apartM = rig.Crafts[0].Truth.PositionM - rig.Crafts[1].Truth.PositionM;
                closeAtS.AddRange((apartM with { Z = 0 }).Length() < 0.45 ? [rig.NowS] : []);
            },
            TestContext.Current.CancellationToken
        );

        Assert.True(result.Succeeded);
        double[] toldAtS =
        [
            .. rig.Agents.SelectMany(agent =>
                agent
                    .Events.Where(change =>
                        change.Occupied?.Any(node =>
                            !agent.Events.Any(seen =>
                                seen.Kind == EventKind.Observed && seen.Node == node && seen.TimeS <= change.TimeS
                            )
                        ) == true
                    )
                    .Select(change => change.TimeS)
            ),
        ];
        Assert.NotEmpty(toldAtS);
        Assert.All(toldAtS, timeS => Assert.Contains(closeAtS, closeS => timeS - closeS is > -0.1 and < 1));
    }

    [Fact]
    public void When_time_is_up_the_craft_land_on_their_pads_with_the_map_unfinished()
    {
        FlightResult result = VirtualRig.Fly(Fleets.Flight(Fleets.Text(side: 8, durationS: 30)));
        Assert.Equal((false, null), (result.Converged, result.ConsensusS));
        Assert.InRange(result.FlightS, 35, 60);
        Assert.All(result.Robots, robot => Assert.True(robot is { Landed: true, PadDistanceM: < 0.3 }));
    }

    [Fact]
    public void Fly_gives_the_figures_of_the_ground_and_fails_a_true_map_after_a_violation()
    {
        using var folder = new TempFolder();
        // Closed all round but for the way in, so that a gust in nearly any direction carries the craft through keep_out.
        string text = Fleets.Text(
            side: 5,
            robots: 1,
            grid: "keep_out = [1, 2, 4, 5, 6, 10, 11, 15, 16, 20, 21, 22, 23, 24, 25]",
            mission: RecordTests.Recommended
        );
        string fleet = folder.Write(
            "fleet.toml",
            text.Replace("[-1.5, 0.0]", "[1.4, -1.5]").Replace("altitude_m = 1", "altitude_m = 2")
        );
        Outcome Fly(params string[] more) =>
            Programs.Sim(["fly", fleet, "--camera", "geometric", "--features", "8", "--json", .. more]);

        JsonNode sound = Fly().Expect(0).Json;
        Assert.Equal(("[]", 0.0), (sound["violations"].ToJsonString(), (double)sound["in_keep_out_m"]));
        Assert.InRange((double)sound["complete_s"], (double)sound["consensus_s"], (double)sound["flight_s"] - 5);
        Assert.InRange((double)sound["touchdown_m_s"], 0.3, 1);
        Assert.InRange((double)sound["ground_push_s"], 0, 0.2);

        Outcome blown = Fly("--fault", "fence-breach@11:1");
        Assert.True((bool)blown.Json["converged"]);
        Assert.Contains("inside keep_out", blown.Expect(1).Errors);
        Assert.Contains(blown.Json["violations"].AsArray(), each => (string)each["code"] == "keep_out");
        Assert.Contains("cannot go with --camera", Fly("--pty").Expect(2).Errors);
    }

    [Fact]
    public void The_battery_is_the_stated_one_however_long_the_mission()
    {
        FlightResult result = VirtualRig.Fly(
            Fleets.Flight(Fleets.Text(side: 12, robots: 1, durationS: 600, more: "[safety]\nendurance_s = 120"))
        );
        Assert.InRange(result.FlightS, 40, 120);
    }

    [Fact]
    public void The_reported_accuracy_rises_and_falls()
    {
        using var trial = new Trial(Fleets.Flight(Fleets.Text(robots: 1)) with { World = new World { DriftM = 1 } });
        List<float> reportedM = [];
        trial.Tamper<EstimatorStatus>(status =>
        {
            reportedM.Add(status.PosHorizAccuracy);
            return status;
        });
        trial.Wait(200);
        Assert.InRange(reportedM.Min(), 0.8, 0.95);
        Assert.InRange(reportedM.Max(), 1.05, 1.2);
    }
}
