using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Agent.Cameras;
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

    [Fact]
    public void A_stand_in_for_rpicam_vid_gets_flags_that_the_real_one_has_and_its_padded_rows_are_read()
    {
        // The option names are those of core/options.cpp and core/video_options.hpp in rpicam-apps.
        File.WriteAllBytes(_folder["frame"], Raw(640, value => [value], colourRows: Height / 2));
        Executable(
            "rpicam-vid",
            $$"""
            while [ $# -gt 0 ]; do
              case "$1 $2" in
                "--timeout 0" | "--verbose 0" | "--codec yuv420" | "--width 602" | "--height 480" | "--framerate 30" | "--shutter 5000" | "--output -" | "--camera 1") seen="$seen."; shift 2 ;;
                --nopreview* | --flush*) seen="$seen."; shift ;;
                *) echo "ERROR: *** unrecognised option '$1' ***" >&2; exit 255 ;;
              esac
            done
            [ ${#seen} = 11 ] && cat '{{_folder["frame"]}}' '{{_folder["frame"]}}'
            """
        );
        string path = Environment.GetEnvironmentVariable("PATH");
        Environment.SetEnvironmentVariable("PATH", $"{_folder.Path}:{path}");
        try
        {
            AssertShowsPicture("rpicam:--camera 1", frames: 2);
            Assert.Contains(
                "unrecognised option '--nonsense'",
                Assert.Throws<IOException>(() => AssertShowsPicture("rpicam:--nonsense")).Message
            );
        }
        finally
        {
            Environment.SetEnvironmentVariable("PATH", path);
        }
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
            cd '{_folder.Path}'; echo >> starts; cat frame
            [ "$(wc -l < starts)" = 2 ] && exec sleep 100
            echo 'lost the sensor' >&2
            """
        );
        Fleet fleet = FleetWith($"command:{_folder["flaky"]}", "latency_s = 0.3");
        var clock = new AgentClock();
        var inbox = new Inbox(clock);
        using var feed = new CameraFeed(
            fleet,
            () => CameraSources.Open(fleet.Robots[0].Camera, fleet.Camera),
            clock,
            inbox
        );

        Programs.Await(() => feed.Health.Error == "flaky ended: lost the sensor", "the first end");
        Programs.Await(() => feed.Health.Error == "the source stopped giving frames", "the stall");
        Programs.Await(() => feed.Health.Frames >= 3, "a third start");
        Assert.True(
            new InputBatch(inbox.DrainWithTick()).TryRead(out _, out double postedAtS, out ReadOnlySpan<byte> payload)
        );
        var seen = new SeenFrame();
        FramePayload.Read(InputKind.FrameWithSquares, payload, seen);
        Assert.True(seen.Report.CapturedAtS <= postedAtS - 0.3 && seen.Markers.Count > 0);
    }

    private static byte[] Raw(int stride, Func<byte, byte[]> bytesOf, int colourRows = 0) =>
        [
            .. Enumerable
                .Range(0, Height)
                .SelectMany(y => Picture.Row(y).ToArray().SelectMany(bytesOf).Concat(new byte[stride]).Take(stride)),
            .. new byte[stride * colourRows],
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

    private void AssertShowsPicture(string camera, string keys = "", int frames = 1)
    {
        Fleet fleet = FleetWith(camera, keys);
        using IFrameSource source = CameraSources.Open(fleet.Robots[0].Camera, fleet.Camera);
        using var detector = new BuiltinDetector(Codes);
        var image = new GrayImage(Width, Height);
        Enumerable.Range(0, frames).ToList().ForEach(_ => source.Read(image));
        int[] expected = [.. DetectorTests.Detect(detector, Picture).Select(marker => marker.Id).Order()];
        Assert.NotEmpty(expected);
        Assert.Equal(expected, DetectorTests.Detect(detector, image).Select(marker => marker.Id).Order());
    }
}
