using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Ground.Records;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>This release against each released commit, built from git history, with each in each role.</summary>
[Collection(nameof(RealTime))]
public sealed class ReleaseTests : IDisposable
{
    private const string This = "this",
        First = "d829c31",
        Second = "719c556";

    private static readonly ConcurrentDictionary<string, string> Built = [];

    private readonly TempFolder _folder = new();

    public static TheoryData<string, string> BothWays =>
        new()
        {
            { This, First },
            { First, This },
            { This, Second },
            { Second, This },
        };

    public void Dispose() => _folder.Dispose();

    [Theory]
    [MemberData(nameof(BothWays))]
    public void A_laptop_sees_starts_holds_and_lands_a_craft_of_the_other_release(string laptop, string craft)
    {
        FlightOptions flight = Fleets.Flight(
            Fleets.Text(side: 3, robots: 1),
            features: [.. Enumerable.Range(1, 9)]
        ) with
        {
            Speed = 4,
        };
        using LiveFleet fleet = new LiveFleet(
            flight,
            new RigSetup { Programs = { [1] = PathOf("onboard-agent", craft) } }
        ).Ready();
        JsonNode Ground(string command) =>
            Programs
                .Run(PathOf("onboard-ground", laptop), command, "--config", fleet.Rig.FleetPath, "--json")
                .Expect(0)
                .Json;

        JsonNode waiting = Ground("status");
        Assert.Equal("ready", (string)waiting["state"]);
        Assert.Contains(waiting["report"]["checks"].AsArray(), check => (string)check["name"] == "battery");

        Assert.Equal("accepted", (string)Ground("start")["result"]);
        Programs.Await(() => Ground("status")["occupied"].AsArray().Count > 0, "a marker");

        Assert.Equal("accepted", (string)Ground("hold")["result"]);
        Programs.Await(() => (string)Ground("status")["state"] == "holding", "the hold");

        Assert.Equal("accepted", (string)Ground("land")["result"]);
        Programs.Await(() => (string)Ground("status")["phase"] == "landed", "the landing");
        Assert.True(fleet.Rig.Crafts[0].Truth.Landed);
        Assert.Equal(
            craft != First,
            File.ReadAllText(fleet.Folder["robot-1/0001/events.jsonl"]).Contains("\"release\"")
        );
    }

    [Theory]
    [MemberData(nameof(BothWays))]
    public void Landing_a_craft_that_its_agent_does_not_control_fails_whichever_is_the_older(
        string laptop,
        string craft
    )
    {
        using LiveFleet fleet = new LiveFleet(
            Fleets.Flight(Fleets.Text(robots: 1)) with
            {
                Speed = 4,
            },
            new RigSetup { Programs = { [1] = PathOf("onboard-agent", craft) } }
        ).Ready();
        Outcome Ground(params string[] words) =>
            Programs.Run(PathOf("onboard-ground", laptop), [.. words, "--config", fleet.Rig.FleetPath]);
        Ground("start").Expect(0);
        fleet.AwaitPhase(FlightPhase.Surveying);
        if (craft == First)
        {
            Assert.Contains("cannot land on the spot", Ground("land", "--here").Expect(1).Output);
        }

        fleet.OnWorldThread(() =>
            fleet.Rig.Crafts[0].FromGround(ScriptedPilot.NewWriter().Write(Mav.SetModeCommand(1, Px4Mode.Hold)))
        );
        fleet.AwaitPhase(FlightPhase.HandedOver);

        Assert.DoesNotContain("not flying", Ground("land").Expect(1).Output);
    }

