using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>Markers that lie anywhere, and what users are told of where they are.</summary>
public sealed class PlacesTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    [Trait(Pace.Name, Pace.Slow)]
    public void Outdoors_on_a_slope_with_gps_every_marker_is_listed_and_exported_with_its_place()
    {
        // The first two share a cell, and the next two lie in the field's far corners.
        Vector2[] laidM = [new(41, 38), new(43.5f, 42), new(-4.5f, 94.5f), new(94.5f, -4.5f), new(75, 55), new(12, 7)];
        string world = _folder.Write(
            "world.toml",
            $"slope = 0.05\n[position]\ndrift_m = 1\n[markers]\nat_m = [{string.Join(", ", laidM.Select(atM => $"[{atM.X}, {atM.Y}]"))}]"
        );

        JsonNode result = Programs
            .Sim("fly", Paths.Example("outdoor.toml"), "--virtual", "--world", world, "--out", _folder["out"], "--json")
            .Json;
        JsonNode report = Programs.Ground("report", _folder["out"], "--json").Expect(0).Json;

        Assert.Equal(
            ("complete", "complete", 0),
            ((string)result["verdict"], (string)report["verdict"], (int)report["unknown_nodes"])
        );
        Assert.Equal(result["found"].ToJsonString(), report["found"].ToJsonString());
        Assert.Equal(laidM.Length, result["found"].AsArray().Count);
        Assert.All(laidM, atM =>
            Assert.Contains(result["found"].AsArray(), marker =>
                Vector2.Distance(atM, new((float)marker["position_m"][0], (float)marker["position_m"][1]))
                    < 4 * (double)marker["sd_m"]
                && (double)marker["sd_m"] is > 0.5 and < 2
            )
        );

        // At this latitude a degree is 111,179 m to the north and 75,498 m to the east.
        string[][] rows = [.. File.ReadAllLines(_folder["out/markers.csv"]).Select(line => line.Split(','))];
        Assert.Equal(["id", "x_m", "y_m", "sd_m", "node", "observers", "latitude_deg", "longitude_deg"], rows[0]);
        Assert.All(rows[1..], row =>
            Assert.Equal(double.Parse(row[2]), (double.Parse(row[6]) - 47.397742) * 111_179, 0.05)
        );
        Assert.All(rows[1..], row =>
            Assert.Equal(double.Parse(row[1]), (double.Parse(row[7]) - 8.545594) * 75_498, 0.05)
        );
        Assert.Equal(
            laidM.Length,
            JsonNode.Parse(File.ReadAllText(_folder["out/markers.geojson"]))["features"].AsArray().Count
        );
        Programs.Ground("replay", _folder["out"]).Expect(0);
    }

    [Fact]
    [Trait(Pace.Name, Pace.Slow)]
    public void A_craft_too_low_to_see_a_whole_cell_calls_none_empty_and_plan_warns_of_it()
    {
        string text = Fleets
            .Text(
                side: 2,
                robots: 1,
                mission: RecordTests.Recommended,
                more: "[markers]\nplacement = \"anywhere\"",
                durationS: 90
            )
            .Replace("spacing_m = 0.7", "spacing_m = 3");

        FlightResult result = VirtualRig.Fly(Fleets.Flight(text, features: [1]));

        Assert.Equal(
            (Verdict.Incomplete, 0, 1),
            (result.Claim.Verdict, result.Robots[0].Empty.Length, result.Claim.Found.Length)
        );
        Assert.Contains(
            "cannot see a whole cell",
            Programs
                .Sim("plan", _folder.Write("fleet.toml", text), "--trials", "1", "--json")
                .Json["warnings"]
                .ToJsonString()
        );
        Assert.Empty(
            Programs
                .Sim("plan", Paths.Example("outdoor.toml"), "--trials", "2", "--json")
                .Expect(0)
                .Json["warnings"]
                .AsArray()
        );
    }

    [Theory]
    [InlineData(
        "heading_eror_deg = 1",
        "world.toml:1: heading_eror_deg: unknown key. Did you mean 'heading_error_deg'?"
    )]
    [InlineData("swap_pads = [1, 3]", "the fleet file has no robot 3")]
    [InlineData("swap_pads = [1, 1]", "two different robots")]
    [InlineData("[markers]\nat_m = [1.2, 3.4]", "world.toml:2: markers.at_m: expected a list of points")]
    [InlineData("[camera]\nmirrored = \"yes\"", "expected true or false")]
    [InlineData("[[robot]]\noff_pad_m = [1, 0]", "robot.id: this is required")]
    [InlineData("format = 2", "Install a newer one")]
    public void A_mistake_in_a_world_file_is_named(string world, string named) =>
        Assert.Contains(
            named,
            Programs
                .Sim("fly", Paths.Example("field.toml"), "--virtual", "--world", _folder.Write("world.toml", world))
                .Expect(2)
                .Errors
        );

    [Theory]
    [InlineData("", "pad_marker_id = 49")]
    [InlineData("ids = [49]", "pad_marker_id = 49")]
    [InlineData("", "pad_marker_id = 50")]
    public void A_pad_marker_that_could_be_taken_for_another_is_refused(string markers, string robot) =>
        Assert.Contains(
            "robot.pad_marker_id: a pad needs an id of its own",
            Assert
                .Throws<InputException>(() => Fleets.Parse(Fleets.Text(more: $"[markers]\n{markers}", robot: robot)))
                .Message
        );
}
