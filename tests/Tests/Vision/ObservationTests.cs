using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Perception;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Camera;
using OpenCvSharp;

namespace OnboardConsensus.Tests;

/// <summary>From rendered pixels to a verdict on the node below.</summary>
public class ObservationTests
{
    [Theory]
    [InlineData(1, true, "marker 1")]
    [InlineData(2, true, "marker 1")]
    [InlineData(1, false, "empty")]
    [InlineData(2, false, "empty")]
    public void The_same_code_serves_one_and_two_metres(int robot, bool marked, string verdict) =>
        Assert.Equal(verdict, Look(robot, marked ? [1, 2] : [2]));

    [Fact]
    public void A_frame_in_which_the_marker_is_lost_to_darkness_or_blur_is_unknown_and_never_empty()
    {
        Assert.Equal("unknown", Look(2, [1], frame => frame.ConvertTo(frame, -1, 0.02)));
        Assert.Equal("unknown", Look(2, [1], frame => frame.ConvertTo(frame, -1, 12)));
        Assert.All(Enumerable.Range(1, 14), sigma =>
            Assert.NotEqual("empty", Look(2, [1], frame => Cv2.GaussianBlur(frame, frame, default, sigma)))
        );
        Assert.All(Enumerable.Range(1, 14), length =>
            Assert.NotEqual("empty", Look(2, [1], frame => Cv2.Blur(frame, frame, new Size(4 * length, 1))))
        );
        Assert.Equal("unknown", Look(2, [1], frame => Cv2.GaussianBlur(frame, frame, default, 8)));
    }

    [Fact]
    public void A_sharp_edge_at_any_side_of_the_picture_is_not_taken_for_blur() =>
        Assert.All<Rect>([new(0, 0, 9, 480), new(620, 0, 20, 480), new(0, 0, 640, 9), new(0, 469, 640, 11)], paper =>
            Assert.Equal("empty", Look(2, [], frame => frame.SubMat(paper).SetTo(Scalar.All(228))))
        );

    [Fact]
    public void A_craft_just_large_enough_to_hide_a_marker_shows_as_dark_wherever_it_lies()
    {
        MarkerDictionary dictionary = MarkerDictionaries.Named("4X4_50");
        var inspector = new FrameInspector(new BuiltinDetector(dictionary), dictionary);
        Assert.All(Enumerable.Range(0, 80), step =>
        {
            using var floor = new Mat(960, 1280, MatType.CV_8UC1, Scalar.All(120));
            var centre = new Point(600 + step, 440 + step);
            Cv2.Circle(floor, centre, 15, Scalar.All(35), -1);
            var frame = new SeenFrame();
            FramePayload.Read(
                InputKind.FrameWithCover,
                inspector.Inspect(DetectorTests.ToImage(floor), 0, new ViewHint()),
                frame
            );
            Vector2 at = new(centre.X / 1280f, centre.Y / 960f);
            Assert.True(frame.Report.HasOddCell(at - new Vector2(0.012f), at + new Vector2(0.012f)));
            Assert.False(frame.Report.HasOddCell(Vector2.Zero, new Vector2(0.3f)));
        });
    }

    [Fact]
    public void A_frozen_frame_or_a_craft_moving_too_fast_decides_nothing()
    {
        Assert.Equal("unknown", Look(1, [], frozen: true));
        Assert.Equal("unknown", Look(1, [], speedMS: 4));
    }

    [Theory]
    [InlineData("[markers]\nids = [7, 8]", "")]
    [InlineData("[markers]\nsize_m = 0.1", "")]
    public void A_marker_with_another_id_or_size_neither_counts_nor_leaves_its_node_empty(
        string believed,
        string laid
    ) => Assert.Equal("unknown", Look(1, [1], believed: believed, laid: laid));

    [Fact]
    public void A_marker_seen_in_one_frame_only_is_not_believed()
    {
        int frames = 0;
        Assert.Equal(
            "empty",
            Look(1, [1], frame =>
                frame
                    .SubMat(100, 380, 180, 460)
                    .SetTo(Scalar.All(120), frames++ == 0 ? new Mat(280, 280, MatType.CV_8UC1, Scalar.All(0)) : null)
            )
        );
    }

    [Theory]
    [InlineData("ros2_fisheye.yaml", 1640, 1232)]
    [InlineData("camerav2_410x308.yaml", 410, 308)]
    public void A_calibrated_lens_puts_an_off_centre_marker_on_its_node(string file, int width, int height)
    {
        string camera =
            $"[camera]\nwidth_px = {width}\nheight_px = {height}\ncalibration = \"{Paths.Shared($"calibration/{file}")}\"";
        Assert.Equal("marker 1", Look(1, [1], believed: camera, laid: camera, besideM: 0.4f));
    }

    private static string Look(
        int robot,
        int[] features,
        Action<Mat> spoil = null,
        bool frozen = false,
        float speedMS = 0,
        string believed = "",
        string laid = "",
        float besideM = 0.03f
    )
    {
        (Fleet fleet, Fleet truth) = (Fleets.Parse(Fleets.Text(more: believed)), Fleets.Parse(Fleets.Text(more: laid)));
        fleet = fleet with { Robots = [fleet.Robot(robot)] };
        CameraModel model = fleet.Robots[0].CameraModelOf();
        var config = new MissionConfig(fleet, fleet.Robots[0], model, new AirspaceLayout(fleet), new Timeouts(1));
        CameraView view = new CameraFootprint(fleet, fleet.Robots[0], config.StatedCalibration).LevelView();
        view = view with { PositionM = view.PositionM + new Vector3(besideM, 0, 0) };
        var pose = new Pose(view.PositionM, new Vector3(speedMS, 0, 0), default(GridAnchor).NedToGrid, 0);
        var renderer = new FloorRenderer(
            truth,
            new Floor(truth, Features.On(truth.Grid, features), 1),
            model,
            new SeededRandom(1)
        );
        var calibrator = new Calibrator(
            config,
            new PlacedCraft(Fleets.Text()).Navigation,
            new NoOutput(),
            memory: null
        );
        var observer = new NodeObserver(
            config,
            calibrator,
            new MarkerTracker(config, calibrator),
            new PeerTable(fleet, fleet.Robots[0], PlanTerms.Of(fleet), new Timeouts(1)),
            accuracyM: 0.03f
        );
        using var detector = new BuiltinDetector(fleet.Markers.Dictionary);
        (FrameInspector inspector, GrayImage image) = (
            new(detector, fleet.Markers.Dictionary),
            new(model.Width, model.Height)
        );
        float markerPx = (float)(model.Fx * fleet.Markers.SizeM / view.PositionM.Z);
        for (int frame = 0; frame < 24; frame++)
        {
            if (!frozen || frame == 0)
            {
                renderer.Render(new Shot(view, default, []), image);
                using Mat pixels = OpenCvDetector.ToMat(image);
                spoil?.Invoke(pixels);
            }

            var seen = new SeenFrame();
            // The first frames are those of the climb, in which the ground moves.
            var hint = new ViewHint(
                MarkerPx: markerPx,
                Travel: Math.Min(frame, OwnParts.LeastSteps) * 2 * OwnParts.StepTravel
            );
            FramePayload.Read(InputKind.FrameWithCover, inspector.Inspect(image, 0, hint), seen);
            observer.BeginFrame(seen, new PoseTrace(pose, 0, _ => null), view, positionSdM: 0.03f);
            if (observer.TryLook(0, wantsMiss: true, out ushort? id))
            {
                return id is null ? "empty" : $"marker {id}";
            }
        }

        return "unknown";
    }
}
