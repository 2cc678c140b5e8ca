using System.Numerics;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Files;

/// <summary>The keys of [camera], which a robot's camera_settings may give too.</summary>
internal static class CameraTable
{
    public static CameraSettings Defaults { get; } =
        new(
            WidthPx: 640,
            HeightPx: 480,
            RateHz: 30,
            FovDeg: 66,
            CalibrationPath: null,
            PixelFormat.Gray,
            StrideBytes: null,
            LatencyS: 0.05,
            ExposureS: 0.005,
            new CameraExtrinsics(0, 0, Vector3.Zero),
            Mirrored: false
        );

    /// <param name="usual">What holds for each key that the table leaves out.</param>
    public static CameraSettings Read(SettingsTable camera, CameraSettings usual)
    {
        int widthPx = camera.Whole("width_px", usual.WidthPx, 64, 8192);
        int heightPx = camera.Whole("height_px", usual.HeightPx, 64, 8192);
        PixelFormat format = camera.Choice("pixel_format", usual.PixelFormat);
        Vector3 offsetM = usual.Extrinsics.OffsetM;

        // A robot inherits no calibration if it sets fov_deg, and no stride if it changes the width or pixel format.
        bool hasUsualLens = !camera.Has("fov_deg");
        bool hasUsualRows = widthPx == usual.WidthPx && format == usual.PixelFormat;
        return new CameraSettings(
            widthPx,
            heightPx,
            camera.Number("rate_hz", usual.RateHz, 2, 120),
            camera.Number("fov_deg", usual.FovDeg, 10, 150),
            camera.OptionalPath("calibration") ?? (hasUsualLens ? usual.CalibrationPath : null),
            format,
            camera.OptionalWhole("stride_bytes", widthPx * format.BytesPerPixel(), 32_768)
                ?? (hasUsualRows ? usual.StrideBytes : null),
            camera.Number("latency_s", usual.LatencyS, 0, 1),
            camera.Number("exposure_s", usual.ExposureS, 0.0001, 0.1),
            new CameraExtrinsics(
                camera.Number("yaw_deg", usual.Extrinsics.YawDeg, -360, 360),
                camera.Number("tilt_deg", usual.Extrinsics.TiltDeg, -45, 45),
                Vector3.Create([
                    .. camera
                        .Numbers("offset_m", [offsetM.X, offsetM.Y, offsetM.Z], -1, 1)
                        .Select(value => (float)value),
                ])
            ),
            camera.OptionalFlag("mirrored") ?? usual.Mirrored
        )
        {
            FovIsStated = usual.FovIsStated || camera.Has("fov_deg"),
        };
    }

    public static CameraSettings ReadOwn(SettingsTable robot, CameraSettings usual)
    {
        string? path = robot.OptionalPath("calibration");
        CameraSettings own = robot.Overrides("camera_settings", usual, table =>
        {
            if (path is not null && table.Has("calibration"))
            {
                table.Refuse("calibration", "this robot has a calibration already. Remove one of the two.");
            }

            return Read(table, usual);
        });
        return own with { CalibrationPath = path ?? own.CalibrationPath };
    }
}
