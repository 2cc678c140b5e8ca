using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Gazebo;
using OnboardConsensus.Sim.Px4;
using OnboardConsensus.Sim.Worlds;
using SkiaSharp;

namespace OnboardConsensus.Tests;

[Collection(nameof(RealTime))]
public sealed class GazeboFlights(ITestOutputHelper output) : IDisposable
{
    // Fewer frames than the default, since drawing them takes most of Gazebo's time.
    private const string X500 =
        "[camera]\nrate_hz = 10\noffset_m = [0, 0, -0.17]\n[safety]\ncraft_radius_m = 0.385\nseparation_m = 0.9";
    private const string FlowWorld = "[position]\nsource = \"flow\"\nflow_scale_error = 0.06\ndrift_m_s = 0.02";
    private static readonly string OneCraft = Fleets
        .Text(robots: 1, grid: "heading_deg = 30", mission: Campaign.FieldKeys, more: X500)
        .Replace("altitude_m = 1", "altitude_m = 2");
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void The_recommended_flight_ends_complete_and_leaves_its_world_and_report()
    {
        JsonNode result = Fly(Paths.Example("field.toml"), 0);

        Assert.Equal("complete", (string)result["verdict"]);
        Assert.All(["gazebo/world.sdf", "report.html"], name => Assert.True(File.Exists(_folder[$"out/{name}"]), name));
    }

    [Fact]
    public void Three_craft_at_one_altitude_map_the_truth() =>
        Assert.Equal("complete", (string)Fly(Paths.Example("x500.toml"), 0)["verdict"]);

    [Fact]
    public void The_published_walk_on_a_small_grid_reaches_the_true_map()
    {
        string text = Fleets
            .Text(side: 3, more: X500)
            .Replace("altitude_m = 2", "altitude_m = 2.7")
            .Replace("-1.5, 1.4", "2.9, 1.4");
        Assert.True((bool)Fly(_folder.Write("fleet.toml", text), 0, "--features", "2,4,9")["converged"]);
    }

    [Fact]
    public void On_Gazebos_GPS_and_compass_the_pad_check_moves_no_marker_further_off()
    {
        const string Text = $"""
            format = 1
            [grid]
            columns = 5
            rows = 4
            spacing_m = 4
            frame = "global"
            latitude_deg = 47.397742
            longitude_deg = 8.545594
            heading_deg = 20
            [mission]
            {Campaign.FieldKeys}
            [markers]
            size_m = 0.7
            placement = "anywhere"
            {X500}
            speed_m_s = 2
            fence_margin_m = 4
            [[robot]]
            id = 1
            altitude_m = 10
            pad_m = [8, -5]
            """;
        int[] features = [2, 5, 8, 11, 14, 17, 20];
        double ErrorM(string text)
        {
            FlightOptions flight = Fleets.Flight(text, features: features);
            PlacedMarker[] laid = new Floor(flight.Fleet, flight.Features, flight.Seed).Features;
            JsonNode result = Fly(
                _folder.Write("fleet.toml", text),
                0,
                "--world",
                Paths.Example("worlds/gps.toml"),
                "--seed",
                $"{flight.Seed}",
                "--features",
                string.Join(',', features)
            );

            // Neither flight is to start from what the other measured.
            Directory.Delete(_folder["out"], recursive: true);
            Assert.Equal(("complete", features.Length), ((string)result["verdict"], result["found"].AsArray().Count));
            return result["found"]
                .AsArray()
                .Select(found => new Vector2((float)found["position_m"][0], (float)found["position_m"][1]))
                .Average(foundM => laid.Min(marker => Vector2.Distance(marker.CentreM, foundM)));
        }

        double uncheckedM = ErrorM(Text);
        double checkedM = ErrorM(Text.Replace("[markers]", "[markers]\non_pads = true"));
        output.WriteLine(
            $"The markers are off by {checkedM:0.000} m with the pad check, and {uncheckedM:0.000} m without."
        );

        // The two flights have different errors of GPS.
        Assert.InRange(checkedM, 0, uncheckedM + 0.04);
    }

