using System.Text.Json.Nodes;

namespace OnboardConsensus.Tests;

[Collection(nameof(RealTime))]
public class ProcessFlightTests
{
    [Theory]
    [InlineData("--json")]
    [InlineData("--pty")]
    public void Two_agent_processes_find_the_markers_meet_and_land(string link)
    {
        using var folder = new TempFolder();
        string fleet = folder.Write("small.toml", Fleets.Text(side: 3, durationS: 400));

        JsonNode result = Programs
            .Sim("fly", fleet, "--features", "2,9", "--speed", "10", "--out", folder["out"], link, "--json")
            .Expect(0)
            .Json;

        Assert.True((bool)result["converged"]);
        Assert.InRange((double)result["min_separation_m"], 0.5, 1.5);
        Assert.All(result["robots"].AsArray(), robot =>
            Assert.Equal("[2,9] 0 true", $"{robot["occupied"].ToJsonString()} {robot["hellinger"]} {robot["landed"]}")
        );
        Assert.Contains("\"phase\":\"landed\"", File.ReadAllText(folder["out/robot-2/0001/events.jsonl"]));
        JsonNode tlog = Programs.Ground("tlog", folder["out/robot-1/0001/flight.tlog"], "--json").Expect(0).Json;
        Assert.Equal(0, (int)tlog["bad_frames"]);
        Assert.True((int)tlog["by_id"]["84"] > 100 && (int)tlog["by_id"]["32"] > 100);
    }
}
