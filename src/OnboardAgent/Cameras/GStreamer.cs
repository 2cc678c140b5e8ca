using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Agent.Cameras;

/// <summary>Pipelines for gst-launch, which end in frames of the model's size and shape.</summary>
internal static class GStreamer
{
    private const string Program = "gst-launch-1.0";

    // Elements such as Argus print on standard output, so the frames get a descriptor of their own. The words stay arguments.
    private static readonly string[] OnOwnDescriptor = ["/bin/sh", "-c", "exec \"$@\" 3>&1 1>&2", "sh"];

    public static ChildProcessSource Open(IEnumerable<string> source, CameraModel model, bool inColour)
    {
        // A picture of another shape is cropped, unless the calibration shows that it was made on a squashed one.
        const double SquareWithin = 0.1;
        bool hasSquarePixels = Math.Abs((model.Fx / model.Fy) - 1) < SquareWithin;
        string[] crop = hasSquarePixels ? ["!", "aspectratiocrop", $"aspect-ratio={model.Width}/{model.Height}"] : [];

        // The leaky queue drops old frames inside GStreamer, whose rows are padded to a multiple of 4 bytes.
        string[] rest =
        [
            .. Words(
                $"! queue leaky=downstream max-size-buffers=1 ! videoconvert ! video/x-raw,format={(inColour ? "RGB" : "GRAY8")}"
            ),
            .. crop,
            .. Words(
                $"! videoscale add-borders=false ! video/x-raw,width={model.Width},height={model.Height} ! fdsink fd=3 sync=false"
            ),
        ];
        PixelFormat format = inColour ? PixelFormat.Rgb : PixelFormat.Gray;
        return new ChildProcessSource(
            [.. OnOwnDescriptor, Program, "-q", .. source, .. rest],
            new FrameLayout(
                model.Width,
                model.Height,
                format,
                FrameLayout.Padded(model.Width * format.BytesPerPixel(), 4)
            ),
            Program
        );
    }

    /// <summary>A Jetson's camera, which its hardware scales down, keeping the shape, until it just covers the frame.</summary>
    /// <param name="knownFovDeg">What a calibration or fov_deg gives, or null.</param>
    public static string[] Argus(CameraAddress address, CameraSettings camera, double? knownFovDeg)
    {
        // Argus refuses a range that begins lower.
        const long ShortestNs = 34_000;

        // An IMX219 has its whole view at 1640 x 1232. At 1920 x 1080 it reads only the middle, where a narrow calibration was made.
        const double WidestCroppedDeg = 45;
        const double WholeViewHz = 30;
        (int sensor, (int, int)? mode) = address.Csi()!.Value;
        bool isCropped = knownFovDeg < WidestCroppedDeg;
        (int widthPx, int heightPx) = mode ?? (isCropped ? (1920, 1080) : (1640, 1232));
        double rateHz = mode is null ? Math.Min(camera.RateHz, WholeViewHz) : camera.RateHz;
        double scale = Math.Max(camera.WidthPx / (double)widthPx, camera.HeightPx / (double)heightPx);
        int Even(double px) => 2 * (int)Math.Ceiling((px / 2) - 1e-9);
        long exposureNs = (long)Math.Round(camera.ExposureS * 1e9);
        return
        [
            "nvarguscamerasrc",
            $"sensor-id={sensor}",
            $"exposuretimerange={ShortestNs} {exposureNs}",
            .. Words(
                $"! video/x-raw(memory:NVMM),width={widthPx},height={heightPx},framerate={Math.Round(rateHz)}/1 ! nvvidconv"
            ),
            .. Words(
                $"! video/x-raw,format=I420,width={Even(widthPx * scale)},height={Even(heightPx * scale)},pixel-aspect-ratio=1/1"
            ),
        ];
    }

    // Escaped in full, so that no letter of a file's name can be read as pipeline syntax.
    public static string[] VideoFile(string path) =>
        [
            "uridecodebin",
            $"uri=file://{string.Join('/', Path.GetFullPath(path).Split('/').Select(Uri.EscapeDataString))}",
            .. Words("! video/x-raw ! identity sync=true"),
        ];

    public static string[] Words(string pipeline) => pipeline.Split(' ');
}
