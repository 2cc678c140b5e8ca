using System.ComponentModel;
using System.Diagnostics;
using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Agent.Cameras;

/// <summary>
/// A Pi camera through rpicam-vid. Left to itself that picks the sensor mode nearest the frame's size, which for a small frame
/// is a narrow crop. So the sensor is asked for its modes, one with the whole view is chosen, and the model follows from it.
/// </summary>
internal sealed class RpicamSource : CameraSource
{
    private const string Program = "rpicam-vid";
    private static readonly TimeSpan ListsWithin = TimeSpan.FromSeconds(10);
    private readonly List<string> _flags;
    private readonly float _altitudeM;
    private (PiSensor Sensor, SensorMode Mode)? _chosen;

    public RpicamSource(CameraAddress address, CameraSettings settings, CameraModel model, float altitudeM)
        : base(address, settings, model)
    {
        _flags = address.Words();
        _altitudeM = altitudeM;
        Shutter = Flag("--shutter") is null ? new(settings.ExposureS) : null;
        Choose();
    }

    public override IFrameSource Open()
    {
        if (_chosen is null)
        {
            Choose();
        }

        if (
            (Flag("--width") ?? $"{Settings.WidthPx}", Flag("--height") ?? $"{Settings.HeightPx}")
            != ($"{Settings.WidthPx}", $"{Settings.HeightPx}")
        )
        {
            throw new IOException(
                "--width and --height differ from width_px and height_px; set the size only under [camera]"
            );
        }

        // Asked for a rate that the mode cannot reach, rpicam would take another mode.
        double rateHz = Math.Min(Settings.RateHz, Math.Floor(_chosen?.Mode.RateHz ?? Settings.RateHz));
        bool readsStamps = (Flag("--metadata") ?? Flag("--metadata-format")) is null;
        string[] ours =
        [
            "--timeout 0",
            "--nopreview",
            "--verbose 0",
            "--codec yuv420",
            "--flush",
            $"--width {Settings.WidthPx}",
            $"--height {Settings.HeightPx}",
            $"--framerate {rateHz}",
            $"--shutter {Math.Round((Shutter?.ExposureS ?? 0) * 1e6)}",
            "--output -",
            .. _chosen is var (_, mode) ? [$"--mode {mode}"] : Array.Empty<string>(),
            // Left to itself, a Module 3 hunts for focus, and its focal length changes as it does.
            .. _chosen?.Sensor.HasFocus == true && Flag("--autofocus-mode") is null
                ? [$"--lens-position {1 / _altitudeM:0.###}"]
                : Array.Empty<string>(),
            .. readsStamps ? ["--metadata /dev/stderr", "--metadata-format txt"] : Array.Empty<string>(),
        ];

        // rpicam-vid refuses a flag that is given twice, so ours give way to the user's.
        return new ChildProcessSource(
            [
                Program,
                .. ours.Select(flag => flag.Split(' ')).Where(flag => Flag(flag[0]) is null).SelectMany(flag => flag),
                .. _flags,
            ],
            new FrameLayout(
                Settings.WidthPx,
                Settings.HeightPx,
                PixelFormat.Yuv420,
                Settings.StrideBytes ?? FrameLayout.Padded(Settings.WidthPx, _chosen?.Sensor.RowAlignmentBytes ?? 64)
            ),
            stamps: readsStamps ? new SensorStamps() : null
        );
    }

    private static string ListCameras()
    {
        try
        {
            using Process lister = Process.Start(
                new ProcessStartInfo(Program, "--list-cameras")
                {
                    RedirectStandardOutput = true,
                    RedirectStandardError = true,
                }
            )!;
            lister.BeginErrorReadLine();
            var listing = new char[1 << 16];
            Task<int> reading = lister.StandardOutput.ReadBlockAsync(listing, 0, listing.Length);
            bool isWhole = reading.Wait(ListsWithin) && lister.WaitForExit(ListsWithin);
            lister.Kill(entireProcessTree: true);
            return isWhole ? new string(listing, 0, reading.Result) : "";
        }
        catch (Win32Exception)
        {
            // Opening the camera fails in the same way, and says so.
            return "";
        }
    }

