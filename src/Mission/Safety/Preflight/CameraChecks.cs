using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using static OnboardConsensus.Mission.Ports.CheckResult;

namespace OnboardConsensus.Mission.Safety.Preflight;

/// <summary>Whether the camera gives frames, and could read a marker from this craft's lane.</summary>
internal static class CameraChecks
{
    private const double LeastFramesPerS = 2;

    public static CheckResult Frames(Situation situation, double nowS)
    {
        const string Name = "camera";
        DeviceMonitor devices = situation.Devices;
        CameraHealth? health = devices.Host?.Camera;
        if (nowS - devices.FrameAtS > 3 * situation.TimeoutScale)
        {
            return Fail(
                Name,
                health?.Error ?? "no frames arrive",
                "Check the cable and the camera setting. A Pi camera needs camera = \"rpicam\"; try it with rpicam-hello."
            );
        }

        // On its pad the lens is a few centimetres from the floor, so a dark picture proves nothing.
        if (devices.FrameQuality == FrameQuality.Frozen)
        {
            return Fail(Name, "every frame is the same", "Reconnect the camera, or restart its source.");
        }

        if (!(devices.FramesPerS * situation.TimeoutScale >= LeastFramesPerS))
        {
            return Fail(
                Name,
                $"{devices.FramesPerS ?? 0:0.0} frames a second so far",
                "Wait a few seconds; if it stays so, add light or lower width_px and height_px."
            );
        }

        if (health?.OtherDictionary is { } other)
        {
            return Warn(
                Name,
                $"the markers in view are {other}, not {situation.Fleet.Markers.Dictionary.Name}",
                $"Set dictionary = \"{other}\", or print markers with onboard-ground markers."
            );
        }

        if (devices.FrameQuality != FrameQuality.Good)
        {
            return Warn(
                Name,
                $"the picture is {(devices.FrameQuality == FrameQuality.Dark ? "dark" : "washed out")}",
                "Take off any lens cap, and check the light."
            );
        }

        return Pass(
            Name,
            $"{situation.Briefing.Camera.Width} x {situation.Briefing.Camera.Height} at {devices.FramesPerS:0} frames a second"
        );
    }

    public static CheckResult MarkerSize(Situation situation)
    {
        const string Name = "marker_size";
        Fleet fleet = situation.Fleet;
        float squareM = Sight.NeededSquareM(fleet);
        if (
            !Sight
                .LevelView(fleet, situation.Robot, situation.Briefing.Camera)
                .TrySeeSquare(Vector2.Zero, squareM, out _, out _, out float squarePx)
        )
        {
            return Fail(
                Name,
                $"from {situation.Robot.AltitudeM} m the camera does not see the whole marker below",
                "Raise altitude_m, use smaller markers or a wider lens, or reduce tilt_deg."
            );
        }

        // A fifth more than the least that counts in flight, where height and tilt vary.
        double markerPx = squarePx * fleet.Markers.SizeM / squareM,
            leastPx = 1.2 * Sight.LeastCellPx * fleet.Markers.Dictionary.SideWithBorder;
        return markerPx >= leastPx
            ? Pass(Name, $"a marker spans {markerPx:0} px from {situation.Robot.AltitudeM} m")
            : Fail(
                Name,
                $"a marker spans {markerPx:0} px from {situation.Robot.AltitudeM} m and needs {leastPx:0}",
                $"Use markers of {fleet.Markers.SizeM * leastPx / markerPx:0.00} m, a lower lane, or more pixels."
            );
    }
}
