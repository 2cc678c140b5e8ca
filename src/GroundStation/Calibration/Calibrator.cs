using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OpenCvSharp;
using OpenCvSharp.Aruco;

namespace OnboardConsensus.Ground.Calibration;

/// <param name="ErrorPx">The root mean square distance between the corners as seen and as the model predicts them.</param>
internal sealed record CalibrationResult(CameraModel Model, double ErrorPx, int PhotosUsed);

/// <summary>Fits a pinhole camera to photos of a ChArUco board, with OpenCV.</summary>
internal static class Calibrator
{
    private const int LeastPhotos = 4;
    private const int LeastCorners = 8;

    public static CalibrationResult Run(IReadOnlyList<string> photos, Board board, Action<string> warn) =>
        OpenCvDetector.WithRuntime(() =>
        {
            using Dictionary dictionary = CvAruco.GetPredefinedDictionary(
                (PredefinedDictionaryType)board.Dictionary.OpenCvNumber
            );
            using var pattern = new CharucoBoard(board.Columns, board.Rows, 1, board.MarkerShare, dictionary);
            using var detector = new CharucoDetector(pattern);
            List<(Point3f[] OnBoard, Point2f[] InImage)> views = [];
            Size? size = null;
            foreach (string photo in photos)
            {
                GrayImage image = ImageFile.Load(photo);
                if ((size ??= new Size(image.Width, image.Height)) != new Size(image.Width, image.Height))
                {
                    throw new InputException(
                        $"{photo} is {image.Width} x {image.Height}, but {photos[0]} is {size.Value.Width} x {size.Value.Height}. Use photos of one size."
                    );
                }

                using Mat pixels = OpenCvDetector.ToMat(image);
                detector.DetectBoard(pixels, out Point2f[] corners, out int[] ids, out _, out _);
                Point3f[] onBoard =
                [
                    .. ids.Select(id => new Point3f(id % (board.Columns - 1), id / (board.Columns - 1), 0)),
                ];
                if (
                    ids.Length >= LeastCorners
                    && onBoard.DistinctBy(point => point.X).Count() > 1
                    && onBoard.DistinctBy(point => point.Y).Count() > 1
                )
                {
                    views.Add((onBoard, corners));
                }
                else
                {
                    warn($"{photo}: too little of the board was found, so it is left out.");
                }
            }

            return views.Count >= LeastPhotos
                ? Fit(views, size!.Value)
                : throw new InputException(
                    $"The board was found in {views.Count} photos, and {LeastPhotos} are needed. Photograph board.pdf from onboard-ground markers, or describe yours with --columns, --rows and --dictionary."
                );
        });

    private static CalibrationResult Fit(List<(Point3f[] OnBoard, Point2f[] InImage)> views, Size size)
    {
        var matrix = new double[3, 3];
        var distortion = new double[5];
        try
        {
            // With the few photos that people take, a third radial term fits their noise and folds the image's corners.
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
            return new(
                new CameraModel(
                    size.Width,
                    size.Height,
                    matrix[0, 0],
                    matrix[1, 1],
                    matrix[0, 2],
                    matrix[1, 2],
                    LensModel.Pinhole,
                    distortion
                ),
                errorPx,
                views.Count
            );
        }
        catch (OpenCVException error)
        {
            throw new InputException(
                $"No camera fits these photos ({error.Message}). Take them from more varied angles."
            );
        }
    }
}
