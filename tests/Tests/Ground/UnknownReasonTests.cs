using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Ground.Reports;
using OnboardConsensus.Ground.Verdicts;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>How the tools show why nodes are unknown, and the pictures that go with a map.</summary>
public sealed class UnknownReasonTests : IDisposable
{
    private static readonly Fleet Square = Fleets.Parse(Fleets.Text(side: 2, mission: RecordTests.Recommended));
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    // A map is a letter for each node: # a marker, . empty, ? not seen, w white, and d empty but in doubt.
    [Theory]
    [InlineData("#.??", "#?.?", "4 not_seen")]
    [InlineData("#w?w", "#.w?", "3 white, 4 white")]
    [InlineData("#d.d", "#..w", "2 marker_like, 4 marker_like")]
    [InlineData("#d..", "##..", "")]
    public void The_fleet_lists_what_no_craft_has_decided_and_what_any_doubts(
        string first,
        string second,
        string listed
    ) => Assert.Equal(listed, Words(FleetResult.Of(Square, [MapOf(1, first), MapOf(2, second)], lost: []).Unknown));

    [Fact]
    public void A_lost_crafts_doubt_that_never_reached_the_others_leaves_the_map_incomplete()
    {
        var doubt = new Finding(2, "node.2", 0, "node_unseen") { Unseen = new(2, "marker_like") };

        var result = FleetResult.Of(
            Square,
            [MapOf(1, "...."), MapOf(2, ".d??") with { Findings = [doubt] }],
            lost: [2]
        );

        Assert.Equal((Verdict.Incomplete, "2 marker_like"), (result.Verdict, Words(result.Unknown)));
        Assert.Contains("At node 2: something like a marker", result.Cause.Text);
    }

    [Fact]
    public void A_map_with_no_reasons_or_damaged_ones_has_its_unknown_nodes_from_its_entries()
    {
        UnknownNode[][] lists = [null, [null, new(3, null), new(99, "white"), new(-1, "marker_like")]];

        Assert.All(lists, list =>
            Assert.Equal(
                "3 not_seen",
                Words(FleetResult.Of(Square, [MapOf(1, "#.?.") with { Unknown = list }], []).Unknown)
            )
        );
    }

    [Fact]
    public void A_node_that_looked_empty_and_is_in_doubt_is_unknown_in_every_export()
    {
        Fly();
        EditMap(_folder, map => map["unknown"] = JsonNode.Parse("""[{"node": 1, "code": "marker_like"}]"""));

        JsonNode json = Programs.Ground("report", _folder.Path, "--json").Expect(0).Json;

        Assert.Equal(
            """[{"node":1,"code":"marker_like"}] 1""",
            $"{json["unknown"].ToJsonString()} {json["unknown_nodes"]}"
        );
        Assert.Contains(
            "Unknown at node 1: something like a marker lies there",
            Programs.Ground("report", _folder.Path).Expect(0).Output
        );
        JsonNode export = JsonNode.Parse(File.ReadAllText(_folder["maps/robot-1.json"]));
        Assert.Equal("unknown marker_like", $"{export["nodes"][0]["state"]} {export["unknown"][0]["code"]}");
        Assert.Contains(",1,0,0,unknown,", File.ReadAllLines(_folder["maps/robot-1.csv"])[1]);
        Assert.Equal(205, ImageFile.Load(_folder["maps/robot-1.pgm"]).Row(3)[0]);
        Assert.Contains(",2,13,1,", File.ReadAllLines(_folder["progress.csv"])[^1]);
    }

    [Fact]
    public void The_report_takes_each_markers_own_picture_and_passes_over_torn_files_and_other_runs()
    {
        uint runId = Fly();
        WriteCrop(_folder, new(runId, 2, 2), [1, 2, 3], robot: 1);
        WriteCrop(_folder, new(runId, 2, 2), Picture(96)[..^20], robot: 2);
        WriteCrop(_folder, new(runId + 1, 2, 2), Picture(20));
        WriteCrop(_folder, new(runId, 16, 2), Picture(21));
        WriteCrop(_folder, new(runId, 2, 7), Picture(22));
        WriteCrop(_folder, new(runId, 10, 9), Picture(23));

        JsonNode data = ReportData(_folder);

        Assert.Equal([2, 9], data["result"]["found"].AsArray().Select(marker => (int)marker["id"]));
        Assert.Equal(
            [null, Convert.ToBase64String(Picture(23))],
            data["pictures"]["found"].AsArray().Select(picture => (string)picture?["png"])
        );
    }

