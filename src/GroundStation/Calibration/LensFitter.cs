using OnboardConsensus.Mission.Camera;
using OpenCvSharp;

namespace OnboardConsensus.Ground.Calibration;

/// <summary>The board's corners that one photo shows.</summary>
internal sealed record BoardView(Point3f[] OnBoard, Point2f[] InImage);

/// <param name="ErrorPx">The root mean square distance between the corners as seen and as the model predicts them.</param>
internal sealed record LensFit(CameraModel Model, double ErrorPx);

/// <summary>Fits one lens model to views of a board, with OpenCV.</summary>
/// <remarks>With the few photos that people take, a third radial term fits their noise and folds the image's corners. So each model gets two.</remarks>
internal static class LensFitter
{
    /// <summary>OpenCV's fisheye fit diverges from a poor first focal length, so it starts from each of these views.</summary>
    private static readonly double[] StartingViewsDeg = [220, 180, 140, 100, 60];

    /// <returns>Null if the fit does not converge.</returns>
    public static LensFit? Fit(LensModel lens, IReadOnlyList<BoardView> views, Size size) =>
        lens == LensModel.Pinhole
            ? Converged(() => FitPinhole(views, size))
            : StartingViewsDeg
                .Select(viewDeg => Converged(() => FitFisheye(views, size, viewDeg)))
                .MinBy(fit => fit?.ErrorPx ?? double.PositiveInfinity);

    private static LensFit? Converged(Func<LensFit> fit)
    {
        try
        {
            LensFit found = fit();
            return double.IsFinite(found.ErrorPx) && found.Model is { Fx: > 0, Fy: > 0 } ? found : null;
        }
        catch (OpenCVException)
        {
            return null;
        }
    }

    private static LensFit FitPinhole(IReadOnlyList<BoardView> views, Size size)
    {
        var matrix = new double[3, 3];
        var distortion = new double[5];
        double errorPx = Cv2.CalibrateCamera(
            views.Select(view => view.OnBoard),
            views.Select(view => view.InImage),
            size,
            matrix,
            distortion,
            out _,
            out _,
            CalibrationFlags.FixK3
        );
        return new(ModelOf(LensModel.Pinhole, size, matrix, distortion), errorPx);
    }

    private static LensFit FitFisheye(IReadOnlyList<BoardView> views, Size size, double startingViewDeg)
    {
        double focalPx = Math.Max(size.Width, size.Height) / double.DegreesToRadians(startingViewDeg);
        using var owned = new ResourcesTracker();
        Mat<double> matrix = owned.T(
            Mat.FromArray(
                new[,]
                {
                    { focalPx, 0, (size.Width - 1) / 2.0 },
                    { 0, focalPx, (size.Height - 1) / 2.0 },
                    { 0, 0, 1 },
                }
            )
        );
        Mat<double> distortion = owned.T(Mat.FromArray(new double[4]));
        double errorPx = Cv2.FishEye.Calibrate(
            [.. views.Select(view => owned.T(Mat.FromArray(view.OnBoard)))],
            [.. views.Select(view => owned.T(Mat.FromArray(view.InImage)))],
            size,
            matrix,
            distortion,
            out IEnumerable<Mat> rotations,
            out IEnumerable<Mat> translations,
            FishEyeCalibrationFlags.UseIntrinsicGuess
                | FishEyeCalibrationFlags.RecomputeExtrinsic
                | FishEyeCalibrationFlags.FixSkew
                | FishEyeCalibrationFlags.FixK3
                | FishEyeCalibrationFlags.FixK4
        );
        owned.T([.. rotations, .. translations]);
        return new(ModelOf(LensModel.Fisheye, size, matrix.ToRectangularArray(), distortion.ToArray()), errorPx);
    }

    private static CameraModel ModelOf(LensModel lens, Size size, double[,] matrix, double[] distortion) =>
        new(size.Width, size.Height, matrix[0, 0], matrix[1, 1], matrix[0, 2], matrix[1, 2], lens, distortion);
}
