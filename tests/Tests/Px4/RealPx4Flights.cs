using System.Text.Json.Nodes;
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
        Assert.All(result["robots"].AsArray(), robot => Assert.True((bool)robot["landed"]));
    }

    [Theory]
    [InlineData("pilot-takeover@12:1", "landed and disarmed after someone else selected Position mode")]
    [InlineData("operator-land@12:1", "landed and disarmed after someone else selected Land mode")]
    [InlineData("agent-stall@12:1", "landed and disarmed after the agent stalled")]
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
