using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Agent.Cameras;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Tests;

[Collection(nameof(RealTime))]
public sealed class CameraTests : IDisposable
{
    // A width that every source has to pad.
    private const int Width = 602,
        Height = 480;
    private static readonly MarkerDictionary Codes = MarkerDictionaries.Named("DICT_4X4_50");
    private static readonly Scene Scene = new Corpus(Codes, 5, 4).Draw();
    private static readonly GrayImage Picture = Scene.Image with { Width = Width };
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_gstreamer_pipeline_a_video_file_and_a_folder_give_the_picture()
    {
        Directory.CreateDirectory(_folder["stills"]);
        File.WriteAllBytes(_folder["stills/1.PGM"], ImageFile.ToPgm(Picture));
        OpenCvDetector.ToMat(Picture).SaveImage(_folder["a picture.png"]);
        string source = $"filesrc location='{_folder["a picture.png"]}' ! pngdec ! imagefreeze num-buffers=5";
        Programs
            .Run(
                "gst-launch-1.0",
                [
                    .. CameraAddress
                        .Parse(
                            $"gst:{source} ! videoconvert ! jpegenc ! avimux ! filesink location={_folder["clip.avi"]}"
                        )
                        .Words(),
                ]
            )
            .Expect(0);
        File.Move(_folder["clip.avi"], _folder["odd ! name=\"#1\".avi"]);

        AssertShowsPicture($"gst:{source}");
        AssertShowsPicture("file:odd ! name=\"#1\".avi");
        AssertShowsPicture("file:stills");
    }

    [Theory]
    [InlineData(1280, 720, "", 1)]
    [InlineData(480, 640, "", 1)]
    [InlineData(1280, 720, "calibration = \"squashed.yaml\"", 0.705)]
    public void A_source_of_another_shape_keeps_its_squares_square_unless_it_was_calibrated_squashed(
        int width,
        int height,
        string keys,
        double acrossOverDown
    )
    {
        var wide = new GrayImage(width, height);
        Enumerable
            .Range((height / 2) - 100, 200)
            .ToList()
            .ForEach(y => wide.Row(y).Slice((width / 2) - 100, 200).Fill(255));
        OpenCvDetector.ToMat(wide).SaveImage(_folder["wide.png"]);
        _folder.Write(
            "squashed.yaml",
            CalibrationFile.ToYaml(CameraModel.FromFieldOfView(Width, Height, 66) with { Fy = 660 })
        );
        Fleet fleet = FleetWith(
            $"gst:filesrc location={_folder["wide.png"]} ! pngdec ! imagefreeze num-buffers=2",
            keys
        );
        using IFrameSource source = CameraSource.For(fleet, fleet.Robots[0]).Open();
        var image = new GrayImage(Width, Height);

        source.Read(image);

        double across = image.Row(Height / 2).ToArray().Count(level => level > 128);
        Assert.Equal(
            acrossOverDown,
            across / Enumerable.Range(0, Height).Count(y => image.Row(y)[Width / 2] > 128),
            0.02
        );
    }

    [Fact]
    public void What_an_element_prints_stays_out_of_the_frames_and_csi_and_usb_ask_for_the_files_shape_rate_and_exposure()
    {
        // The stand-in prints as Argus does, and puts a picture in place of the camera's own elements.
        OpenCvDetector.ToMat(Picture).SaveImage(_folder["picture.png"]);
        Executable(
            "gst-launch-1.0",
            $"""
            echo "$@" > '{_folder["words"]}'; echo 'GST_ARGUS: Creating output stream'
            while [ "$1" != videorate ] && [ "$1" != queue ]; do shift; done
            exec {Programs.Run("which", "gst-launch-1.0").Output.Trim()} -q filesrc location='{_folder[
                "picture.png"
            ]}' ! pngdec ! imagefreeze num-buffers=9 ! video/x-raw,framerate=30/1 ! "$@"
            """
        );
        using var path = new FirstOnPath(_folder.Path);

        AssertShowsPicture("csi:1", "rate_hz = 15");
        Assert.Matches(
            "sensor-id=1 exposuretimerange=34000 5000000 .*width=1640,height=1232,framerate=15/1 .*width=640,height=480",
            File.ReadAllText(_folder["words"])
        );
        AssertShowsPicture("csi", "fov_deg = 30");
        Assert.Matches(
            "sensor-id=0 .*width=1920,height=1080,.*width=854,height=480",
            File.ReadAllText(_folder["words"])
        );
        AssertShowsPicture("csi:2:1280x720", "rate_hz = 60");
        Assert.Matches("sensor-id=2 .*width=1280,height=720,framerate=60/1", File.ReadAllText(_folder["words"]));
        AssertShowsPicture("usb:/dev/null", "rate_hz = 15\nexposure_s = 0.002");
        Assert.Matches("exposure_time_absolute=20,.*framerate=15/1.*max-rate=15", File.ReadAllText(_folder["words"]));
    }

