using System.Numerics;
using System.Text.Json.Nodes;
using System.Xml.Linq;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Ground;
using OnboardConsensus.Ground.Starting;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public sealed class SiteTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("corridor.plan", "Corridor 1: field", 0.6)]
    [InlineData("corridor-in-fence.plan", "Corridor 1: field, Fence 1: boundary", 0.995)]
    public void A_corridor_is_the_field(string sample, string roles, double leastShare)
    {
        Draft draft = Areas.Request(Areas.Sample(sample)).Make();

        Assert.Equal(roles, draft.Roles());
        Assert.Equal(40 * 249, draft.Site.Cover.FieldM2, tolerance: 10);
        Assert.InRange(draft.Site.Cover.Share, leastShare, 1);
        Assert.InRange(draft.Site.Grid.Open.Count, 60, 140);
    }

    [Theory]
    [InlineData("survey-beyond-fence.plan", "cover 41%.*The fence cuts off 58%")]
    [InlineData("power-line.kml", "No craft could reach [45].% of the field")]
    [InlineData("triangle.geojson", "cover 6[23]%.*--margin 15")]
    [InlineData("too-wide.geojson", "1400 m long.*11 m apart")]
    public void What_is_left_out_or_changed_is_said(string sample, string notes)
    {
        Draft draft = Areas.Request(Areas.Sample(sample)).Make();

        Assert.Matches(notes, string.Join(' ', draft.Site.Notes));
        Assert.Empty(Flyability.Problems(draft.Parse(), FleetFile.CameraModelOf));
    }

    [Fact]
    public void A_part_that_no_craft_can_reach_is_named()
    {
        string path = _folder.Write("a.kml", Areas.Kml("A=0,0,120,80;B=200,0,260,80"));
        Draft draft = Areas.Request(path, "A", "B").Make();

        Assert.Equal(("A: field, B: unused", 0.667), (draft.Roles(), draft.Site.Cover.Share));
    }

    [Fact]
    public void The_longest_field_gets_a_file_that_can_fly()
    {
        Fleet fleet = Areas.Request(_folder.Write("a.kml", Areas.Kml("A=0,0,6390,200"))).Make().Parse();

        Assert.Equal(50, fleet.Grid.SpacingM);
        Assert.Empty(Flyability.Problems(fleet, FleetFile.CameraModelOf));
    }

    [Theory]
    [InlineData(1, "too-wide.geojson", 10, "Give --spacing 11 or more")]
    [InlineData(0, "too-wide.geojson", 0.7, "Use --preset outdoor")]
    [InlineData(0, "corners.csv", 10, "Give a smaller --spacing")]
    [InlineData(1, null, 0.2, "Give a larger --spacing")]
    [InlineData(1, null, 100, "Give a smaller --spacing")]
    public void A_spacing_that_cannot_work_is_refused_with_a_remedy(
        int preset,
        string sample,
        double spacingM,
        string remedy
    )
    {
        var request = new DraftRequest(Preset.All[preset], 2, sample is null ? null : Areas.Sample(sample))
        {
            SpacingM = spacingM,
        };
        Assert.Contains(remedy, Assert.Throws<InputException>(request.Make).Message);
    }

    [Fact]
    public void A_margin_opens_no_cell_beyond_a_boundary_or_in_a_zone()
    {
        string path = _folder.Write(
            "a.kml",
            Areas.Kml("Field=0,0,125,85;Geofence=-99,-99,111,99;No-fly=-99,-99,200,3")
        );
        Fleet fleet = (Areas.Request(path) with { MarginM = 50 }).Make().Parse();

        Assert.All(fleet.Grid.OpenNodes.Select(node => Areas.FromCorner(fleet, fleet.Grid.PositionM(node))), atM =>
            Assert.True(atM.X < 111 - 4.4 && atM.Y > 3 + 4.4)
        );
    }

    [Fact]
    public void The_verdict_says_what_share_of_the_field_it_speaks_for()
    {
        Draft draft = Areas.Request(Areas.Sample("triangle.geojson")).Make();
        Fleet fleet = draft.Parse();
        Fleet narrowed = FleetFile.Edit(fleet, file =>
            file["grid"]["keep_out"].AsArray().Add(fleet.Grid.OpenNodes[^1] + 1)
        );

        Assert.Matches(
            @"^The map is complete\. It speaks for 6[23]% of the field\.$",
            ResultJson.InWords(Verdict.Complete, null, fleet)
        );
        Assert.InRange(narrowed.Cover.Share, 0.58, 0.6);
    }

    [Theory]
    [Trait(Pace.Name, Pace.Slow)]
    [InlineData("triangle.geojson", 15.0)]
    [InlineData("two-surveys.plan", null)]
    [InlineData("corridor-in-fence.plan", null)]
    public void With_room_beyond_its_edge_all_of_a_field_is_mapped_from_inside_the_fence(string sample, double? marginM)
    {
        Fleet fleet = (Areas.Request(Areas.Sample(sample)) with { MarginM = marginM }).Make().Parse();
        var flight = new FlightOptions(fleet, Features.For(fleet, null), 1) { RendersPixels = false };
        var fence = new Geofence(fleet);
        using var rig = new VirtualRig(flight);

        FlightResult result = new FlightDirector(flight, rig).Fly(
            _ => Assert.All(rig.Crafts, craft => Assert.True(fence.Allows(craft.Truth.PositionM.AsVector2()))),
            TestContext.Current.CancellationToken
        );

        Assert.Equal((true, Verdict.Complete), (result.Succeeded, result.Claim.Verdict));
        Assert.InRange((double)result.ToJson(fleet)["covered_share"], 0.99, 1);
    }

    [Fact]
    public void Two_surveys_in_one_fence_are_both_covered()
    {
        Draft draft = Areas.Request(Areas.Sample("two-surveys.plan")).Make();
        Assert.Equal(
            ("Survey 1: field, Survey 2: field, Fence 1: boundary", 1),
            (draft.Roles(), draft.Site.Cover.Share)
        );
    }

    [Fact]
    public void The_fence_for_PX4_reads_back_as_the_same_grid()
    {
        Draft draft = Areas.Request(Areas.Sample("two-layers.kmz")).Make();
        Draft again = Areas.Request(DraftFiles.Write(draft, _folder["fleet.toml"], "area").FencePath).Make();

        Assert.Equal("Fence 1: field, Exclusion 1: no_fly", again.Roles());
        Assert.Equal(draft.Site.Grid.OpenNodes, again.Site.Grid.OpenNodes);
        Assert.InRange(Vector2.Distance(Areas.FromCorner(again.Parse(), default), new(5, 5)), 0, 0.1);
    }

    [Fact]
    public void Only_what_init_left_beside_a_fleet_file_is_replaced()
    {
        Draft draft = Areas.Request(Areas.Sample("corners.csv")).Make();
        File.Delete(DraftFiles.Write(draft, _folder["a.toml"], "area").FleetPath);
        DraftFiles.Write(draft, _folder["a.toml"], "area");
        string mine = _folder.Write("b-fence.plan", "mine");

        Assert.Throws<InputException>(() => DraftFiles.Write(draft, _folder["b.toml"], "area"));
        Assert.Equal(("mine", false), (File.ReadAllText(mine), File.Exists(_folder["b.toml"])));
    }

    [Fact]
    public void Init_lists_and_draws_a_name_as_plain_text()
    {
        const string Name = "<b>Field</b> & [2J co";
        JsonNode area = JsonNode.Parse(File.ReadAllText(Areas.Sample("no-fly-larger-than-field.geojson")));
        area["features"][0]["properties"]["name"] = "<b>Field</b>\n& \e[2J\u202Eco";
        string path = _folder.Write("a.json", area.ToJsonString());

        JsonNode json = Programs
            .Ground(
                "init",
                "--preset",
                "outdoor",
                "--area",
                path,
                "--field",
                "1",
                "--spacing",
                "20",
                "--out",
                _folder["f.toml"],
                "--json"
            )
            .Expect(0)
            .Json;

        Assert.Equal(
            [$"{Name} field", "No-fly zone no_fly"],
            json["shapes"].AsArray().Select(each => $"{each["name"]} {each["role"]}")
        );
        Assert.Equal((20, 1), ((double)json["spacing_m"], (double)json["covered_share"]));
        Assert.Equal(8000, (double)json["field_m2"], tolerance: 1);
        Assert.Contains(Name, XElement.Load((string)json["drawing"]).Value);
    }
}
