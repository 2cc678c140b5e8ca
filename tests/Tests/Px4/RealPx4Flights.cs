using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

[Collection(nameof(RealTime))]
public class RealPx4Flights(ITestOutputHelper output)
{
    internal static string Folder()
    {
        string folder = Environment.GetEnvironmentVariable("ONBOARD_PX4");
        Assert.SkipWhen(folder is null, "No PX4 was given. Run tools/test-px4 with the folder of a built one.");
        Assert.True(
            NetworkNamespace.HasOnlyLoopback,
            "PX4 listens on every interface. Run these tests with tools/test-px4."
        );
        return folder;
    }

    [Theory]
    [InlineData("1", "frame = \"pad\"\nheading_deg = 30", "--json")]
    [InlineData("2", "frame = \"local\"\norigin_m = [2, -3]", "--pty")]
    [InlineData("3", "frame = \"global\"\nheading_deg = -100\nlatitude_deg = 33.42\nlongitude_deg = -111.93", "--json")]
    public void Two_agents_take_off_build_the_true_map_land_and_disarm(string seed, string frame, string link)
    {
        JsonNode result = Fly(
            Fleets.Text(grid: frame, durationS: 400),
            "--seed",
            seed,
            "--features",
            "6,7,11,13",
            link
        );
        Assert.True((bool)result["converged"]);
        Assert.InRange((double)result["min_separation_m"], 0.5, 1.5);
        Assert.All(result["robots"].AsArray(), robot =>
            Assert.Equal(
                "[6,7,11,13] true landed and disarmed",
                $"{robot["occupied"].ToJsonString()} {robot["landed"]} {robot["remark"]}"
            )
        );
    }

    [Theory]
    [InlineData("1")]
    [InlineData("2")]
    [InlineData("3")]
    public void The_recommended_flight_finishes_by_itself_with_the_true_map(string seed)
    {
        JsonNode result = Fly(File.ReadAllText(Paths.Example("field.toml")), "--seed", seed);
        Assert.True((bool)result["converged"]);
        Assert.Equal("complete", (string)result["verdict"]);
        Assert.InRange((double)result["flight_s"], 20, 150);
        Assert.Empty(result["violations"].AsArray());
        Assert.All(result["robots"].AsArray(), robot => Assert.True((bool)robot["landed"]));
    }

    [Fact]
    public void A_survey_outlasts_a_retired_craft_and_a_change_of_battery()
    {
        // SITL's battery never runs low, so the time limit ends the first flight.
        string text =
            Fleets.Level(side: 10, robots: 2).Replace("duration_s = 300", "duration_s = 45")
            + "[markers]\non_pads = true\n";
        using var records = new TempFolder();

        JsonNode result = Fly(text, "--fault", "agent-kill@3:2", "--sorties", "4", "--out", records.Path);

        output.WriteLine(File.ReadAllText(records["robot-1.log"]));
        Assert.Equal(("complete", true), ((string)result["verdict"], (bool)result["converged"]));
        Assert.InRange((int)result["sorties"], 2, 4);
        Assert.Empty(result["violations"].AsArray());
    }

    [Theory]
    [InlineData("1", "")]
    [InlineData("2", "radio-down@9+12:2")]
    [InlineData("3", "radio-down@9:1 radio-down@9:2")]
    public void Three_craft_at_one_altitude_map_the_truth_with_or_without_the_radio(string seed, string faults)
    {
        int[] features = [3, 16, 29, 54, 68, 77, 91, 112, 126, 140];
        JsonNode result = Fly(
            Fleets.Level(side: 12, robots: 3),
            [
                "--namespaces",
                "--seed",
                seed,
                "--features",
                string.Join(',', features),
                .. faults
                    .Split(' ', StringSplitOptions.RemoveEmptyEntries)
                    .SelectMany(fault => new[] { "--fault", fault }),
            ]
        );
        JsonArray robots = result["robots"].AsArray();
        Assert.Equal(features, robots.SelectMany(robot => robot["occupied"].Ints()).Distinct().Order());
        Assert.Equal(seed != "3", (bool)result["converged"] && (string)result["verdict"] == "complete");
        Assert.InRange((double)result["min_separation_m"], 0.8, 2.2);
        Assert.All(robots, robot => Assert.Equal("landed and disarmed", (string)robot["remark"]));
    }