    [Fact]
    public void With_the_skids_in_a_wide_view_the_map_is_complete_and_true()
    {
        string text = Fleets
            .Text(
                side: 6,
                robots: 1,
                mission: Campaign.FieldKeys,
                more: X500.Replace("[camera]", "[camera]\nfov_deg = 92")
            )
            .Replace("altitude_m = 1", "altitude_m = 2");

        JsonNode result = Fly(_folder.Write("fleet.toml", text), 0, "--features", "1,4,6,9,14,17,19,22,24,27,32,35");

        Assert.Equal("complete", (string)result["verdict"]);
        Assert.Contains(result["warnings"].AsArray(), warning => (string)warning["code"] == "view_obstructed");
    }

    [Fact]
    public void On_optical_flow_two_craft_map_the_papers_field()
    {
        JsonNode result = Fly(
            _folder.Write("fleet.toml", FlowFleet(robots: 2)),
            0,
            "--world",
            _folder.Write("world.toml", FlowWorld)
        );

        Assert.Equal("complete", (string)result["verdict"]);
        Assert.InRange((double)result["position_error_m"], 0, 0.2);
    }

    [Fact]
    public void On_optical_flow_a_craft_whose_agent_is_killed_lands_where_it_was()
    {
        var gazebo = GazeboSetup.Find(Px4Build.Find(RealPx4Flights.Folder()), model: null, worldPath: null);
        Fleet fleet = Fleets.Parse(FlowFleet(robots: 1));
        var flight = new FlightOptions(fleet, Features.For(fleet, null), Seed: 1)
        {
            World = WorldFile.Load(_folder.Write("world.toml", FlowWorld), fleet),
            SteadyForS = 3,
            OutFolder = _folder.Path,
        };
        using var rig = new ProcessRig(
            flight,
            new RigSetup
            {
                SharesClock = true,
                NewSimulator = (options, scratch) => new GazeboSimulator(options, gazebo, scratch, default),
            }
        );
        CraftTruth killed = null;

        // The worst moment is at full speed.
        FlightResult result = new FlightDirector(flight, rig).Fly(
            director =>
            {
                CraftTruth truth = rig.Crafts[0].Truth;
                if (
                    killed is null
                    && director.Views[0].Phase == FlightPhase.Surveying
                    && truth.VelocityMS.AsVector2().Length() > 0.9 * fleet.Safety.SpeedMS
                    && truth.PositionM.Y > 1
                )
                {
                    killed = truth;
                    rig.Disturb(0, FaultKind.AgentKill, active: true);
                }
            },
            TestContext.Current.CancellationToken
        );

        float movedM = Vector2.Distance(killed.PositionM.AsVector2(), result.Robots[0].PlaceM.Value);
        output.WriteLine($"It landed {movedM:0.00} m away.");
        Assert.True(result.Robots[0].Landed);
        Assert.InRange(movedM, 0, 0.5);
    }

    [Fact]
    public void A_pilot_takes_over_and_the_agent_lets_go()
    {
        JsonNode result = Fly(
            _folder.Write("fleet.toml", OneCraft),
            1,
            "--fault",
            "pilot-takeover@10:1",
            "--features",
            "4,13,16"
        );

        Assert.Contains("landed and disarmed after", (string)result["robots"][0]["remark"]);
        Assert.Equal((0, true), ((int)result["fights"], (bool)result["robots"][0]["landed"]));
    }

    [Fact]
    public void A_world_and_a_model_of_ones_own_are_flown_with_the_world_files_lens_and_pictures()
    {
        WorldKeyTests.Paint(_folder["tiles.png"], (x, y) => x < 2 || y < 2 ? SKColors.Gray : SKColors.Tan);
        WorldKeyTests.Paint(_folder["mat.png"], (x, y) => x < 32 && y < 32 ? SKColors.Tan : SKColors.Transparent);
        string world = _folder.Write(
            "world.toml",
            """
            format = 1
            camera = { k1 = -0.03, readout_s = 0.02 }
            floor = { image = "tiles.png" }
            decal = [{ image = "mat.png", at_m = [1.05, 1.05], width_m = 1.4 }]
            """
        );
        string barn = _folder.Write(
            "barn.sdf",
            """
            <sdf version="1.9"><world name="barn">
              <scene><ambient>1 1 1 1</ambient></scene>
              <model name="ground"><static>true</static><link name="link">
                <collision name="floor"><geometry><plane><normal>0 0 1</normal></plane></geometry></collision>
              </link></model>
            </world></sdf>
            """
        );
        string model = _folder.Write(
            "tall.sdf",
            """
            <sdf version="1.9"><model name="tall"><include merge="true"><uri>model://x500</uri><pose>0 0 0.5 0 0 0</pose></include></model></sdf>
            """
        );

        // Only the decal's top left quarter is opaque. It covers node 10, and not the three nodes beside that.
        Outcome outcome = Run(
            _folder.Write("fleet.toml", OneCraft),
            "--world",
            world,
            "--gazebo-world",
            barn,
            "--gazebo-model",
            model,
            "--features",
            "6,7,10,11"
        );
        Assert.Equal([6, 7, 11], outcome.Expect(1).Json["robots"][0]["occupied"].Ints());
        Assert.Contains("Gazebo cannot show camera.readout_s", outcome.Errors);
    }

