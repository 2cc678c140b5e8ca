using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using static OnboardConsensus.Mission.Ports.CheckResult;

namespace OnboardConsensus.Mission.Safety.Preflight;

/// <summary>Whether the camera gives frames, and could read a marker from this craft's lane.</summary>
internal static class CameraChecks
{
    private const double LeastFramesPerS = 2;

    public static CheckResult Frames(CraftState craft, double nowS)
    {
        const string Name = "camera";
        DeviceMonitor devices = craft.Devices;
        CameraHealth? health = devices.Host?.Camera;
        if (nowS - devices.FrameAtS > craft.Timeouts.FrameS)
        {
            return Fail(
                Name,
                health?.Error ?? "no frames arrive",
                health?.Remedy
                    ?? "Check the cable and the camera setting. A Pi camera needs camera = \"rpicam\"; try it with rpicam-hello."
            );
        }

        // A real sensor has noise. A simulated one may have none, and then only motion can show that it is live.
        if (devices.FrameQuality == FrameQuality.Frozen && !craft.Vehicle.IsSimulated)
        {
            return Fail(Name, "every frame is the same", "Reconnect the camera, or restart its source.");
        }

        if (!(craft.Timeouts.UsualRateHz(devices.FramesPerS ?? 0) >= LeastFramesPerS))
        {
            return Fail(
                Name,
                $"{devices.FramesPerS ?? 0:0.0} frames a second so far",
                "Wait a few seconds; if it stays so, add light or lower width_px and height_px."
            );
        }

        Concern? family = health?.OtherDictionary is { } other
            ? new($"the markers in view are {other}", $"Set dictionary = \"{other}\".")
            : null;

        // On its pad the lens is a few centimetres from the floor, so a dark picture proves nothing.
        Concern? light = devices.FrameQuality switch
        {
            FrameQuality.Good or FrameQuality.Unsearched => null,
            FrameQuality.Frozen => new(
                "every frame is the same, so nothing shows that the camera is live",
                "Give the simulated camera a little noise."
            ),
            FrameQuality.Dark => new("the picture is dark", "Take off any lens cap, and check the light."),
            _ => new(
                "the picture is washed out",
                "Wait while the shutter shortens. If it stays so, shorten the camera's own exposure or shade the lens."
            ),
        };
        if (Concern.Join([health?.Doubt, family, light]) is { } doubt)
        {
            return Warn(Name, doubt.Problem, doubt.Remedy);
        }

        return Pass(
            Name,
            $"{craft.Config.Camera.Width} x {craft.Config.Camera.Height} at {devices.FramesPerS:0} frames a second{(health?.View is { } view ? $"; {view}" : "")}"
        );
    }

    public static CheckResult MarkerSize(CraftState craft)
    {
        const string Name = "marker_size";
        var footprint = new CameraFootprint(craft.Fleet, craft.Robot, craft.Config.StatedCalibration);
        if (footprint.Blindness() is var (cause, cure))
        {
            return Fail(Name, cause, cure);
        }

        return footprint.Shortfall() is var (problem, remedy)
            ? Warn(Name, problem, remedy)
            : Pass(Name, $"a marker spans {footprint.MarkerPx:0} px from {craft.Robot.AltitudeM} m");
    }

    public static CheckResult Frame(CraftState craft) =>
        craft.Robot.PadMarkerId is { } id
            ? Pass("frame", $"to be checked against marker {id} on its pad, on the way up")
            : Warn(
                "frame",
                "unverified: with no marker on its pad, it cannot check its place, the grid's heading or its camera",
                "Set on_pads = true under [markers], and print them with onboard-ground markers."
            );
}
