using System.Net.Sockets;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Agent.Cameras;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

/// <summary>Against a stand-in for rpicam-vid, which works out for itself what view its flags give.</summary>
[Collection(nameof(RealTime))]
public sealed class PiCameraTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly FirstOnPath _path;

    public PiCameraTests()
    {
        File.Copy(Path.Combine(Paths.Root, "tests/stand-ins/rpicam-vid"), _folder["rpicam-vid"]);
        _path = new FirstOnPath(_folder.Path);
    }

    private double RealViewDeg => double.Parse(File.ReadAllText(_folder["view"]));

    public void Dispose()
    {
        _path.Dispose();
        _folder.Dispose();
    }

    [Theory]
    [InlineData("imx219 pi4", "", "", 62.2)]
    [InlineData("imx708 pi4", "", "", 51.9)]
    [InlineData("imx708 pi5", "", "width_px = 800\nheight_px = 450", 66)]
    [InlineData("imx219 pi4", "", "width_px = 800\nheight_px = 600\nrate_hz = 90", 62.2)]
    [InlineData("imx219 pi4", "--mode 640:480 --framerate=20", "", 26.5)]
    [InlineData("imx219 pi5", "--camera 0 --roi 0.25,0.25,0.5,0.5", "", 33.6)]
    [InlineData("imx219 pi4", "", "calibration = \"cropped.yaml\"", 26.5)]
    [InlineData("imx477 pi4", "", "fov_deg = 55", 55)]
    public void The_agent_believes_the_view_that_it_gets_and_reads_the_padded_rows(
        string board,
        string flags,
        string keys,
        double viewDeg
    )
    {
        _folder.Write("cropped.yaml", CalibrationFile.ToYaml(CameraModel.FromFieldOfView(640, 480, 26.5)));
        CameraSource camera = Camera(board, flags, keys);
        var sent = new GrayImage(camera.Model.Width, camera.Model.Height);
        new Random(1).NextBytes(sent.Pixels);
        using var server = new StillCamera(_folder["frames"], sent);
        using IFrameSource source = camera.Open();
        var received = new GrayImage(sent.Width, sent.Height);

        source.Read(received);
        source.Read(received);

        Assert.Equal(sent.Pixels, received.Pixels);
        Assert.Equal(viewDeg, RealViewDeg, 0.2);
        Assert.Equal(viewDeg, camera.Model.FieldOfViewDeg(), 0.2);
        Assert.Null(camera.Doubt);
    }

    [Theory]
    [InlineData("imx708 pi5", "", "--lens-position 1 ")]
    [InlineData("imx708 pi5", "--lens-position 0.2", "--lens-position 0.2")]
    [InlineData("imx219 pi4", "", null)]
    public void A_lens_with_a_motor_is_focused_on_the_ground_and_frames_have_the_sensors_time(
        string board,
        string flags,
        string focus
    )
    {
        _folder.Write("late", "0.4");
        var image = new GrayImage(640, 480);
        using var server = new StillCamera(_folder["frames"], image);
        using IFrameSource source = Camera(board, flags, "").Open();

        Programs.Await(
            () =>
            {
                source.Read(image);
                return source.AgeS is not null;
            },
            "a stamp"
        );

        Assert.InRange(source.AgeS.Value, 0.4, 2);
        Assert.Equal(focus is not null, File.ReadAllText(_folder["flags"]).Contains(focus ?? "--lens-position"));
    }

    [Fact]
    public void In_sun_the_shutter_shortens_until_the_picture_is_good()
    {
        _folder.Write("sun", "150");
        var sent = new GrayImage(640, 480);
        sent.Pixels.AsSpan().Fill(110);
        using var server = new StillCamera(_folder["frames"], sent);
        CameraSource camera = Camera("imx708 pi4", "", "");
        Fleet fleet = FleetFile.Load(_folder["fleet.toml"]);
        var clock = new MonotonicClock();
        using var feed = new CameraFeed(fleet, fleet.Robots[0], camera, clock, new Inbox(clock));

        Programs.Await(
            () => File.Exists(_folder["flags"]) && File.ReadAllText(_folder["flags"]).Contains("--shutter 200 "),
            "a short shutter"
        );

        Assert.Null(feed.Health.Error);
    }

    [Fact]
    public void The_shutter_follows_lasting_light_both_ways_and_never_passes_exposure_s()
    {
        var shutter = new AutoShutter(ceilingS: 0.005);
        var image = new GrayImage(64, 48);
        double nowS = 0;
        double After(double seconds, double levelPerMs)
        {
            for (double untilS = nowS + seconds; nowS < untilS; nowS += 0.1)
            {
                image.Pixels.AsSpan().Fill((byte)Math.Min(255, levelPerMs * shutter.ExposureS * 1000));
                shutter.Adjust(image, nowS);
            }

            return Math.Round(shutter.ExposureS * 1000, 3);
        }

        Assert.Equal([5, 5, 0.2, 1, 5], [After(0.5, 600), After(5, 20), After(9, 600), After(9, 100), After(9, 0)]);
    }

    [Fact]
    public void A_stated_view_wins_and_what_cannot_be_known_is_said()
    {
        Assert.Equal(120, Camera("imx219 pi4", "", "fov_deg = 120").Model.FieldOfViewDeg(), 0.01);
        Assert.Contains("lens is not known", Camera("imx477 pi4", "", "").Doubt.Problem);
        Assert.Contains("no mode 100:100", Camera("imx219 pi4", "--mode 100:100", "").Doubt.Problem);
        Assert.Contains(
            "width_px",
            Assert.Throws<IOException>(() => Camera("imx219 pi4", "--width 1280", "").Open()).Message
        );
        using IFrameSource refused = Camera("imx219 pi4", "--nonsense", "").Open();
        Assert.Contains(
            "unrecognised option '--nonsense'",
            Assert.Throws<IOException>(() => refused.Read(new GrayImage(640, 480))).Message
        );
    }

    [Theory]
    [InlineData("imx219 pi4", false)]
    [InlineData("imx708 pi5", true)]
    public void With_default_settings_and_no_calibration_the_craft_builds_the_true_map(
        string board,
        bool cameraComesLate
    )
    {
        int[] features = [1, 4, 7, 10, 16];
        FlightOptions options = Fleets.Flight(
            Fleets.Text(robots: 1, mission: RecordTests.Recommended),
            features: features
        ) with
        {
            Speed = 2,
        };
        _folder.Write(cameraComesLate ? "nothing" : "board", board);
        using var fleet = new LiveFleet(options, new RigSetup { OwnCameras = true });
        Programs.Await(() => File.Exists(fleet.Folder["robot-1/0001/fleet.toml"]), "the agent");
        _folder.Write("board", board);
        AwaitCameraStart();

        // The camera may have come between the agent's listing and that start. With no frames yet, the agent starts it again.
        File.Delete(_folder["view"]);
        AwaitCameraStart();
        FlightOptions real = options with { World = new World { Camera = new RealCamera(FovDeg: RealViewDeg) } };
        var floor = new Floor(real.Fleet, real.Features, real.Seed, real.World);
        fleet.Rig.Render(real, floor, fleet.Rig.Crafts[0], fleet.Rig.OutletAt(_folder["frames"]));

        Programs.Ground("start", "--config", fleet.Ready().Rig.FleetPath).Expect(0);
        fleet.AwaitPhase(FlightPhase.Landed);

        SavedMap map = RecordFolder.ReadMap(fleet.Folder["robot-1/map.json"]);
        Assert.Null(map.Cause);
        Assert.Equal((Verdict.Complete, string.Join(',', features)), (map.Verdict, string.Join(',', map.Occupied)));
    }

    private void AwaitCameraStart() =>
        Programs.Await(
            () => File.Exists(_folder["view"]) && File.ReadAllText(_folder["view"]) != "",
            "the camera to start"
        );

    private CameraSource Camera(string board, string flags, string keys)
    {
        _folder.Write("board", board);
        Fleet fleet = FleetFile.Load(
            _folder.Write(
                "fleet.toml",
                Fleets.Text(robots: 1, more: $"[camera]\n{keys}", robot: $"camera = \"rpicam:{flags}\"")
            )
        );
        return CameraSource.For(fleet, fleet.Robots[0]);
    }
}