    private static float[] Numbers(string? text, char separator) =>
        [.. (text ?? "").Split(separator).Select(part => float.TryParse(part, out float number) ? number : 0)];

    /// <returns>What the user has given for it, or null.</returns>
    private string? Flag(string name) =>
        _flags.IndexOf(name) is >= 0 and var at
            ? _flags.ElementAtOrDefault(at + 1) ?? ""
            : _flags.Find(word => word.StartsWith($"{name}=", StringComparison.Ordinal))?[(name.Length + 1)..];

    private void Choose()
    {
        const string Calibrate = "Give camera.fov_deg or a calibration.";
        PiSensor? sensor = PiSensor
            .Parse(ListCameras())
            .FirstOrDefault(each => $"{each.Index}" == (Flag("--camera") ?? "0"));
        if (sensor is null || ModeOf(sensor) is not { } mode)
        {
            DeviceDoubt =
                Settings.ViewIsKnown && Flag("--mode") is not null
                    ? null
                    : new(
                        sensor is null
                            ? $"{Program} does not list the camera's modes, so its view may be cropped"
                            : $"the {sensor.Name} has no mode {Flag("--mode")}",
                        "Give camera = \"rpicam:--mode W:H\" with a mode that rpicam-hello --list-cameras shows, and camera.fov_deg or a calibration."
                    );
            return;
        }

        if (!Settings.ViewIsKnown && FocalPx(sensor, mode) is { } focalPx)
        {
            Model = Model with { Fx = focalPx.X, Fy = focalPx.Y };
        }

        DeviceDoubt =
            Settings.ViewIsKnown || sensor.FocalPx is not null
                ? null
                : new($"the {sensor.Name}'s lens is not known, so its view is only a guess", Calibrate);
        (_chosen, View) = (
            (sensor, mode),
            $"{sensor.Name} with --mode {mode}, {Model.FieldOfViewDeg():0} degrees across"
        );
    }

    private SensorMode? ModeOf(PiSensor sensor)
    {
        const double MatchesWithin = 0.08;
        IEnumerable<SensorMode> bestFirst = sensor
            .Modes.OrderByDescending(mode =>
                MathF.Round(mode.ViewPx(Settings.WidthPx, Settings.HeightPx).X / sensor.WidthPx, 1)
            )
            .ThenByDescending(mode => mode.Width >= Settings.WidthPx && mode.Height >= Settings.HeightPx)
            .ThenByDescending(mode => Math.Min(mode.RateHz, Settings.RateHz))
            .ThenBy(mode => mode.Width)
            .ThenByDescending(mode => mode.Bits);
        if (Numbers(Flag("--mode"), ':') is [> 0 and var width, var height, ..])
        {
            return bestFirst.FirstOrDefault(mode => (mode.Width, mode.Height) == (width, height));
        }

        // A calibration that was made in a cropped mode holds only in that one.
        return bestFirst.FirstOrDefault(mode =>
            Settings.ViewIsKnown
            && FocalPx(sensor, mode) is { } focalPx
            && Math.Abs((focalPx.X / Model.Fx) - 1) < MatchesWithin
        ) ?? bestFirst.First();
    }

    /// <summary>In the frame's pixels. A --roi is stretched over the frame, whatever its shape.</summary>
    private Vector2? FocalPx(PiSensor sensor, SensorMode mode)
    {
        Vector2 viewPx = Numbers(Flag("--roi"), ',') is [_, _, > 0 and var across, > 0 and var down]
            ? mode.CropPx * new Vector2(across, down)
            : mode.ViewPx(Settings.WidthPx, Settings.HeightPx);
        return (float?)sensor.FocalPx * new Vector2(Settings.WidthPx, Settings.HeightPx) / viewPx;
    }
}
