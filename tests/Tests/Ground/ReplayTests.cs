using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public sealed class ReplayTests : IDisposable
{
    private const string Events = "robot-1/0001/events.jsonl",
        Inputs = "robot-1/0001/inputs.bin";
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("")]
    [InlineData(RecordTests.Recommended)]
    public void Replay_reproduces_every_decision_and_the_map_through_faults_and_a_restart(string mission)
    {
        FlightResult flown = Fly(
            Fleets.Text(mission: mission),
            "line-noise@3:1",
            "estimator-jump@8:1",
            "agent-restart@11:2"
        );

        JsonNode[] replays = Programs.Ground("replay", _folder.Path, "--json").Expect(0).Lines;

        Assert.Equal([1, 2, 2], replays.Select(replay => (int)replay["robot"]));
        Assert.All(replays, replay =>
            Assert.Equal(
                (true, true, File.ReadAllLines(Path.Combine((string)replay["record"], "events.jsonl")).Length),
                ((bool)replay["identical"], (bool)replay["map_matches"], (int)replay["decisions"])
            )
        );
        Assert.Equal(flown.Robots[0].Occupied, replays[0]["occupied"].Ints());
    }

    [Fact]
    public void Replay_names_the_first_decision_that_other_settings_or_an_edited_map_change()
    {
        Fly(Fleets.Text(robots: 1, durationS: 30));
        JsonNode first = Programs
            .Ground(
                "replay",
                _folder.Path,
                "--config",
                _folder.Write("other.toml", Fleets.Text(robots: 1, durationS: 10)),
                "--json"
            )
            .Expect(1)
            .Json["first_difference"];
        Assert.Equal("time is up", (string)first["replayed"]["text"]);

        string map = Directory.GetFiles(_folder["robot-1/0001"], "map-*.json").Single();
        File.WriteAllText(
            map,
            File.ReadAllText(map).Replace("\"occupied\":[", "\"occupied\":[3,").Replace("[3,]", "[3]")
        );
        Assert.Contains("the saved map differs", Programs.Ground("replay", _folder.Path).Expect(1).Output);
    }

    [Fact]
    public void A_difference_names_the_arithmetic_as_a_cause_only_if_the_agents_was_another()
    {
        Fly(Fleets.Text(robots: 1, durationS: 30));
        string other = _folder.Write("other.toml", Fleets.Text(robots: 1, durationS: 10));
        string Differing() => Programs.Ground("replay", _folder.Path, "--config", other).Expect(1).Output;
        bool? IsSame() => (bool?)Programs.Ground("replay", _folder.Path, "--json").Expect(0).Json["same_arithmetic"];
        Assert.DoesNotContain("multiply-add", Differing());
        Assert.True(IsSame());

        EditBoot(boot => boot["fuses_multiply_add"] = !(bool)boot["fuses_multiply_add"]);
        Assert.Contains("multiply-add", Differing());
        Assert.False(IsSame());

        EditBoot(boot => boot.Remove("fuses_multiply_add"));
        Assert.DoesNotContain("multiply-add", Differing());
        Assert.Null(IsSame());
    }

    [Fact]
    public void Torn_tails_are_read_up_to_the_tear()
    {
        Fly(Fleets.Text(mission: RecordTests.Recommended));
        foreach (string file in new[] { "robot-1/0001/events.jsonl", "robot-2/0001/inputs.bin" })
        {
            byte[] bytes = File.ReadAllBytes(_folder[file]);
            File.WriteAllBytes(_folder[file], [.. bytes[..(bytes.Length * 3 / 4)], .. new byte[500]]);
        }

        Assert.Contains("1 torn or damaged lines", Programs.Ground("report", _folder.Path).Expect(0).Errors);
        JsonNode[] replays = Programs.Ground("replay", _folder.Path, "--json").Expect(0).Lines;
        Assert.Equal([false, true], replays.Select(replay => (bool)replay["torn"]));
        Assert.All(replays, replay =>
            Assert.Equal((false, null), ((bool)replay["identical"], replay["first_difference"]))
        );
    }

    [Theory]
    [InlineData("unknown input first", 1, "kind 99")]
    [InlineData("unknown input last", 1, "kind 99")]
    [InlineData("zeros in the inputs", 1, "damaged")]
    [InlineData("a longer frame report", 1, "damaged")]
    [InlineData("a huge length", 1, "damaged")]
    [InlineData("inputs cut short", 0, "inputs end")]
    [InlineData("events cut short", 0, "events end")]
    [InlineData("no map", 0, "map")]
    [InlineData("unknown event last", 1, "cannot be read")]
    [Trait(Pace.Name, Pace.Slow)]
    public void Replay_says_identical_only_when_it_compared_everything(string damage, int exitCode, string named)
    {
        Fly(Fleets.Text(robots: 1, mission: RecordTests.Recommended));
        Damage(damage);

        JsonNode replay = Programs.Ground("replay", _folder.Path, "--json").Expect(exitCode).Json;

        Assert.False((bool)replay["identical"]);
        Assert.Contains(named, (string)replay["uncompared"]);
        Assert.Contains("not compared", Programs.Ground("replay", _folder.Path).Output);
    }

    [Fact]
    public void A_record_that_is_left_out_fails_the_replay()
    {
        Fly(Fleets.Text(mission: RecordTests.Recommended));
        EditEvents("\"format\":1", "\"format\":9");
        Assert.Contains("needs a newer release", Programs.Ground("replay", _folder.Path).Expect(1).Errors);
    }

    [Theory]
    [InlineData("\"text\":\"[^\"]*\"", "\"text\":\"autrement dit\"", true)]
    [InlineData("\"code\":\"map_complete\"", "\"code\":\"time_up\"", false)]
    [InlineData("\"code\":\"map_complete\"", "\"code\":\"map_complete\",\"verdict_of_a_later_release\":1", false)]
    [InlineData("\"command\":\"start\"", "\"command\":\"continue\"", false)]
    [InlineData("\"accuracy\"]", "\"battery\"]", false)]
    [Trait(Pace.Name, Pace.Slow)]
    public void Replay_compares_codes_and_fields_and_not_english(string pattern, string replacement, bool identical)
    {
        Fly(Fleets.Text(robots: 1, mission: RecordTests.Recommended));
        EditEvents(pattern, replacement);
        Assert.Equal(
            identical,
            (bool)Programs.Ground("replay", _folder.Path, "--json").Expect(identical ? 0 : 1).Json["identical"]
        );
    }

    [Fact]
    public void A_record_names_its_release_and_the_replay_of_another_releases_record_says_so()
    {
        Fly(Fleets.Text(robots: 1, mission: RecordTests.Recommended));
        JsonNode own = Programs.Ground("replay", _folder.Path, "--json").Expect(0).Json;
        string release = (string)own["release"];
        Assert.StartsWith(release, Programs.Agent("--version").Output);
        Assert.Equal(
            (true, release),
            (
                (bool)own["same_release"],
                (string)JsonNode.Parse(File.ReadAllText(_folder["robot-1/map.json"]))["release"]
            )
        );

        EditEvents(Regex.Escape("\"release\":\"") + "[^\"]*", "\"release\":\"7.0.0");

        Assert.False((bool)Programs.Ground("replay", _folder.Path, "--json").Expect(0).Json["same_release"]);
        Assert.Contains("written by release 7.0.0", Programs.Ground("replay", _folder.Path).Output);
    }

    private static byte[] Input(byte kind, int length, int payloadBytes) =>
        [
            kind,
            .. BitConverter.GetBytes(0.01),
            .. BitConverter.GetBytes(length),
            .. Enumerable.Repeat((byte)1, payloadBytes),
        ];

    private void Damage(string how)
    {
        byte[] inputs = File.ReadAllBytes(_folder[Inputs]);
        int bootAt = Array.IndexOf(inputs, (byte)'\n') + 1,
            afterBoot = bootAt + 13 + BitConverter.ToInt32(inputs, bootAt + 9);
        byte[] With(byte[] inserted) => [.. inputs[..afterBoot], .. inserted, .. inputs[afterBoot..]];
        File.WriteAllBytes(
            _folder[Inputs],
            how switch
            {
                "unknown input first" => With(Input(99, 3, 3)),
                "unknown input last" => [.. inputs, .. Input(99, 3, 3)],
                "zeros in the inputs" => With(new byte[64]),
                "a longer frame report" => With(Input(5, 41, 41)),
                "a huge length" => With(Input(3, int.MaxValue, 0)),
                "inputs cut short" => inputs[..afterBoot],
                _ => inputs,
            }
        );
        string[] events = File.ReadAllLines(_folder[Events]);
        File.WriteAllLines(
            _folder[Events],
            how switch
            {
                "events cut short" => events[..1],
                "unknown event last" => [.. events, "{\"kind\":\"novelty\",\"time_s\":99}"],
                _ => events,
            }
        );
        Array.ForEach(how == "no map" ? Directory.GetFiles(_folder["robot-1/0001"], "map-*") : [], File.Delete);
    }

    private void EditBoot(Action<JsonObject> edit)
    {
        byte[] inputs = File.ReadAllBytes(_folder[Inputs]);
        int lengthAt = Array.IndexOf(inputs, (byte)'\n') + 10,
            afterBoot = lengthAt + 4 + BitConverter.ToInt32(inputs, lengthAt);
        JsonObject boot = JsonNode.Parse(inputs.AsSpan((lengthAt + 4)..afterBoot)).AsObject();
        edit(boot);
        byte[] json = Encoding.UTF8.GetBytes(boot.ToJsonString());
        File.WriteAllBytes(
            _folder[Inputs],
            [.. inputs[..lengthAt], .. BitConverter.GetBytes(json.Length), .. json, .. inputs[afterBoot..]]
        );
    }

    private void EditEvents(string pattern, string replacement)
    {
        string text = File.ReadAllText(_folder[Events]);
        Assert.Matches(pattern, text);
        File.WriteAllText(_folder[Events], Regex.Replace(text, pattern, replacement));
    }

    private FlightResult Fly(string fleet, params string[] faults) =>
        VirtualRig.Fly(Fleets.Flight(fleet, features: [2, 9], faults: faults) with { OutFolder = _folder.Path });
}
