using System.Numerics;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;
using SkiaSharp;

namespace OnboardConsensus.Tests;

public sealed class WorldKeyTests : IDisposable
{
    private static readonly string OneCraft = Fleets
        .Text(side: 8, robots: 1, mission: Campaign.FieldKeys)
        .Replace("altitude_m = 1", "altitude_m = 2");
    private static readonly Fleet Fleet = Fleets.Parse(OneCraft);
    private readonly TempFolder _folder = new();

    public WorldKeyTests()
    {
        Paint(_folder["corner.png"], (x, y) => x < 32 && y < 32 ? SKColors.Black : SKColors.Transparent);
        Paint(_folder["white.png"], (_, _) => SKColors.White);
        Paint(_folder["halves.png"], (x, _) => x < 32 ? SKColors.Black : SKColors.White);
    }

    internal static void Paint(string path, Func<int, int, SKColor> colourAt)
    {
        using var bitmap = new SKBitmap(64, 64, SKColorType.Bgra8888, SKAlphaType.Unpremul)
        {
            Pixels = [.. Enumerable.Range(0, 64 * 64).Select(pixel => colourAt(pixel % 64, pixel / 64))],
        };
        using FileStream file = File.Create(path);
        bitmap.Encode(file, SKEncodedImageFormat.Png, 100);
    }

