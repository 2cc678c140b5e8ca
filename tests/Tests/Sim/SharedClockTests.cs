using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

[Collection(nameof(RealTime))]
public class SharedClockTests
{
    private static readonly string Field = Fleets
        .Text(mission: Campaign.FieldKeys)
        .Replace("altitude_m = 2", "altitude_m = 2.5")
        .Replace("altitude_m = 1\n", "altitude_m = 1.5\n");

    [Fact]
    public void A_pause_of_five_seconds_in_flight_changes_nothing_and_the_ground_station_waits_it_out()
    {
        using var fleet = new LiveFleet(Fleets.Flight(Field) with { Speed = 4 }, new RigSetup { SharesClock = true });
        void Pause() => fleet.OnWorldThread(() => Thread.Sleep(5000));
        fleet.Ready();
        Pause();
        Programs.Ground("start", fleet.Rig.FleetPath, "--yes").Expect(0);
        fleet.AwaitPhase(FlightPhase.Surveying);
        Pause();
        Programs.Ground("status", fleet.Rig.FleetPath, "--timeout", "3").Expect(0);
        fleet.AwaitPhase(FlightPhase.Landed, 1);
        fleet.AwaitPhase(FlightPhase.Landed, 2);

        Assert.All([1, 2], id => Assert.True(fleet.Log(id).Contains("returning: the map is complete"), fleet.Log(id)));
        Assert.All([0, 1], index => Assert.Equal("landed and disarmed", fleet.Rig.ViewOf(index).Remark));
    }

    [Fact]
    public void An_agent_on_a_simulators_clock_does_not_arm_a_real_autopilot()
    {
        FlightOptions flight = Fleets.Flight(Fleets.Text(robots: 1)) with { Speed = 4 };
        var setup = new RigSetup
        {
            SharesClock = true,
            NewCraft = (robot, _) => new SimulatedCraft(flight, robot) { Px4 = { Uid = 0x3335_5114_3237_3833 } },
        };
        using var fleet = new LiveFleet(flight, setup);
        Programs.Await(
            () =>
                fleet.Rig.ViewOf(0).Remark.StartsWith("clock:") && fleet.Rig.ViewOf(0).Remark.EndsWith("--sim-clock."),
            "the one failed check"
        );

        Assert.Contains(
            "Preflight fails on robot 1",
            Programs.Ground("start", fleet.Rig.FleetPath, "--yes").Expect(1).Errors
        );
        Assert.False(fleet.Rig.Crafts[0].Truth.Armed);
    }

    [Fact]
    public void A_camera_with_no_noise_passes_preflight_beside_a_simulated_autopilot()
    {
        using var folder = new TempFolder();
        var picture = new GrayImage(640, 480);
        Array.Fill(picture.Pixels, (byte)120);
        using var camera = new StillCamera(folder["frames"], picture);
        string text = Fleets.Text(robots: 1, robot: $"camera = \"raw:{folder["frames"]}\"");
        using var fleet = new LiveFleet(Fleets.Flight(text) with { Speed = 4 }, new RigSetup { OwnCameras = true });

        Assert.Contains(
            "every frame is the same",
            Programs.Ground("status", fleet.Ready().Rig.FleetPath).Expect(0).Output
        );
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void An_attached_autopilot_that_gives_no_truth_gets_no_score(bool hasOwnCamera)
    {
        using var folder = new TempFolder();
        int port = ProcessRig.FreePort();
        string robot = $"autopilot = \"udpin://127.0.0.1:{port}\"\ncamera = \"raw:{folder["frames"]}\"";
        string path = folder.Write(
            "fleet.toml",
            Fleets
                .Text(robots: 1, mission: Campaign.FieldKeys, robot: robot)
                .Replace("altitude_m = 1", "altitude_m = 2")
        );
        string[] both = [path, "--speed", "4", "--features", "2,7", "--json"];
        using var bench = new Child(
            [
                Programs.PathOf("onboard-sim"),
                "bench",
                .. both,
                "--autopilot",
                $"udpout://127.0.0.1:{port}",
                "--camera",
                folder["frames"],
            ],
            folder["bench.log"]
        );
        JsonNode result = Programs
            .Sim(["fly", .. both, "--px4-attach", .. hasOwnCamera ? new[] { "--own-cameras" } : []])
            .Expect(1)
            .Json;

        Assert.All(["min_separation_m", "outside_fence_m", "touchdown_m_s", "commanded_fence_exit", "fights"], key =>
            Assert.Null(result[key])
        );
        Assert.Null(result["robots"][0]["landed"]);
        Assert.Equal("no_truth", (string)Assert.Single(result["violations"].AsArray())["code"]);
        Assert.Equal(hasOwnCamera, (bool)result["converged"]);
        Assert.Equal(hasOwnCamera, File.ReadAllText(folder["bench.log"]).Contains("flying"));
        Assert.Contains("disarmed", bench.LastLine);
    }

    [Fact]
    public async Task The_live_page_of_a_flight_in_a_namespace_is_reached_from_outside()
    {
        Assert.SkipUnless(NetworkNamespace.IsAvailable, "This user cannot make a network namespace.");
        using var folder = new TempFolder();
        using var flight = new Child(
            [
                Programs.PathOf("onboard-sim"),
                "fly",
                folder.Write("fleet.toml", Fleets.Text(robots: 1)),
                "--namespaces",
                "--watch",
                "--wait",
                "--json",
            ],
            folder["log"]
        );
        Programs.Await(() => flight.LastLine.StartsWith("Watch it at "), "the page's address");
        using var browser = new HttpClient(new SocketsHttpHandler { UseProxy = false });

        Assert.Contains(
            "<html",
            await browser.GetStringAsync(
                flight.LastLine["Watch it at ".Length..],
                TestContext.Current.CancellationToken
            )
        );
        flight.Send(Signal.Terminate);
        Programs.Await(() => !flight.IsRunning, "its end");
    }
}
