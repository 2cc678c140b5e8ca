using System.Numerics;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Agent.Cameras;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;
using static OnboardConsensus.Tests.OwnPrograms;

namespace OnboardConsensus.Tests;

public sealed class OwnDetectorTests : IDisposable
{
    private static readonly int[] Nodes = [2, 7, 13, 16];
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void The_colour_example_maps_objects_with_their_labels_through_a_mirrored_camera_and_the_record_replays()
    {
        FlightOptions flight = Flight(Detecting(Command(ColourDetector))) with
        {
            OutFolder = _folder.Path,
            World = new World { Camera = new(Mirrored: true) },
        };

        FlightResult result = VirtualRig.Fly(flight);

        Assert.Equal((true, Verdict.Complete), (result.Succeeded, result.Claim.Verdict));
        Assert.All(result.Claim.Found, found =>
            Assert.InRange(
                Vector2.Distance(
                    found.CentreM(),
                    flight.Fleet.Grid.PositionM(flight.Fleet.Grid.NearestNode(found.CentreM()))
                ),
                0,
                0.1
            )
        );
        Assert.Equal(
            ["13 red", "16 Blue", "2 Blue", "7 red"],
            Programs
                .Ground("report", _folder.Path, "--json")
                .Expect(0)
                .Json["found"]
                .AsArray()
                .Select(each => $"{each["node"]} {each["label"]}")
                .Order()
        );
        Assert.True((bool)Programs.Ground("replay", _folder.Path, "--json").Expect(0).Json["identical"]);
    }

    [Theory]
    [InlineData("exit")]
    [InlineData("wrong")]
    public void Ground_that_a_failed_program_did_not_search_is_never_called_empty(string how)
    {
        // Once it has failed, it does so at every start.
        string script = _folder.Write(
            "once.sh",
            $"[ -e '{_folder["failed"]}' ] && exit 1\nexec {Failing(ColourDetector, how, 85, _folder["failed"])}"
        );

        FlightResult result = VirtualRig.Fly(Flight(Detecting($"sh {script}")));

        Assert.Equal((Verdict.Incomplete, true), (result.Claim.Verdict, result.Robots[0].Landed));
        Assert.Empty(result.Robots[0].Empty.Intersect(Nodes));
        Assert.Contains(result.Claim.Warnings, warning => warning.Code == "detector_program_failed");
    }

    [Fact]
    public void Without_labels_the_built_in_detector_stands_in_and_with_them_preflight_fails()
    {
        FlightResult result = VirtualRig.Fly(Flight(Detecting("/bin/false", labels: "")));
        Assert.True(result.Succeeded);
        Assert.Contains(result.Claim.Warnings, warning => warning.Code == "detector_program_failed");

        Assert.Contains("detector_program: it ended", VirtualRig.Fly(Flight(Detecting("/bin/false"))).Problem);
    }

    [Theory]
    [InlineData("Rgb", "c81e1e", 12)]
    [InlineData("Bgr", "1e1ec8", 12)]
    [InlineData("Yuyv", "556755cb", 4)]
    [InlineData("Yuv420", "", 0)]
    public void Each_raw_format_gives_the_same_red(string format, string unit, int unitsInFrame)
    {
        var layout = new FrameLayout(
            4,
            2,
            Enum.Parse<PixelFormat>(format),
            4 * Enum.Parse<PixelFormat>(format).BytesPerPixel()
        );
        byte[] frame = Convert.FromHexString(
            unitsInFrame == 0 ? "55555555555555556767cbcb" : string.Concat(Enumerable.Repeat(unit, unitsInFrame))
        );
        var image = new GrayImage(4, 2) { Rgb = new byte[24] };

        layout.Read(bytes => frame.AsSpan(0, bytes.Length).CopyTo(bytes), image);

        Assert.All(image.Rgb.Index(), each => Assert.InRange(each.Item - (each.Index % 3 == 0 ? 200 : 30), -3, 3));
    }

    private static FlightOptions Flight(string fleet) =>
        Fleets.Flight(fleet, features: Nodes) with
        {
            RendersPixels = true,
        };
}