    internal static double MarkerErrorM(FlightOptions flight, FlightResult result)
    {
        PlacedMarker[] laid = new Floor(flight.Fleet, flight.Features, flight.Seed, flight.World).Features;
        return result.Claim.Found.Average(found =>
            laid.Min(marker => Vector2.Distance(marker.CentreM, found.CentreM()))
        );
    }

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("[camera]\nlatency_s = 0.2", "latency_s", 0.2)]
    [InlineData("[camera]\nroll_deg = 3", "roll_deg", 3)]
    [InlineData("[camera]\noffset_m = [0, 0, -0.2]", "offset_down_m", -0.2)]
    [InlineData("[camera]\nk1 = -0.2", "k1", -0.2)]
    [InlineData("[position]\nheading_error_deg = 8", "yaw_deg", -8)]
    [InlineData("[[robot]]\nid = 1\ncamera = { tilt_deg = 3 }", "tilt_deg", 3)]
    [InlineData("[[robot]]\nid = 1\nposition = { heading_error_deg = -8 }", "yaw_deg", 8)]
    public void A_flaw_that_the_fleet_file_does_not_state_reaches_the_pictures_and_is_measured(
        string keys,
        string name,
        double value
    )
    {
        Measured Estimate(string text) =>
            VirtualRig
                .Fly(Fleets.Flight(OneCraft + "pad_marker_id = 49") with { World = Read(text) })
                .Robots[0]
                .Calibration.Estimates[name];
        Measured flawed = Estimate(keys);

        Assert.Equal(value, flawed.Value, 3 * flawed.Sd);
        Assert.InRange(Math.Abs(Estimate("").Value - value), 4 * flawed.Sd, 100);
    }

    [Fact]
    public void A_robots_own_keys_go_over_the_shared_ones_and_leave_the_others_alone()
    {
        Fleet fleet = Fleets.Parse(Fleets.Text());
        World world = WorldFile.Parse(
            "format = 1\n[camera]\nk1 = -0.1\nlatency_s = 0.1\n[position]\ndrift_m = 0.2\n[[robot]]\nid = 2\ncamera = { latency_s = 0.14 }\nposition = { gps = true }",
            "world.toml",
            fleet
        );

        Assert.Equal(
            [(-0.1, 0.1, false, 0.2, 0), (-0.1, 0.14, true, 0.2, 0.3)],
            fleet
                .Robots.Select(world.For)
                .Select(own =>
                    (own.Camera.K1.Value, own.Camera.LatencyS.Value, own.UsesGps, own.DriftM, own.HeightDriftM)
                )
        );
    }

    [Theory]
    [InlineData("", 0.05, 0, 30)]
    [InlineData("latency_s = 0.2\nlatency_jitter_s = 0.015\nrate_hz = 12", 0.2, 0.015, 12)]
    public void Frames_come_at_the_worlds_rate_and_latency_and_are_dated_by_the_fleet_files(
        string keys,
        double latencyS,
        double jitterS,
        int rateHz
    )
    {
        Shutter shutter = (Fleets.Flight(OneCraft) with { World = Read($"[camera]\n{keys}") }).ShutterOf(
            Fleet.Robots[0]
        );
        Exposure<double>[] frames =
        [
            .. Enumerable
                .Range(0, 6000)
                .Select(step => step / 60.0)
                .Where(shutter.Fires)
                .Select(nowS => shutter.Expose(nowS, nowS)),
        ];

        Assert.Equal(100 * rateHz, frames.Length);
        Assert.Equal(latencyS, frames.Average(frame => frame.ArrivesAtS - frame.Subject), 0.002);
        Assert.Equal(
            jitterS,
            Math.Sqrt(frames.Average(frame => Math.Pow(frame.ArrivesAtS - frame.Subject - latencyS, 2))),
            0.002
        );
        Assert.All(frames, frame => Assert.Equal(0.05, frame.ArrivesAtS - frame.StampS, 1e-9));
    }

    [Fact]
    public void The_reported_heading_is_wrong_and_the_true_one_is_not_told()
    {
        using var trial = new Trial(Fleets.Flight(OneCraft) with { World = Read("[position]\nheading_error_deg = 3") });
        float reportedRad = 0;
        trial.Tamper<Attitude>(attitude => attitude with { Yaw = reportedRad = attitude.Yaw });
        trial.Wait(1);
        Assert.Equal(
            3,
            float.RadiansToDegrees(
                MathF.IEEERemainder(reportedRad - trial.Craft().Px4.Airframe.AnglesRad.Z, MathF.Tau)
            ),
            0.01
        );
    }

    [Theory]
    [InlineData("[camera]\nmask = \"corner.png\"", 100, 100)]
    [InlineData("[camera]\nmask = \"corner.png\"\nmirrored = true", 100, 100)]
    [InlineData("[[decal]]\nimage = \"corner.png\"\nat_m = [0.7, 0.7]\nwidth_m = 1", 260, 180)]
    [InlineData("[[decal]]\nimage = \"corner.png\"\nat_m = [0.7, 0.7]\nwidth_m = 1\nturn_deg = 90", 380, 180)]
    [InlineData("[[decal]]\nimage = \"corner.png\"\nat_m = [0.7, 0.7]\nwidth_m = 6", 100, 100)]
    public void A_picture_is_drawn_where_it_is_opaque_and_hides_the_marker_from_both_kinds_of_camera(
        string keys,
        int darkX,
        int darkY
    )
    {
        World world = Read(keys);
        GrayImage image = Render(world);

        Assert.InRange(image.Row(darkY)[darkX], 0, 20);
        Assert.InRange(image.Row(480 - darkY)[640 - darkX], 100, 160);
        Assert.Equal((0, 0), (Detect(image).Count, Geometric(world).Count));
        Assert.Equal((1, 1), (Detect(Render(new World())).Count, Geometric(new World()).Count));
    }

    [Fact]
    public void A_lamp_whitens_the_sheet_that_mirrors_it_for_both_kinds_of_camera()
    {
        World above = Read("[[lamp]]\nat_m = [0.7, 0.7]\nheight_m = 4\nwidth_m = 1.5");
        World aside = Read("[[lamp]]\nat_m = [3, 0.7]\nheight_m = 4\nwidth_m = 1.5");

        Assert.InRange(Render(above).Row(240)[300..340].ToArray().Min(), 235, 255);
        Assert.Equal((0, 0), (Detect(Render(above)).Count, Geometric(above).Count));
        Assert.Equal((1, 1), (Detect(Render(aside)).Count, Geometric(aside).Count));
    }

    [Fact]
    public void The_floors_picture_repeats_at_its_scale_under_the_markers()
    {
        GrayImage image = Render(Read("[floor]\nimage = \"halves.png\"\nmetres_per_px = 0.0109375"));

        // A tile is one spacing wide, which is 172 px, and one begins under the middle of the picture.
        Assert.Equal([false, true, false, true], new[] { 191, 277, 363, 449 }.Select(x => image.Row(40)[x] > 128));
        Assert.Single(Detect(image));
    }

    [Fact]
    public void Blur_widens_edges_by_its_deviation()
    {
        int EdgePx(string keys) =>
            Render(Read($"[floor]\nimage = \"halves.png\"\nmetres_per_px = 0.0109375\n[camera]\n{keys}"))
                .Row(40)[300..340]
                .ToArray()
                .Count(level => level is > 40 and < 215);

        Assert.InRange(EdgePx(""), 0, 3);
        Assert.InRange(EdgePx("blur_px = 4"), 7, 10);
    }

    [Fact]
    public void A_rolling_shutter_shears_a_marker_alike_for_both_kinds_of_camera()
    {
        var world = new World();
        (Vector3, Vector3) readout = (new(0.5f, 0, 0), new(0, 0, 0.1f));
        static Vector2[] Corners(List<Marker> seen)
        {
            Marker marker = seen.Single();
            return [.. marker.Corners];
        }

        Vector2[] drawn = Corners(Detect(Render(world, readout)));

        Assert.InRange(drawn.Zip(Corners(Geometric(world, readout)), Vector2.Distance).Max(), 0, 1);
        Assert.InRange(drawn.Zip(Corners(Geometric(world)), Vector2.Distance).Min(), 4, 10);
    }

    [Theory]
    [InlineData("[camera]\nmask = \"legs.png\"", "camera.mask", "legs.png: no such file")]
    [InlineData("[floor]\nimage = \"world.toml\"", "floor.image", "not a readable PNG")]
    [InlineData("[floor]\nmetres_per_px = 0.01", "image", "tiles.png")]
    [InlineData("[[decal]]\nimage = \"white.png\"\nat_m = [1, 1]", "width_m", "0.3")]
    [InlineData("[[lamp]]\nat_m = [1, 1]\nwidth_m = 1", "height_m", "4")]
    [InlineData("craft_grey = 300", "craft_grey", "255")]
    [InlineData("[[robot]]\nid = 1\ncamera = { latncy_s = 0.1 }", "latncy_s", "latency_s")]
    [InlineData("[[robot]]\nid = 1\nposition = { drift_m = -1 }", "drift_m", "-1")]
    public void A_mistake_is_named(string keys, string key, string cause)
    {
        string message = Assert.Throws<InputException>(() => Read(keys)).Message;
        Assert.Contains(key, message);
        Assert.Contains(cause, message);
    }

    private static Floor FloorOf(World world) => new(Fleet, new(Fleet.Grid.NodeCount, [9]), 1, world);

    /// <summary>From 2 m over the one marker, with the top of the picture toward +y.</summary>
    private static Shot Overhead(World world, (Vector3, Vector3) readout) =>
        new(
            new CameraView(
                world.LensOf(Fleet.Robots[0]),
                new(0.7f, 0.7f, 2),
                Quaternion.CreateFromAxisAngle(Vector3.UnitX, MathF.PI)
            ),
            default,
            []
        )
        {
            Readout = readout,
        };

    private static GrayImage Render(World world, (Vector3, Vector3) readout = default)
    {
        var image = GrayImage.For(Fleet, Fleet.Robots[0]);
        Shot shot = Overhead(world, readout);
        new FloorRenderer(Fleet, FloorOf(world), shot.View.Model, SeededRandom.ForStream(1, 1), world.Camera).Render(
            shot,
            image
        );
        return image;
    }

    private static List<Marker> Detect(GrayImage image)
    {
        using IMarkerDetector detector = IMarkerDetector.Create(DetectorKind.Builtin, Fleet.Markers.Dictionary);
        List<Marker> markers = [];
        detector.Detect(image, markers);
        return markers;
    }

    private static List<Marker> Geometric(World world, (Vector3, Vector3) readout = default)
    {
        var camera = new GeometricCamera(Fleet, FloorOf(world), world.Camera, SeededRandom.ForStream(1, 1));
        var frame = new SeenFrame();
        FramePayload.Read(
            InputKind.FrameWithCover,
            camera.Inspect(Overhead(world, readout), 0, frozen: false, new ViewHint()),
            frame
        );
        return frame.Markers;
    }

    private World Read(string keys) => WorldFile.Load(_folder.Write("world.toml", $"format = 1\n{keys}\n"), Fleet);
}
