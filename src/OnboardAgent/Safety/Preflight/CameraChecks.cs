using System.Numerics;
using OnboardConsensus.Agent.Autopilot;
using OnboardConsensus.Agent.Configuration;
using OnboardConsensus.Agent.Mission;
using OnboardConsensus.Agent.Vision;
using static OnboardConsensus.Agent.Safety.Preflight.CheckResult;

namespace OnboardConsensus.Agent.Safety.Preflight;

/// <summary>Whether the camera gives frames, and could read a marker from this craft's lane.</summary>
internal static class CameraChecks
{
    private const double LeastFramesPerS = 2;

    public static CheckResult Frames(MissionContext context, PreflightMonitor monitor, double nowS)
    {
        const string Name = "camera";
        CameraHealth? health = monitor.Host?.Camera;
        if (nowS - monitor.FrameAtS > 3 * context.Patience)
        {
            return Fail(Name, health?.Error ?? "no frames arrive", "Check the cable and the camera setting. A Pi camera needs camera = \"rpicam\"; try it with rpicam-hello.");
        }

        // On its pad the lens is a few centimetres from the floor, so a dark picture proves nothing.
        return monitor.FrameQuality == FrameQuality.Frozen ? Fail(Name, "every frame is the same", "Reconnect the camera, or restart its source.")
            : !(monitor.FramesPerS * context.Patience >= LeastFramesPerS) ? Fail(Name, $"{monitor.FramesPerS ?? 0:0.0} frames a second so far", "Wait a few seconds; if it stays so, add light or lower width_px and height_px.")
            : health?.OtherDictionary is { } other ? Warn(Name, $"the markers in view are {other}, not {context.Fleet.Markers.Dictionary.Name}", $"Set dictionary = \"{other}\", or print markers with onboard-ground markers.")
            : monitor.FrameQuality != FrameQuality.Good ? Warn(Name, $"the picture is {(monitor.FrameQuality == FrameQuality.Dark ? "dark" : "washed out")}", "Take off any lens cap, and check the light.")
            : Pass(Name, $"{context.Camera.Width} x {context.Camera.Height} at {monitor.FramesPerS:0} frames a second");
    }

    public static CheckResult MarkerSize(MissionContext context)
    {
        const string Name = "marker_size";
        Fleet fleet = context.Fleet;
        float squareM = NodeObserver.NeededSquareM(fleet);
        if (!LevelView(fleet, context.Robot, context.Camera).TrySeeSquare(Vector2.Zero, squareM, out _, out _, out float squarePx))
        {
            return Fail(Name, $"from {context.Robot.AltitudeM} m the camera does not see the whole marker below", "Raise altitude_m, use smaller markers or a wider lens, or reduce tilt_deg.");
        }

        // A fifth more than the least that counts in flight, where height and tilt vary.
        double markerPx = squarePx * fleet.Markers.SizeM / squareM, leastPx = 1.2 * NodeObserver.LeastCellPx * fleet.Markers.Dictionary.SideWithBorder;
        return markerPx >= leastPx
            ? Pass(Name, $"a marker spans {markerPx:0} px from {context.Robot.AltitudeM} m")
            : Fail(Name, $"a marker spans {markerPx:0} px from {context.Robot.AltitudeM} m and needs {leastPx:0}", $"Use markers of {fleet.Markers.SizeM * leastPx / markerPx:0.00} m, a lower lane, or more pixels.");
    }

    /// <summary>The view from this robot's lane over the origin, facing as it does in flight.</summary>
    public static CameraView LevelView(Fleet fleet, RobotSettings robot, CameraModel camera) => fleet.Camera.Mount.ViewFrom(
        camera,
        new Vector3(0, 0, robot.AltitudeM),
        default(GridAnchor).NedToGrid * VehicleState.Orientation(0, 0, -(float)double.DegreesToRadians(fleet.Camera.Mount.YawDeg)));
}