    [Fact]
    public async Task A_pause_of_five_seconds_changes_nothing_and_the_ground_station_waits_it_out()
    {
        var gazebo = GazeboSetup.Find(Px4Build.Find(RealPx4Flights.Folder()), model: null, worldPath: null);
        FlightOptions flight = Fleets.Flight(OneCraft, features: [4, 13, 16]) with
        {
            SteadyForS = 3,
            OutFolder = _folder.Path,
        };
        GazeboSimulator simulator = null;
        using var rig = new ProcessRig(
            flight,
            new RigSetup
            {
                SharesClock = true,
                NewSimulator = (options, scratch) => simulator = new(options, gazebo, scratch, default),
            }
        );
        void SetPaused(bool paused) =>
            Programs
                .Run(
                    "env",
                    [
                        .. simulator.Server.Environment.Select(variable => $"{variable.Key}={variable.Value}"),
                        gazebo.Program,
                        "service",
                        "-s",
                        "/world/survey/control",
                        "--reqtype",
                        "gz.msgs.WorldControl",
                        "--reptype",
                        "gz.msgs.Boolean",
                        "--timeout",
                        "10000",
                        "--req",
                        $"pause: {(paused ? "true" : "false")}",
                    ]
                )
                .Expect(0);

        (double PassedS, FlightPhase Phase, Outcome Status) Pause()
        {
            SetPaused(true);
            Thread.Sleep(500);
            (double fromS, FlightPhase phase) = (rig.NowS, rig.ViewOf(0).Phase);
            Task<Outcome> status = Task.Run(() => Programs.Ground("status", rig.FleetPath, "--timeout", "3"));
            Thread.Sleep(5000);
            double passedS = rig.NowS - fromS;
            SetPaused(false);
            return (passedS, phase, status.Result);
        }

        Task<(double PassedS, FlightPhase Phase, Outcome Status)> pause = null;
        FlightResult result = new FlightDirector(flight, rig).Fly(
            director => pause ??= director.Views[0].Phase == FlightPhase.Surveying ? Task.Run(Pause) : null,
            TestContext.Current.CancellationToken
        );

        (double passedS, FlightPhase phase, Outcome status) = await pause;
        Assert.Equal((0, FlightPhase.Surveying, 0), (passedS, phase, status.ExitCode));
        Assert.Equal(
            (true, Verdict.Complete, "landed and disarmed"),
            (result.Succeeded, result.Claim.Verdict, result.Robots[0].Remark)
        );
        output.WriteLine($"The markers are off by {WorldKeyTests.MarkerErrorM(flight, result):0.000} m.");
        Assert.InRange(WorldKeyTests.MarkerErrorM(flight, result), 0, 0.04);
    }

    private string FlowFleet(int robots)
    {
        Programs
            .Ground(
                "init",
                "--preset",
                "flow",
                "--robots",
                $"{robots}",
                "--craft-span",
                "0.77",
                "--out",
                _folder["preset.toml"]
            )
            .Expect(0);
        return File.ReadAllText(_folder["preset.toml"]) + "[camera]\nrate_hz = 10\noffset_m = [0, 0, -0.17]";
    }

    private Outcome Run(string fleetPath, params string[] more)
    {
        Outcome outcome = Programs.Run(
            TimeSpan.FromMinutes(30),
            Programs.PathOf("onboard-sim"),
            ["fly", fleetPath, "--px4", RealPx4Flights.Folder(), "--gazebo", "--json", "--out", _folder["out"], .. more]
        );
        output.WriteLine(outcome.Output + outcome.Errors);
        return outcome;
    }

    private JsonNode Fly(string fleetPath, int exitCode, params string[] more)
    {
        JsonNode result = Run(fleetPath, more).Expect(exitCode).Json;
        Assert.Empty(result["violations"].AsArray());
        return result;
    }
}
