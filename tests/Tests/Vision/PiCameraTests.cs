using System.Net.Sockets;
using OnboardConsensus.Adapters.Files;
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
