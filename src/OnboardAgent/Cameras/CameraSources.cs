using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Agent.Cameras;

/// <summary>How each kind of camera is opened. None needs OpenCV.</summary>
internal static class CameraSources
{
    public static IFrameSource Open(CameraAddress address, CameraSettings camera)
    {
        var stated = new FrameLayout(
            camera.WidthPx,
            camera.HeightPx,
            camera.PixelFormat,
            camera.StrideBytes ?? (camera.WidthPx * camera.PixelFormat.BytesPerPixel())
        );
        string size = $"width={camera.WidthPx},height={camera.HeightPx}";
        return address.Kind switch
        {
            // The Pi's image processor pads each row of YUV420 to a multiple of 64 bytes.
            CameraKind.Rpicam => new ChildProcessSource(
                [.. RpicamCommand(camera), .. address.Words()],
                stated with
                {
                    Format = PixelFormat.Yuv420,
                    StrideBytes = camera.StrideBytes ?? RoundUp(camera.WidthPx, 64),
                }
            ),
            CameraKind.Csi => GStreamer(
                [
                    "nvarguscamerasrc",
                    $"sensor-id={(address.Detail == "" ? "0" : address.Detail)}",
                    "!",
                    $"video/x-raw(memory:NVMM),framerate={Math.Round(camera.RateHz)}/1",
                    "!",
                    "nvvidconv",
                    "!",
                    $"video/x-raw,format=I420,{size}",
                ],
                camera
            ),
            CameraKind.Usb => GStreamer(
                [
                    "v4l2src",
                    $"device={(address.Detail == "" ? "/dev/video0" : address.Detail)}",
                    "!",
                    $"video/x-raw,{size};image/jpeg,{size}",
                    "!",
                    "decodebin",
                ],
                camera
            ),
            CameraKind.Gst => GStreamer(address.Words(), camera),
            CameraKind.Command => new ChildProcessSource(address.Words(), stated),
            CameraKind.Raw => new RawSocketSource(address.Detail, stated),
            _ when Directory.Exists(address.Detail) => new ImageFolderSource(address.Detail, camera.RateHz),
            _ when File.Exists(address.Detail) => GStreamer(
                ["uridecodebin", $"uri={FileUri(address.Detail)}", "!", "video/x-raw", "!", "identity", "sync=true"],
                camera
            ),
            _ => throw new IOException($"{address.Detail}: no such video file or folder"),
        };
    }

    private static string[] RpicamCommand(CameraSettings camera) =>
        [
            "rpicam-vid",
            "--timeout",
            "0",
            "--nopreview",
            "--verbose",
            "0",
            "--codec",
            "yuv420",
            "--flush",
            "--width",
            $"{camera.WidthPx}",
            "--height",
            $"{camera.HeightPx}",
            "--framerate",
            $"{camera.RateHz}",
            "--shutter",
            $"{Math.Round(camera.ExposureS * 1e6)}",
            "--output",
            "-",
        ];

    // The leaky queue drops old frames inside GStreamer, whose grey rows are padded to a multiple of 4 bytes.
    private static ChildProcessSource GStreamer(IEnumerable<string> source, CameraSettings camera) =>
        new(
            [
                "gst-launch-1.0",
                "-q",
                .. source,
                "!",
                "queue",
                "leaky=downstream",
                "max-size-buffers=1",
                "!",
                "videoconvert",
                "!",
                "videoscale",
                "add-borders=false",
                "!",
                $"video/x-raw,format=GRAY8,width={camera.WidthPx},height={camera.HeightPx}",
                "!",
                "fdsink",
                "fd=1",
                "sync=false",
            ],
            new FrameLayout(camera.WidthPx, camera.HeightPx, PixelFormat.Gray, RoundUp(camera.WidthPx, 4))
        );

    // Escaped in full, so that no letter of a file's name can be read as pipeline syntax.
    private static string FileUri(string path) =>
        "file://" + string.Join('/', Path.GetFullPath(path).Split('/').Select(Uri.EscapeDataString));

    private static int RoundUp(int value, int multiple) => (value + multiple - 1) / multiple * multiple;
}
