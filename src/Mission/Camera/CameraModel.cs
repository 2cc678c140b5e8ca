using System.Numerics;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Camera;

internal enum LensModel
{
    Pinhole,
    Fisheye,
}

/// <summary>A camera's intrinsics, in OpenCV's conventions: x right, y down, z out of the lens.</summary>
/// <param name="Distortion">Pinhole: k1 k2 p1 p2 k3 k4 k5 k6 s1 s2 s3 s4. Fisheye: k1 to k4. Missing ones are zero.</param>
internal sealed record CameraModel(
    int Width,
    int Height,
    double Fx,
    double Fy,
    double Cx,
    double Cy,
    LensModel Model,
    double[] Distortion
)
{
    private const double AgreementPx = 0.001;

    public double FieldOfViewDeg() => double.RadiansToDegrees(2 * Math.Atan(Width / 2.0 / Fx));

    public static CameraModel FromFieldOfView(int width, int height, double horizontalDeg)
    {
        double focalPx = width / 2.0 / Math.Tan(double.DegreesToRadians(horizontalDeg) / 2);
        return new(width, height, focalPx, focalPx, (width - 1) / 2.0, (height - 1) / 2.0, LensModel.Pinhole, []);
    }

    /// <summary>By the field of view, whether or not there is a calibration file.</summary>
    public static CameraModel AsStated(CameraSettings camera) =>
        FromFieldOfView(camera.WidthPx, camera.HeightPx, camera.FovDeg);

    /// <summary>Fails for a ray behind the camera, and where the distortion polynomial folds back into the image.</summary>
    public bool TryProject(Vector3 ray, out Vector2 pixel)
    {
        pixel = default;
        if (ray.Z <= 0.05f * ray.Length())
        {
            return false;
        }

        (double x, double y) = (ray.X / ray.Z, ray.Y / ray.Z);
        (double bentX, double bentY) = Distort(x, y);
        pixel = new Vector2((float)((Fx * bentX) + Cx), (float)((Fy * bentY) + Cy));
        if (this is { Model: LensModel.Pinhole, Distortion: [var k1] })
        {
            return 1 + (3 * k1 * ((x * x) + (y * y))) > 0;
        }

        return Distortion.Length == 0
            || (
                TryUnproject(pixel, out Vector3 back)
                && Math.Abs(back.X - x) + Math.Abs(back.Y - y) < 0.01 * (1 + (x * x) + (y * y))
            );
    }

    /// <summary>The ray through a pixel, scaled to z = 1.</summary>
    public bool TryUnproject(Vector2 pixel, out Vector3 ray)
    {
        const double Step = 1e-6;
        (double wantedX, double wantedY) = ((pixel.X - Cx) / Fx, (pixel.Y - Cy) / Fy);
        (double x, double y) = (wantedX, wantedY);
        for (int iteration = 0; iteration < 20; iteration++)
        {
            (double bentX, double bentY) = Distort(x, y);
            (double errorX, double errorY) = (wantedX - bentX, wantedY - bentY);
            if ((Math.Abs(errorX) + Math.Abs(errorY)) * Fx < AgreementPx)
            {
                ray = new Vector3((float)x, (float)y, 1);
                return true;
            }

            // Newton's method, because the usual fixed-point iteration diverges near the edge of a wide lens.
            (double X, double Y) alongX = Distort(x + Step, y),
                alongY = Distort(x, y + Step);
            (double a, double b, double c, double d) = (
                alongX.X - bentX,
                alongY.X - bentX,
                alongX.Y - bentY,
                alongY.Y - bentY
            );
            double scale = Step / ((a * d) - (b * c));
            (x, y) = (x + (scale * ((d * errorX) - (b * errorY))), y + (scale * ((a * errorY) - (c * errorX))));
        }

        ray = default;
        return false;
    }

    private (double X, double Y) Distort(double x, double y)
    {
        double r2 = (x * x) + (y * y);
        if (Model == LensModel.Fisheye)
        {
            double radius = Math.Sqrt(r2),
                angle = Math.Atan(radius),
                a2 = angle * angle;
            double scale =
                radius < 1e-9 ? 1 : angle * (1 + (a2 * (K(0) + (a2 * (K(1) + (a2 * (K(2) + (a2 * K(3))))))))) / radius;
            return (x * scale, y * scale);
        }

        double radial =
            (1 + (r2 * (K(0) + (r2 * (K(1) + (r2 * K(4))))))) / (1 + (r2 * (K(5) + (r2 * (K(6) + (r2 * K(7)))))));
        return (
            (x * radial) + (2 * K(2) * x * y) + (K(3) * (r2 + (2 * x * x))) + (r2 * (K(8) + (r2 * K(9)))),
            (y * radial) + (K(2) * (r2 + (2 * y * y))) + (2 * K(3) * x * y) + (r2 * (K(10) + (r2 * K(11))))
        );
    }

    private double K(int index) => index < Distortion.Length ? Distortion[index] : 0;
}
