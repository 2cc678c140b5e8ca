using System.IO.Compression;
using System.Numerics;
using System.Text;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Ground.Starting;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

public sealed class InitTests : IDisposable
{
    private static readonly Geodesy Home = new(47.3977, 8.5456);

    // Metres east and north: an L that is turned by 30 degrees, and a zone in its long arm.
    private static readonly Vector2[] Field = Turned([
        new(0, 0),
        new(160, 0),
        new(160, 60),
        new(70, 60),
        new(70, 110),
        new(0, 110),
    ]);
    private static readonly Vector2[] Zone = Turned([new(100, 25), new(115, 25), new(115, 35), new(100, 35)]);
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("lab", "0.77", 4, 0.87)]
    [InlineData("lab", "1.5", 5, 1.6)]
    [InlineData("outdoor", "1.2", 3, 1.3)]
    public void Larger_craft_get_the_room_that_their_span_needs(
        string preset,
        string span,
        int robots,
        double separationM
    )
    {
        Programs
            .Ground(
                "init",
                "--preset",
                preset,
                "--robots",
                $"{robots}",
                "--craft-span",
                span,
                "--out",
                _folder["fleet.toml"]
            )
            .Expect(0);
        Fleet fleet = FleetFile.Load(_folder["fleet.toml"]);
        FlightResult result = Fly(fleet, new World());

        Assert.Equal((double.Parse(span) / 2, separationM), (fleet.Safety.CraftRadiusM, fleet.Safety.SeparationM));
        Assert.True(result.Succeeded, result.Problem);
        Assert.InRange(result.Safety.MinSeparationM, separationM, 100);
    }

    [Theory]
    [InlineData("lab", 2)]
    [InlineData("lab", 8)]
    [InlineData("outdoor", 2)]
    [InlineData("outdoor", 8)]
    public void A_preset_maps_the_truth_with_the_position_errors_that_it_is_meant_for(string preset, int robots)
    {
        Programs.Ground("init", "--preset", preset, "--robots", $"{robots}", "--out", _folder["fleet.toml"]).Expect(0);
        Assert.Empty(Programs.Agent("config", _folder["fleet.toml"], "--json").Expect(0).Json["problems"].AsArray());
        Fleet fleet = FleetFile.Load(_folder["fleet.toml"]);

        FlightResult result = Fly(
            fleet,
            preset == "lab"
                ? new World()
                : new World
                {
                    DriftM = 0.5,
                    HeightDriftM = 0.5,
                    Slope = 0.03,
                }
        );

        Assert.Equal((robots, true, Verdict.Complete), (result.Robots.Length, result.Succeeded, result.Claim.Verdict));
    }

    [Fact]
    public void Every_size_of_fleet_gets_a_file_that_can_fly() =>
        Assert.All(Preset.All, preset => Assert.All(new[] { 1, 3, 5, 13, 27, Limits.MaxRobots }, robots =>
            {
                Fleet fleet = Drafter.Make(preset, robots, null).Parse();
                Assert.Equal(robots, fleet.Markers.PadIds.Length);
                Assert.Empty(Flyability.Problems(fleet, FleetFile.CameraModelOf));
            }));

    [Fact]
    public void An_existing_file_is_left_alone()
    {
        string path = _folder.Write("fleet.toml", "mine");
        Assert.Contains("already exists", Programs.Ground("init", "--out", path).Expect(2).Errors);
        Assert.Equal("mine", File.ReadAllText(path));
    }

    [Fact]
    public void Plan_kml_kmz_and_geojson_give_one_grid_in_any_encoding()
    {
        File.WriteAllText(_folder["wide.KML"], Kml().Replace("\n", "\r\n"), Encoding.Unicode);
        using (ZipArchive archive = ZipFile.Open(_folder["area.kmz"], ZipArchiveMode.Create))
        {
            archive.CreateEntryFromFile(_folder.Write("doc.kml", Kml()), "doc.kml");
        }

        string[] paths =
        [
            _folder.Write("area.plan", Plan()),
            _folder["doc.kml"],
            _folder["wide.KML"],
            _folder["area.kmz"],
            _folder.Write("area.json", GeoJson()),
        ];

        Assert.Single(paths.Select(path => FleetOver(path).Identity).Distinct());
    }

    [Fact]
    public void Craft_stay_in_the_drawn_field_and_out_of_its_zones_and_map_most_of_it()
    {
        Fleet fleet = FleetOver(_folder.Write("area.plan", Plan()));
        var flight = new FlightOptions(fleet, Features.For(fleet, null), 1) { RendersPixels = false };
        using var rig = new VirtualRig(flight);
        List<Vector2> flownM = [];

        FlightResult result = new FlightDirector(flight, rig).Fly(
            _ => flownM.AddRange(rig.Crafts.Select(craft => craft.Truth.PositionM.AsVector2())),
            TestContext.Current.CancellationToken
        );

        Assert.True(result.Succeeded);
        Assert.InRange(fleet.Grid.Open.Count, 120, 131);
        Assert.All(flownM.Select(pointM => Geodesy.Of(fleet.Placement, pointM)), place =>
        {
            Vector2 northEastM = Home.NorthEastOf(place.LatitudeDeg, place.LongitudeDeg);
            Assert.Equal(
                (true, false),
                (IsIn(Field, new(northEastM.Y, northEastM.X)), IsIn(Zone, new(northEastM.Y, northEastM.X)))
            );
        });
    }

    [Theory]
    [InlineData("hello", "no QGroundControl plan, KML or GeoJSON")]
    [InlineData("""{"type":"LineString","coordinates":[[8,47],[8.1,47]]}""", "no polygon")]
    [InlineData(
        """{"type":"Polygon","coordinates":[[[500000,5200000],[500100,5200000],[500000,5200100]]]}""",
        "WGS 84"
    )]
    [InlineData(
        """{"type":"Polygon","coordinates":[[[8,47],[8.1,47],[8,47.1]]]}""",
        "the limit with this preset is 6400 m"
    )]
    [InlineData("""{"type":"Polygon","coordinates":[[[8,47],[8.00005,47],[8,47.00005]]]}""", "no cell of 10 m fits")]
    [InlineData(
        """{"type":"Polygon","coordinates":[[[8,47],[8.0003,47],[8.0003,47.0001],[8,47.0001]]]}""",
        "no room for the pads of 4 craft"
    )]
    [InlineData(
        """{"fileType":"Plan","geoFence":{"circles":[{"inclusion":false,"circle":{"center":[47,8],"radius":9}}]}}""",
        "only no-fly zones"
    )]
    [InlineData("<!DOCTYPE kml [<!ENTITY a 'b'>]><kml/>", "DTD")]
    public void A_bad_area_is_refused_with_its_cause_and_nothing_is_written(string content, string cause)
    {
        Outcome outcome = Programs.Ground(
            "init",
            "--preset",
            "outdoor",
            "--robots",
            "4",
            "--area",
            _folder.Write("area", content),
            "--out",
            _folder["fleet.toml"]
        );
        Assert.Contains(cause, outcome.Expect(2).Errors);
        Assert.False(File.Exists(_folder["fleet.toml"]));
    }

    private static FlightResult Fly(Fleet fleet, World world) =>
        VirtualRig.Fly(new FlightOptions(fleet, Features.For(fleet, null), 1) { RendersPixels = false, World = world });

    private static Fleet FleetOver(string path) => new DraftRequest(Preset.All[1], 3, path).Make().Parse();

    private static Vector2[] Turned(Vector2[] pointsM) =>
        [.. pointsM.Select(pointM => Vector2.Transform(pointM, Matrix3x2.CreateRotation(MathF.PI / 6)))];

    private static bool IsIn(Vector2[] ring, Vector2 point) =>
        ring.Zip([.. ring[1..], ring[0]])
            .Count(side =>
                (side.First.Y > point.Y) != (side.Second.Y > point.Y)
                && point.X
                    < float.Lerp(side.First.X, side.Second.X, (point.Y - side.First.Y) / (side.Second.Y - side.First.Y))
            ) % 2
        == 1;

    private static string Corners(Vector2[] ring, string between, Func<Geodesy, string> write) =>
        string.Join(between, ring.Select(pointM => write(Home.Moved(new(pointM.Y, pointM.X)))));

    private static string Plan()
    {
        static string Polygon(Vector2[] ring) =>
            Corners(ring, ",", place => $"[{place.LatitudeDeg},{place.LongitudeDeg}]");
        return new JsonObject
        {
            ["fileType"] = "Plan",
            ["mission"] = JsonNode.Parse(
                $$"""{"items":[{"type":"SimpleItem"},{"complexItemType":"survey","polygon":[{{Polygon(Field)}}]}]}"""
            ),
            ["geoFence"] = JsonNode.Parse(
                $$"""{"version":2,"circles":[],"polygons":[{"inclusion":false,"polygon":[{{Polygon(Zone)}}]}]}"""
            ),
        }.ToJsonString();
    }

    private static string Kml()
    {
        static string Ring(Vector2[] ring) =>
            $"<LinearRing><coordinates>\n{Corners([.. ring, ring[0]], "\n", place => $"{place.LongitudeDeg}, {place.LatitudeDeg},0")}\n</coordinates></LinearRing>";
        return $"""
            <?xml version="1.0" encoding="UTF-8"?>
            <kml xmlns="http://www.opengis.net/kml/2.2"><Document>
            <Placemark><Polygon><outerBoundaryIs>{Ring(Field)}</outerBoundaryIs></Polygon></Placemark>
            <Placemark><name>Bäume</name><Polygon><outerBoundaryIs>{Ring(Zone)}</outerBoundaryIs></Polygon></Placemark>
            </Document></kml>
            """;
    }

    private static string GeoJson()
    {
        static string Ring(Vector2[] ring) =>
            Corners([.. ring, ring[0]], ",", place => $"[{place.LongitudeDeg},{place.LatitudeDeg}]");
        return $$"""{"type":"Feature","geometry":{"type":"Polygon","coordinates":[[{{Ring(Field)}}],[{{Ring(Zone)}}]]} }""";
    }
}
