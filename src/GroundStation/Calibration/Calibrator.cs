using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;
using OpenCvSharp;
using OpenCvSharp.Aruco;

namespace OnboardConsensus.Ground.Calibration;

/// <param name="Reason">Why this lens model was chosen.</param>
internal sealed record CalibrationResult(CameraModel Model, double ErrorPx, int PhotosUsed, string Reason);

/// <summary>Finds a ChArUco board in photos, and the camera that took them.</summary>
internal static class Calibrator
{
    private const int LeastPhotos = 4;
    private const int LeastCorners = 8;

    public static CalibrationResult Run(
        IReadOnlyList<string> photos,
        Board board,
        WantedLens wanted,
        Action<string> warn
    ) =>
        OpenCvDetector.WithRuntime(() =>
        {
            using Dictionary dictionary = CvAruco.GetPredefinedDictionary(
                (PredefinedDictionaryType)board.Dictionary.OpenCvNumber
            );
            using var pattern = new CharucoBoard(board.Columns, board.Rows, 1, board.MarkerShare, dictionary);
            using var detector = new CharucoDetector(pattern);
            List<BoardView> views = [];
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
                    views.Add(new BoardView(onBoard, corners));
                }
                else
                {
                    warn($"{photo}: too little of the board was found, so it is left out.");
                }
            }

            return views.Count >= LeastPhotos
                ? Fit(views, size!.Value, wanted)
                : throw new InputException(
                    $"The board was found in {views.Count} photos, and {LeastPhotos} are needed. Photograph board.pdf from onboard-ground markers, or describe yours with --columns, --rows and --dictionary."
                );
        });

    private static CalibrationResult Fit(List<BoardView> views, Size size, WantedLens wanted)
    {
        LensChoice choice = LensChoice.Between(
            wanted == WantedLens.Fisheye ? null : LensFitter.Fit(LensModel.Pinhole, views, size),
            wanted == WantedLens.Pinhole ? null : LensFitter.Fit(LensModel.Fisheye, views, size),
            wanted
        ) ?? throw new InputException("No camera fits these photos. Take them from more varied angles.");
        return new(choice.Fit.Model, choice.Fit.ErrorPx, views.Count, choice.Reason);
    }
}