    [Fact]
    public void The_report_of_a_huge_survey_stays_small_and_says_how_many_pictures_it_left_out()
    {
        const int Nodes = 30 * 30;
        uint runId = Fly(side: 30, durationS: 15);
        UnknownNode[] doubts =
        [
            .. Enumerable.Range(10, Nodes - 9).Select(node => new UnknownNode(node, "marker_like")),
        ];
        EditMap(_folder, map => map["unknown"] = Ground.UnknownReasons.ByNode(doubts));
        byte[] png = Picture(96);
        Array.ForEach(doubts, doubt => WriteCrop(_folder, new(runId, doubt.Node, null), png));
        int markerNode = (int)ReportData(_folder)["result"]["found"][0]["node"];
        WriteCrop(_folder, new(runId, markerNode, markerNode), png);

        JsonNode pictures = ReportData(_folder)["pictures"];

        Assert.InRange(new FileInfo(_folder["report.html"]).Length, 0, 1.5 * ReportPictures.MaxBytes);
        Assert.Equal(doubts.Length, pictures["unknown"].AsObject().Count + (int)pictures["left_out"]);
        Assert.NotNull(pictures["found"][0]);
    }

    internal static JsonNode ReportData(TempFolder folder)
    {
        string html = File.ReadAllText(Report.Write(folder.Path, null, null).Path);
        return JsonNode.Parse(Regex.Match(html, "type=\"application/json\">(.*?)</script>").Groups[1].Value);
    }

    /// <summary>Changes the map in robot 1's first record.</summary>
    internal static void EditMap(TempFolder folder, Action<JsonNode> edit)
    {
        string path = Assert.Single(Directory.GetFiles(folder["robot-1/0001"], "map-*.json"));
        JsonNode map = JsonNode.Parse(File.ReadAllText(path));
        edit(map);
        File.WriteAllText(path, map.ToJsonString());
    }

    internal static void WriteCrop(TempFolder folder, CropName name, byte[] png, int robot = 1)
    {
        string crops = Directory.CreateDirectory(folder[$"robot-{robot}/0001/crops"]).FullName;
        File.WriteAllBytes(Path.Combine(crops, name.FileName), png);
    }

    internal static byte[] Picture(int sidePx)
    {
        var noise = new GrayImage(sidePx, sidePx);
        new Random(1).NextBytes(noise.Pixels);
        return Png.Of(noise);
    }

    private static string Words(UnknownNode[] unknown) =>
        string.Join(", ", unknown.Select(each => $"{each.Node} {each.Code}"));

    private static SavedMap MapOf(byte robot, string letters)
    {
        int[] Numbers(string kinds) => [.. Enumerable.Range(1, 4).Where(number => kinds.Contains(letters[number - 1]))];
        int[][] entries =
        [
            .. Numbers("#").Select(number => new[] { number, robot, 9, 0, number }),
            .. Numbers(".d").Select(number => new[] { number, robot, 0, 3, -1 }),
        ];
        UnknownNode[] unknown =
        [
            .. Numbers("?").Select(number => new UnknownNode(number, "not_seen")),
            .. Numbers("w").Select(number => new UnknownNode(number, "white")),
            .. Numbers("d").Select(number => new UnknownNode(number, "marker_like")),
        ];
        Verdict verdict = unknown.Length == 0 ? Verdict.Complete : Verdict.Incomplete;
        return new(1, robot, 0, 0, 5, 2, 2, Numbers("#"), Numbers("."), entries, Verdict: verdict, Unknown: unknown);
    }

    private uint Fly(int side = 4, double durationS = 600)
    {
        string fleet = Fleets.Text(side, mission: RecordTests.Recommended, durationS: durationS);
        VirtualRig.Fly(Fleets.Flight(fleet, features: [2, 9]) with { OutFolder = _folder.Path });
        return RecordFolder.ReadMap(_folder["robot-1/map.json"]).RunId;
    }
}
