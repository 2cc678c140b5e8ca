using System.Numerics;

namespace OnboardConsensus.Mission.Settings;

internal enum PixelFormat
{
    Gray,

    /// <summary>I420 or NV12: the grey plane, then half as many bytes of colour.</summary>
    Yuv420,
    Yuyv,
    Rgb,
    Bgr,
}

internal static class PixelFormats
{
    public static int BytesPerPixel(this PixelFormat format) =>
        format switch
        {
            PixelFormat.Yuyv => 2,
            PixelFormat.Rgb or PixelFormat.Bgr => 3,
            _ => 1,
        };
}

/// <summary>How the camera sits on the craft. With all zeros it looks straight down, with the top of the image to the nose.</summary>
/// <param name="YawDeg">The image's top, clockwise from the nose as seen from above.</param>
/// <param name="TiltDeg">From straight down, toward the image's top.</param>
/// <param name="OffsetM">Forward, right and down from the point on the floor below the standing craft.</param>
internal sealed record CameraExtrinsics(double YawDeg, double TiltDeg, Vector3 OffsetM)
{
    /// <summary>About the picture's upright axis. No setting gives it; the pad check measures it.</summary>
    public double RollDeg { get; init; }

    public Quaternion CameraToBody =>
        Quaternion.CreateFromAxisAngle(Vector3.UnitZ, (float)double.DegreesToRadians(90 + YawDeg))
        * Quaternion.CreateFromAxisAngle(Vector3.UnitX, (float)double.DegreesToRadians(TiltDeg))
        * Quaternion.CreateFromAxisAngle(Vector3.UnitY, (float)double.DegreesToRadians(RollDeg));
}

internal sealed record CameraSettings(
    int WidthPx,
    int HeightPx,
    double RateHz,
    double FovDeg,
    string? CalibrationPath,
    PixelFormat PixelFormat,
    int? StrideBytes,
    double LatencyS,
    double ExposureS,
    CameraExtrinsics Extrinsics,
    bool Mirrored
)
{
    /// <summary>Whether the file gives fov_deg. Otherwise the default yields to what the camera tells of itself.</summary>
    public bool FovIsStated { get; init; }

    /// <summary>
    /// Whether the user has given a calibration or a field of view, which overrides what the camera reports.
    /// </summary>
    public bool ViewIsKnown => FovIsStated || CalibrationPath is not null;
}
