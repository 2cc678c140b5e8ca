using System.Text.Json.Nodes;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>The ground station's orders, typed at a shell, against real agents.</summary>
[Collection(nameof(Waiting))]
public class LiveOrderTests
{
    [Fact]
    public void A_piped_no_starts_nothing_and_a_script_that_says_yes_or_nothing_starts()
    {
        using LiveFleet fleet = new LiveFleet(Fleets.Flight(Fleets.Text(robots: 1)) with { Speed = 5 }).Ready();
        Outcome Start(string script) =>
            Programs.Run(
                "bash",
                "-c",
                script.Replace("START", "\"$0\" start --config \"$1\""),
                Programs.PathOf("onboard-ground"),
                fleet.Rig.FleetPath
            );

        Assert.All(
            [
                "echo n | START",
                "printf 'No\\r\\n' | START",
                "yes no | START --continue",
                "START < <(printf n; exec sleep 5 2>&-)",
            ],
            script => Assert.Contains("Nothing was started", Start(script).Expect(1).Errors)
        );
        Assert.DoesNotContain("command start", fleet.Log());

        foreach (string script in new[] { "echo YES | START", "START < /dev/null", "START < <(exec sleep 30 2>&-)" })
        {
            Start(script).Expect(0);
            Programs.Ground("land", "--config", fleet.Rig.FleetPath).Expect(0);
            fleet.Ready();
        }
    }

    [Fact]
    public void Land_here_lands_one_craft_where_it_is_and_an_order_that_cannot_be_obeyed_fails_with_the_reason()
    {
        // The landing must outlast the start of the next command, even on a busy computer.
        string text = Fleets.Text().Replace("altitude_m = 2", "altitude_m = 3.5");
        using LiveFleet fleet = new LiveFleet(Fleets.Flight(text)).Ready();
        JsonNode Order(int exitCode, params string[] words) =>
            Programs.Ground([.. words, "--config", fleet.Rig.FleetPath, "--json"]).Expect(exitCode).Json;
        Programs.Ground("start", "--config", fleet.Rig.FleetPath, "--yes").Expect(0);
        Programs.Await(() => fleet.Rig.Crafts.All(craft => craft.Truth.PositionM.X > 0), "both to be over the grid");

        Assert.Equal("accepted", (string)Order(0, "land", "--here", "--robot", "2")["result"]);
        JsonNode held = Order(1, "hold", "--robot", "2");
        Assert.Equal("not_obeyed", (string)held["result"]);
        Assert.Contains("landing", (string)held["failures"][0]);
        fleet.AwaitPhase(FlightPhase.Landed, 2);
        Assert.InRange(fleet.Rig.Crafts[1].Truth.PositionM.X, -0.5, 3);
        Assert.Equal("not_flying", (string)Order(0, "land", "--robot", "2")["result"]);

        fleet.OnWorldThread(() =>
            fleet.Rig.Crafts[0].FromGround(ScriptedPilot.NewWriter().Write(Mav.SetModeCommand(1, Px4Mode.Hold)))
        );
        fleet.AwaitPhase(FlightPhase.HandedOver);
        Assert.Contains("transmitter", (string)Order(1, "land", "--robot", "1")["failures"][0]);
    }
}
