using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;
using SkiaSharp;

namespace OnboardConsensus.Tests;

/// <summary>From rendered frames to the pictures in the report.</summary>
public sealed class CoveredMarkerTests : IDisposable
{
    internal const int CoveredNode = 5;
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    [Trait(Pace.Name, Pace.Slow)]
    public void A_half_covered_marker_is_a_doubt_with_its_picture_and_each_other_picture_shows_its_own_marker()
    {
        FlightOptions flight = Flight(_folder) with { OutFolder = _folder.Path, RendersPixels = true };

        FlightResult result = VirtualRig.Fly(flight);

        Assert.Equal(
            $$"""[{"node":{{CoveredNode}},"code":"marker_like"}]""",
            result.ToJson(flight.Fleet)["unknown"].ToJsonString()
        );
        JsonNode report = UnknownReasonTests.ReportData(_folder);
        Assert.Equal("marker_like", (string)report["why_unknown"][0]["code"]);
        GrayImage doubt = Decoded(report["pictures"]["unknown"][$"{CoveredNode}"]);
        Assert.Empty(IdsIn(doubt, flight.Fleet));
        Assert.InRange(doubt.Pixels.Count(level => level < 60), doubt.Pixels.Length / 50, doubt.Pixels.Length / 2);
        Assert.Equal([1, 3, 8], result.Claim.Found.Select(marker => marker.Id));
        Assert.Equal(
            [
                [1],
                [3],
                [8],
            ],
            report["pictures"]["found"].AsArray().Select(picture => IdsIn(Decoded(picture), flight.Fleet))
        );
    }

    /// <summary>Three clear markers, and one with a grey sheet over half of it.</summary>
    internal static FlightOptions Flight(TempFolder folder)
    {
        string fleet = Fleets.Text(
            side: 3,
            robots: 1,
            mission: RecordTests.Recommended,
            more: "[camera]\nrate_hz = 10",
            durationS: 30
        );
        FlightOptions flight = Fleets.Flight(
            fleet.Replace("altitude_m = 1", "altitude_m = 2"),
            features: [1, 3, CoveredNode, 8]
        );
        WorldKeyTests.Paint(folder["sheet.png"], (_, _) => SKColors.LightGray);
        Vector2 coveredM = new Floor(flight.Fleet, flight.Features, flight.Seed, flight.World)
            .Features.Single(marker => marker.Id == CoveredNode)
            .CentreM;
        var sheet = new Decal(Picture.Load(folder["sheet.png"]), coveredM + new Vector2(0.15f, 0), 0.3f, 0);
        return flight with { World = new World { Decals = [sheet] } };
    }

    private static int[] IdsIn(GrayImage crop, Fleet fleet)
    {
        using IMarkerDetector detector = IMarkerDetector.Create(DetectorKind.Builtin, fleet.Markers.Dictionary);
        List<Marker> markers = [];
        detector.Detect(crop, markers);
        return [.. markers.Select(marker => marker.Id)];
    }

    private GrayImage Decoded(JsonNode picture)
    {
        File.WriteAllBytes(_folder["shown.png"], Convert.FromBase64String((string)picture["png"]));
        return ImageFile.Load(_folder["shown.png"]);
    }
}