    [Theory]
    [InlineData("pilot-takeover@12:1", "landed and disarmed after someone else selected Position mode")]
    [InlineData("operator-land@12:1", "landed and disarmed after someone else selected Land mode")]
    [InlineData("agent-stall@12:1", "landed and disarmed after the agent stalled")]
    [InlineData("transmitter-loss@12:1", "landed and disarmed after a PX4 failsafe took over")]
    [InlineData("serial-unplug@12:1", "landed and disarmed after the autopilot stopped reporting")]
    public void The_agent_lets_go_for_good(string fault, string remark)
    {
        JsonNode result = Fly(Fleets.Text(robots: 1), "--fault", fault);
        Assert.StartsWith(remark, (string)result["robots"][0]["remark"]);
        Assert.Equal((true, 0), ((bool)result["robots"][0]["landed"], (int)result["fights"]));
    }

    [Theory]
    [InlineData("heading_error_deg = 4", "complete", "setup_corrected", "heading measures")]
    [InlineData("heading_error_deg = 12", "incomplete", "pad_check_failed", "heading measures 1")]
    [InlineData("swap_pads = [1, 2]", "incomplete", "pad_check_failed", "stands on robot")]
    public void A_wrong_heading_and_swapped_pads_are_caught_over_the_pad(
        string world,
        string verdict,
        string code,
        string named
    )
    {
        using var folder = new TempFolder();
        JsonNode result = Fly(
            File.ReadAllText(Paths.Example("field.toml")),
            "--world",
            folder.Write("world.toml", world)
        );
        Assert.Equal(
            (verdict, verdict == "complete", 0.0),
            ((string)result["verdict"], (bool)result["converged"], (double)result["outside_fence_m"])
        );
        Assert.Equal(
            [1, 2],
            result["warnings"]
                .AsArray()
                .Where(each => (string)each["code"] == code && ((string)each["text"]).Contains(named))
                .Select(each => (int)each["robot"])
                .Order()
        );
        Assert.All(result["robots"].AsArray(), robot => Assert.True((bool)robot["landed"]));
    }

    [Fact]
    public void A_start_under_the_kill_switch_ends_and_releasing_it_launches_nothing()
    {
        JsonNode result = Fly(Fleets.Text(robots: 1), "--fault", "kill-switch@0+3:1");
        Assert.Equal("waiting", (string)result["robots"][0]["phase"]);
        Assert.Matches("kill switch|PX4 refused", (string)result["robots"][0]["remark"]);
        Assert.InRange((double)result["flight_s"], 10, 20);
    }

    [Theory]
    [InlineData("2", "estimator-correction@14:2", "PX4 corrected its position by 0.[789]")]
    [InlineData("3", "estimator-correction@14:2 estimator-leap@27:2", "jumped 4[89].*re-anchored")]
    public void Craft_on_a_tiny_shared_grid_are_back_in_their_lanes_after_a_correction_of_height(
        string seed,
        string faults,
        string logged
    )
    {
        using var records = new TempFolder();
        JsonNode result = Fly(
            Fleets.Text(side: 2, grid: "frame = \"local\"", durationS: 50),
            [
                "--seed",
                seed,
                "--features",
                "1",
                "--full-duration",
                "--out",
                records.Path,
                .. faults.Split(' ').SelectMany(fault => new[] { "--fault", fault }),
            ]
        );
        Assert.InRange((double)result["min_informed_separation_m"], 0.6, 1.5);
        Assert.Matches(logged, File.ReadAllText(records["robot-2.log"]));

        // It came to rest where it believes the ground to be, so no error of height was left.
        string lastTrack = File.ReadLines(records["robot-2/0001/events.jsonl"])
            .Where(line => line.Contains("\"track\""))
            .Last();
        Assert.InRange((double)JsonNode.Parse(lastTrack)["position_m"][2], -0.4, 0.4);
        Assert.All(result["robots"].AsArray(), each => Assert.Equal("landed and disarmed", (string)each["remark"]));
    }