    [Theory]
    [InlineData("gray", 608)]
    [InlineData("yuyv", 1216)]
    [InlineData("bgr", 1808)]
    public void Any_command_may_write_raw_frames_and_its_words_reach_it_untouched(string format, int stride)
    {
        File.WriteAllBytes(_folder["$(a); b*"], Raw(stride, value => format == "gray" ? [value]
                : format == "yuyv" ? [value, 128]
                : [value, value, value]));
        AssertShowsPicture(
            $"command:cat '{_folder["$(a); b*"]}'",
            keys: $"pixel_format = \"{format}\"\nstride_bytes = {stride}"
        );
    }

    [Fact]
    public void A_source_that_dies_or_hangs_is_started_again()
    {
        File.WriteAllBytes(_folder["frame"], Raw(Width, value => [value]));
        Executable(
            "flaky",
            $"""
            cd '{_folder.Path}'; cat frame
            [ -e stalls ] && exec sleep 100
            echo 'lost the sensor' >&2
            """
        );
        Fleet fleet = FleetWith($"command:{_folder["flaky"]}", "latency_s = 0.3");
        var clock = new MonotonicClock();
        var inbox = new Inbox(clock);
        using var feed = new CameraFeed(fleet, fleet.Robots[0], CameraSource.For(fleet, fleet.Robots[0]), clock, inbox);

        Programs.Await(() => feed.Health.Error == "flaky ended: lost the sensor", "an end");
        _folder.Write("stalls", "");
        Programs.Await(() => feed.Health.Error == "the source stopped giving frames", "the stall");
        long frames = feed.Health.Frames;
        Programs.Await(() => feed.Health.Frames > frames, "a start after the stall");
        Assert.True(
            new InputBatch(inbox.DrainWithTick()).TryRead(out _, out double postedAtS, out ReadOnlySpan<byte> payload)
        );
        var seen = new SeenFrame();
        FramePayload.Read(InputKind.FrameWithCover, payload, seen);
        Assert.True(seen.Report.CapturedAtS <= postedAtS - 0.3 && seen.Markers.Count > 0);
    }

    private static byte[] Raw(int stride, Func<byte, byte[]> bytesOf) =>
        [
            .. Enumerable
                .Range(0, Height)
                .SelectMany(y => Picture.Row(y).ToArray().SelectMany(bytesOf).Concat(new byte[stride]).Take(stride)),
        ];

    private void Executable(string name, string script) =>
        Programs.Run("chmod", "+x", _folder.Write(name, $"#!/bin/sh\n{script}\n"));

    private Fleet FleetWith(string camera, string keys) =>
        FleetFile.Load(
            _folder.Write(
                "fleet.toml",
                Fleets.Text(
                    robots: 1,
                    more: $"[camera]\nwidth_px = {Width}\n{keys}",
                    robot: $"camera = '''{camera} '''"
                )
            )
        );

    private void AssertShowsPicture(string camera, string keys = "")
    {
        Fleet fleet = FleetWith(camera, keys);
        using IFrameSource source = CameraSource.For(fleet, fleet.Robots[0]).Open();
        using var detector = new BuiltinDetector(Codes);
        var image = new GrayImage(Width, Height);
        source.Read(image);
        int[] expected = [.. DetectorTests.Detect(detector, Picture).Select(marker => marker.Id).Order()];
        Assert.NotEmpty(expected);
        Assert.Equal(expected, DetectorTests.Detect(detector, image).Select(marker => marker.Id).Order());
    }
}
