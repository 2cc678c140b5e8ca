using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;
using OpenCvSharp;

namespace OnboardConsensus.Tests;

/// <summary>Rendered flights in which something gets between the camera and the ground.</summary>
[Trait(Pace.Name, Pace.Slow)]
public sealed class GroundProofTests
{
    private const string PublishedWalk = "fusion = \"evidence\"";
    private const string NodeByNode = "walk = \"informed\"\nfusion = \"evidence\"";

    [Fact]
    public void Markers_under_a_cable_a_sheet_and_a_craft_stay_unknown_and_are_called_empty_with_the_tests_off()
    {
        FlightOptions flight = Flight([2, 4, 6, 8]);
        PlacedMarker[] laid = Laid(flight);
        Decal Over(int marker, int grey, Rect part)
        {
            using var ink = new Mat(90, 90, MatType.CV_8UC1, Scalar.All(grey));
            using var opacity = new Mat(90, 90, MatType.CV_8UC1, Scalar.All(0));
            opacity.SubMat(part).SetTo(255);
            return new(
                Scenery.ToPicture(ink, opacity),
                laid[marker].CentreM,
                3 * (float)flight.Fleet.Markers.SizeM,
                20
            );
        }

        Decal[] decals =
        [
            Over(0, 25, new(0, 40, 90, 9)),
            Over(1, 130, new(47, 0, 40, 90)),
            Over(2, 240, new(20, 20, 50, 23)),
        ];
        flight = flight with { World = flight.World with { Decals = decals } };

        FlightResult result = VirtualRig.Fly(flight);

        Assert.Equal(
            [new(2, "marker_like"), new(4, "marker_like"), new UnknownNode(6, "marker_like")],
            result.Claim.Unknown
        );
        Assert.Equal([8], result.Robots[0].Occupied);
        Assert.Equal([1, 3, 5, 7, 9], result.Robots[0].Empty);
        Assert.Equal(
            [2, 4, 6],
            GroundCampaign
                .CalledEmpty(flight, VirtualRig.Fly(GroundCampaign.WithTestsOff(flight)))
                .Select(each => each.Number)
        );
    }

    [Theory]
    [InlineData(Campaign.FieldKeys)]
    [InlineData(NodeByNode)]
    public void A_marker_that_a_lamp_whitens_from_above_is_read_from_the_side(string method)
    {
        FlightOptions flight = Flight([1, 5], method);
        Vector2 markerM = Laid(flight)[1].CentreM;
        var lamp = new Lamp(new(markerM, 5), WidthM: 1.2f);
        Assert.Equal(1, lamp.GlossAt(new(markerM.X + 0.1f), new(markerM.Y), new(markerM, 1.7f))[0]);

        AssertCompleteAndTrue(flight with { World = flight.World with { Lamps = [lamp] } });
    }

    [Theory]
    [InlineData("chequered", null)]
    [InlineData("mats", "arms")]
    [InlineData("insets", "skids")]
    [InlineData("lines", "cables")]
    public void A_busy_floor_and_a_masked_view_give_a_complete_map_and_the_cost_of_the_mask(string floor, string mask)
    {
        var scenery = new Scenery(new SeededRandom(2));
        FlightOptions flight = Flight(
            [2, 6, 7],
            floor: scenery.Floor(floor),
            camera: new() { Mask = mask is null ? null : scenery.Mask(mask, 0.2) }
        );

        FlightResult result = AssertCompleteAndTrue(flight);

        if (mask is "arms" or "skids")
        {
            Assert.Matches(
                @"fill (1[5-9]|2[0-4])% of its picture",
                result.Claim.Warnings.Single(warning => warning.Code == "view_obstructed").Text
            );
        }
    }

    [Fact]
    public void A_bar_across_the_middle_of_the_picture_hides_neither_the_pad_nor_a_node()
    {
        using var ink = new Mat(240, 320, MatType.CV_8UC1, Scalar.All(30));
        using var opacity = new Mat(240, 320, MatType.CV_8UC1, Scalar.All(0));
        Cv2.Rectangle(opacity, new Rect(0, 105, 320, 30), Scalar.All(255), -1);

        AssertCompleteAndTrue(Flight([2, 5, 7], NodeByNode, camera: new() { Mask = Scenery.ToPicture(ink, opacity) }));
    }

    [Fact]
    public void A_soft_lens_decides_every_node_and_one_that_is_out_of_focus_is_named()
    {
        AssertCompleteAndTrue(Flight([2, 6], camera: new() { BlurPx = 2 }));

        FlightResult blurred = VirtualRig.Fly(Flight([2, 6], camera: new() { BlurPx = 5 }, onPads: false));

        Assert.Empty(blurred.Robots[0].Empty.Intersect([2, 6]));
        Assert.Contains(blurred.Claim.Unknown, unknown => unknown.Code == "blurred");
    }

    [Fact]
    public void A_pad_sheet_that_lies_there_while_on_pads_is_off_is_no_reason_for_doubt()
    {
        FlightOptions flight = Flight([2, 6]);
        Fleet unaware = GroundCampaign.SmallFleet(onPads: false, columns: 3, rows: 3);

        FlightResult result = VirtualRig.Fly(flight with { OtherFleets = new() { [1] = unaware } });

        Assert.Contains(result.Claim.Warnings, warning => warning.Code == "frame_unverified");
        Assert.Equal(Verdict.Complete, result.Claim.Verdict);
        Assert.Equal([2, 6], result.Claim.Found.Select(marker => marker.Id));
    }

    [Fact]
    public void The_published_walk_calls_no_half_covered_marker_empty()
    {
        FlightOptions flight = Flight([4, 5], PublishedWalk);
        var scenery = new Scenery(new SeededRandom(5));
        Decal[] slats =
        [
            .. Laid(flight).Select(marker => scenery.Cover("slats", marker, (float)flight.Fleet.Markers.SizeM)),
        ];

        FlightResult result = VirtualRig.Fly(flight with { World = flight.World with { Decals = slats } });

        Assert.NotEmpty(result.Robots[0].Empty);
        Assert.Empty(result.Robots[0].Empty.Intersect([4, 5]));
        Assert.Contains(result.Claim.Unknown, unknown => unknown.Code == "marker_like");
    }

    private static FlightOptions Flight(
        int[] features,
        string method = Campaign.FieldKeys,
        FloorTile floor = null,
        RealCamera camera = null,
        bool onPads = true
    )
    {
        Fleet fleet = GroundCampaign.SmallFleet(onPads: onPads, method: method, columns: 3, rows: 3);
        return new(fleet, Features.On(fleet.Grid, features), Seed: 1)
        {
            World = new() { Floor = floor, Camera = (camera ?? new()) with { RateHz = 10 } },
            LandsAtConsensus = false,
        };
    }

    private static PlacedMarker[] Laid(FlightOptions flight) =>
        new Floor(flight.Fleet, flight.Features, flight.Seed).Features;

    private static FlightResult AssertCompleteAndTrue(FlightOptions flight)
    {
        FlightResult result = VirtualRig.Fly(flight);
        Assert.True(result.Claim.Verdict == Verdict.Complete, result.Claim.Cause?.Text + result.Robots[0].Remark);
        Assert.Equal(flight.Features.ToNumbers(), result.Robots[0].Occupied);
        return result;
    }
}