    [Fact]
    public void On_its_own_gps_close_lanes_are_refused_and_the_gap_that_is_named_keeps_craft_apart()
    {
        using var folder = new TempFolder();
        string world = folder.Write("world.toml", "[position]\ngps = true");
        JsonNode FlyWith(double gapM) =>
            Fly(
                """
                format = 1
                grid = { columns = 2, rows = 2, spacing_m = 3, frame = "global", latitude_deg = 47.397742, longitude_deg = 8.545594 }
                mission = { duration_s = 90 }
                markers = { size_m = 0.6 }
                safety = { fence_margin_m = 3 }
                robot = [{ id = 1, altitude_m = 4, pad_m = [-5, 0] }, { id = 2, altitude_m = GAP, pad_m = [8, 3] }]
                """.Replace("GAP", $"{4 + gapM}"),
                "--world",
                world,
                "--features",
                "2",
                "--full-duration"
            );

        string problem = (string)FlyWith(0.8)["problem"];
        double neededM = Regex
            .Matches(problem, @"at least ([\d.]+) m apart")
            .Max(found => double.Parse(found.Groups[1].Value));
        Assert.InRange(neededM, 1.9, 4);

        // The accuracy wavers by a few percent.
        JsonNode result = FlyWith(1.1 * neededM);
        Assert.InRange((double)result["min_separation_m"], 0.5, 6);
        Assert.All(result["robots"].AsArray(), each =>
            Assert.Equal("[2] landed and disarmed", $"{each["occupied"].ToJsonString()} {each["remark"]}")
        );
    }

    [Theory]
    [InlineData(2)]
    [InlineData(-2)]
    public void On_gps_a_landing_with_the_height_two_metres_wrong_ends_disarmed_on_the_pad(double errorM)
    {
        using var folder = new TempFolder();
        JsonNode result = Fly(
            """
            format = 1
            grid = { columns = 2, rows = 2, spacing_m = 5, frame = "global", latitude_deg = 47.397742, longitude_deg = 8.545594 }
            mission = { duration_s = 45 }
            markers = { size_m = 1 }
            safety = { fence_margin_m = 5, speed_m_s = 3, climb_m_s = 2 }
            robot = [{ id = 1, altitude_m = 12, pad_m = [-6, 0] }]
            """,
            "--world",
            folder.Write("world.toml", $"[position]\ngps = true\nheight_error_m = {errorM}"),
            "--features",
            "2",
            "--full-duration",
            "--out",
            folder["out"]
        );

        JsonNode robot = result["robots"][0];
        Assert.Equal((true, "landed and disarmed"), ((bool)robot["landed"], (string)robot["remark"]));
        Assert.InRange((double)robot["pad_distance_m"], 0, 1.5);
        Assert.InRange((double)result["touchdown_m_s"], 0.2, 1);
        Assert.InRange((double)result["ground_push_s"], 0, 1);
        JsonNode rest = JsonNode.Parse(
            File.ReadLines(folder["out/robot-1/0001/events.jsonl"]).Last(line => line.Contains("\"track\""))
        );
        output.WriteLine($"At rest it believed itself at {rest["position_m"].ToJsonString()}.");
        Assert.InRange((double)rest["position_m"][2] / errorM, 0.75, 1.5);
    }

    [Fact]
    public void Land_here_brings_the_upper_craft_down_in_the_field_while_the_lower_keeps_clear()
    {
        using var records = new TempFolder();
        JsonNode result = Fly(
            Fleets.Text(side: 2, durationS: 40),
            "--features",
            "1",
            "--full-duration",
            "--out",
            records.Path,
            "--fault",
            "land-here@20:2"
        );
        Assert.InRange((double)result["min_separation_m"], 0.5, 1.5);
        Assert.Contains("landing: told to land where it is", File.ReadAllText(records["robot-2.log"]));
        Assert.DoesNotContain("returning", File.ReadAllText(records["robot-2.log"]));
        Assert.Contains("keeping clear of robot 2", File.ReadAllText(records["robot-1.log"]));
        Assert.All(result["robots"].AsArray(), each => Assert.Equal("landed and disarmed", (string)each["remark"]));
    }

    private JsonNode Fly(string fleet, params string[] more)
    {
        using var folder = new TempFolder();
        JsonNode result = Programs
            .Sim(["fly", folder.Write("fleet.toml", fleet), "--px4", Folder(), "--json", .. more])
            .Json;
        output.WriteLine(result.ToJsonString());
        return result;
    }
}