    [Theory]
    [MemberData(nameof(BothWays))]
    public void A_mixed_fleet_flies_to_the_true_map_and_either_laptop_reads_all_its_records(
        string simulator,
        string guest
    )
    {
        // The first release cannot share a level.
        string fleet = _folder.Write(
            "fleet.toml",
            simulator == First || guest == First
                ? Fleets.Text(side: 6, mission: RecordTests.Recommended)
                : Fleets.Level(side: 6, robots: 2)
        );
        string[] arguments =
        [
            "fly",
            fleet,
            "--features",
            "2,9,35",
            "--speed",
            "4",
            "--agent",
            $"2={PathOf("onboard-agent", guest)}",
            "--out",
            _folder["out"],
            "--json",
        ];

        JsonNode result = Programs.Run(PathOf("onboard-sim", simulator), arguments).Expect(0).Json;

        Assert.All(result["robots"].AsArray(), robot => Assert.Equal([2, 9, 35], robot["occupied"].Ints()));
        Assert.All(new[] { 1, 2 }, id =>
            Assert.Equal(
                [1, 2],
                RecordFolder
                    .ReadMap(_folder[$"out/robot-{id}/map.json"])
                    .Entries.Select(entry => entry[1])
                    .Distinct()
                    .Order()
            )
        );
        Assert.All(new[] { simulator, guest }, laptop =>
            Assert.Equal("", Programs.Run(PathOf("onboard-ground", laptop), "report", _folder["out"]).Expect(0).Errors)
        );
    }

    [Fact]
    public void Every_reason_in_the_released_records_of_troubled_flights_gets_its_code()
    {
        string fleet = _folder.Write(
            "fleet.toml",
            Fleets.Text(
                robots: 3,
                durationS: 30,
                more: "[camera]\nwidth_px = 400\nheight_px = 300\nrate_hz = 10\n[markers]\nsize_m = 0.3"
            )
        );
        string[][] flights =
        [
            ["serial-unplug@12:1", "estimator-jump@9:2", "low-battery@14:2", "pilot-takeover@12:3"],
            ["fence-breach@10:1", "camera-gone@8:2", "position-loss@12:3"],
            ["agent-stall@9:1", "node-unreachable@7:2", "agent-sigterm@12:3"],
        ];
        foreach ((int index, string[] faults) in flights.Index())
        {
            Programs.Run(
                PathOf("onboard-sim", First),
                [
                    "fly",
                    fleet,
                    "--virtual",
                    "--out",
                    _folder[$"out/{index}"],
                    "--json",
                    .. faults.SelectMany(fault => new[] { "--fault", fault }),
                ]
            );
        }

        FlightEvent[] worded =
        [
            .. FlightRecord
                .FindAll(_folder["out"], Assert.Fail)
                .SelectMany(record => record.Events)
                .Where(each => each.Text is not null),
        ];
        Assert.DoesNotContain(worded, each => each.Code is null);
        Assert.InRange(worded.DistinctBy(each => each.Code).Count(), 22, 60);
        Assert.Contains("written by release 0.1.0", Programs.Ground("replay", _folder["out/0"]).Output);
    }

    [Theory]
    [InlineData(First)]
    [InlineData(Second)]
    public void Every_setting_event_and_map_that_a_release_stored_opens_whole(string release)
    {
        string simulator = PathOf("onboard-sim", release);
        string fleet = _folder.Write(
            "fleet.toml",
            Programs.Run("git", "-C", Paths.Root, "show", $"{release}:examples/field.toml").Expect(0).Output
        );
        Programs.Run(simulator, "fly", fleet, "--virtual", "--out", _folder["out"]).Expect(0);

        List<FlightRecord> records = FlightRecord.FindAll(_folder["out"], Assert.Fail);

        Assert.Equal([1, 2], records.Select(record => record.Robot));
        foreach (FlightRecord record in records)
        {
            StoredJson.AssertEventsAndSettingsAreWhole(record);
            Assert.Equal(
                12,
                StoredJson.ReadWholeMap(_folder[$"out/robot-{record.Robot}/map.json"], record).Occupied.Length
            );
        }
    }

    private static string PathOf(string program, string release)
    {
        if (release == This)
        {
            return Programs.PathOf(program);
        }

        bool hasHistory = Programs.Run("git", "-C", Paths.Root, "cat-file", "-e", release).ExitCode == 0;
        Assert.SkipWhen(!hasHistory && !Paths.RequiresEverything, $"This checkout's history lacks {release}.");
        string folder = Built.GetOrAdd(release, commit =>
            Programs.Run(Path.Combine(Paths.Root, "tools", "build-release"), commit).Expect(0).Output.Trim()
        );
        return Path.Combine(folder, program);
    }
}
