using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>The faults that need a real process, pty, disk or clock.</summary>
[Collection(nameof(RealTime))]
public class ProcessFaultTests
{
    [Theory]
    [InlineData("serial-unplug@22+12:1", "autopilot link: working again", "after the autopilot stopped reporting")]
    [InlineData("agent-stall@22+12:1", "handed_over: the agent stalled", "after the agent stalled")]
    [InlineData("agent-kill@22:1", "surveying", "Its agent has exited")]
    [InlineData("agent-sigterm@22:1", "returning: the agent was asked to stop", "landed and disarmed")]
    [InlineData("camera-gone@10+6:1", "camera: working again", "landed and disarmed")]
    [InlineData("clock-jump@10:1", "returning: time is up", "landed and disarmed")]
    [InlineData("disk-full@10:1", "No space left on device", "landed and disarmed")]
    public void The_craft_lands_and_its_saved_map_survives(string fault, string logged, string remark)
    {
        Assert.SkipWhen(
            fault.StartsWith("disk", StringComparison.Ordinal) && !CanMount(),
            "Filling a real disk needs the right to mount one."
        );
        using var folder = new TempFolder();
        string fleet = folder.Write("fleet.toml", Fleets.Text(side: 3, robots: 1, durationS: 30));

        JsonNode result = Programs
            .Sim(
                "fly",
                fleet,
                "--features",
                "1,2,3,4,5,6,7,8,9",
                "--speed",
                "8",
                "--full-duration",
                "--fault",
                fault,
                "--out",
                folder["out"],
                "--json"
            )
            .Json;

        string log = File.ReadAllText(folder["out/robot-1.log"]);
        Assert.Contains(logged, log);
        Assert.Contains(remark, (string)result["robots"][0]["remark"]);
        Assert.Equal((true, 0), ((bool)result["robots"][0]["landed"], (int)result["fights"]));
        int[] saved = RecordFolder.ReadMap(folder["out/robot-1/map.json"]).Occupied;
        Assert.NotEmpty(saved);
        Assert.True(
            fault.StartsWith("agent-kill", StringComparison.Ordinal)
                || saved.Length == log.Split("marker at node").Length - 1,
            log
        );
    }

    [Fact]
    public void A_reader_never_sees_half_a_map_and_a_draft_left_by_a_power_cut_is_ignored()
    {
        using var folder = new TempFolder();
        byte[][] versions =
        [
            [.. Enumerable.Repeat((byte)'a', 300_000)],
            [.. Enumerable.Repeat((byte)'b', 100_000)],
        ];
        AtomicFile.Write(folder["map.json"], versions[0]);
        Task writing = Task.Run(
            () =>
                Enumerable
                    .Range(0, 100)
                    .ToList()
                    .ForEach(turn => AtomicFile.Write(folder["map.json"], versions[turn % 2])),
            TestContext.Current.CancellationToken
        );
        do
        {
            byte[] seen = File.ReadAllBytes(folder["map.json"]);
            Assert.Contains(versions, version => version.AsSpan().SequenceEqual(seen));
        } while (!writing.IsCompleted);

        FlightOptions flight = Fleets.Flight(Fleets.Text(robots: 1), features: [6]) with { OutFolder = folder.Path };
        VirtualRig.Fly(flight);
        folder.Write("robot-1/map.json.tmp", "{\"format\":1,\"rob");
        Assert.Equal([6], new RecordFolder(folder.Path, 1).Resume(flight.Fleet, Assert.Fail).Occupied);
    }

    private static bool CanMount()
    {
        using var folder = new TempFolder();
        return Tool.TryRun("mount", "-t", "tmpfs", "tmpfs", folder.Path) && Tool.TryRun("umount", folder.Path);
    }
}
