using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>Names values that no real camera has. The bounds are loose, so that an odd but true lens passes.</summary>
internal static class Plausibility
{
    private const double MostFocalRatio = 1.15;
    private const double MostOffCentreShare = 0.2;
    private const double LeastViewDeg = 5;
    private const double MostPinholeViewDeg = 150;
    private const double MostFisheyeViewDeg = 300;
    private const double MostTangential = 0.05;
    private const double MostBendRatio = 1.4;
    private const string Recalibrate =
        "Check the numbers, or calibrate again with photos that reach the picture's corners.";

    public static IEnumerable<Concern> DoubtsAbout(CameraModel model)
    {
        Concern[] ofMatrix = [.. new[] { OfFocalRatio(model), OfCentre(model), OfView(model) }.OfType<Concern>()];

        // The distortion check uses the matrix, so it is skipped if the matrix is already in doubt.
        return ofMatrix.Length == 0 && OfDistortion(model) is { } doubt ? [doubt] : ofMatrix;
    }

    /// <summary>How far the principal point is from the middle, as a share of the picture's side.</summary>
    public static double OffCentreShare(CameraModel model) =>
        Math.Max(Math.Abs((model.Cx / model.Width) - 0.5), Math.Abs((model.Cy / model.Height) - 0.5));

    /// <summary>Across the width, leaving the coefficients aside.</summary>
    public static double ViewDeg(CameraModel model)
    {
        double halfWidth = (model.Width > 0 ? model.Width / 2.0 : model.Cx) / model.Fx;
        return double.RadiansToDegrees(2 * (model.Model == LensModel.Fisheye ? halfWidth : Math.Atan(halfWidth)));
    }

    private static Concern? OfFocalRatio(CameraModel model) =>
        Math.Max(model.Fx / model.Fy, model.Fy / model.Fx) > MostFocalRatio
            ? new(
                $"fx is {model.Fx:0.##} and fy is {model.Fy:0.##}, but the focal lengths are nearly equal unless the picture is squashed",
                Recalibrate
            )
            : null;

    private static Concern? OfCentre(CameraModel model)
    {
        const string Remedy = "Check that cx, cy and the image size are in pixels, and from the same calibration.";
        string point = $"the principal point ({model.Cx:0.##}, {model.Cy:0.##})";
        if (model.Width == 0)
        {
            return Math.Min(model.Cx, model.Cy) <= 1
                ? new($"{point} is at the picture's edge or outside it", Remedy)
                : null;
        }

        return OffCentreShare(model) switch
        {
            > 0.5 => new($"{point} is outside the picture of {model.Width} x {model.Height}", Remedy),
            > MostOffCentreShare => new(
                $"{point} is far from the middle of the picture of {model.Width} x {model.Height}",
                Remedy
            ),
            _ => null,
        };
    }

    private static Concern? OfView(CameraModel model)
    {
        double viewDeg = ViewDeg(model);
        return
            viewDeg > (model.Model == LensModel.Fisheye ? MostFisheyeViewDeg : MostPinholeViewDeg)
            || viewDeg is > 0 and < LeastViewDeg
            ? new(
                $"the focal length fx of {model.Fx:0.##} gives a view of {viewDeg:0.#} degrees",
                "Check that fx and fy are in pixels, and not in millimetres."
            )
            : null;
    }

    private static Concern? OfDistortion(CameraModel model)
    {
        if (
            model is { Model: LensModel.Pinhole, Distortion: [_, _, var p1, var p2, ..] }
            && Math.Max(Math.Abs(p1), Math.Abs(p2)) > MostTangential
        )
        {
            return new(
                $"the tangential distortion ({p1:0.###}, {p2:0.###}) is more than a lens has",
                "Check that the order is k1, k2, p1, p2, k3, and that this is not a fisheye's calibration."
            );
        }

        // Many sound calibrations fold in the very corners, where no board was seen. Halfway there none does.
        float[] shares = [0.5f, 1.5f];
        bool isSound = shares.All(across =>
            shares.All(down => BendsLikeALens(model, new Vector2(across * (float)model.Cx, down * (float)model.Cy)))
        );
        return isSound ? null : new("the distortion folds or bends the picture more than a lens does", Recalibrate);
    }

    private static bool BendsLikeALens(CameraModel model, Vector2 pixel)
    {
        // A fisheye may look sideways here, and such a ray is never used.
        if (!(model with { Distortion = [] }).TryUnproject(pixel, out Vector3 plain))
        {
            return true;
        }

        return model.TryUnproject(pixel, out Vector3 bent)
            && Vector2.Dot(plain.AsVector2(), bent.AsVector2()) > 0
            && Math.Atan(bent.AsVector2().Length()) / Math.Atan(plain.AsVector2().Length())
                is > 1 / MostBendRatio
                    and < MostBendRatio;
    }
}
