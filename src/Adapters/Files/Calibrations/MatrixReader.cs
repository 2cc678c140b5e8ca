using OnboardConsensus.Mission.Camera;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>Finds the focal lengths and the principal point.</summary>
internal static class MatrixReader
{
    /// <summary>As a share of fx. It moves the picture's edge by about a pixel.</summary>
    private const double HarmlessSkew = 0.005;

    private static readonly string[] MatrixNames =
    [
        "cameramatrix",
        "k",
        "mtx",
        "intrinsics",
        "intrinsicmatrix",
        "intrinsicsmatrix",
        "intrinsic",
        "cameraintrinsics",
        "cameramtx",
        "cameramat",
        "cammatrix",
        "cammtx",
        "cammat",
        "camk",
        "kmatrix",
        "calibrationmatrix",
    ];

    private static readonly string[][] TermNames =
    [
        ["fx", "fu"],
        ["fy", "fv"],
        ["cx", "pu", "cu", "ppx", "u0"],
        ["cy", "pv", "cv", "ppy", "v0"],
    ];

    /// <summary>
    /// Call this first, so that a file with two cameras is refused for that, and not for a fault that follows from it.
    /// </summary>
    public static Entry? Find(Entries entries) => entries.Take(entries.Named(MatrixNames));

    /// <returns>A pinhole with no size and no distortion.</returns>
    public static CameraModel Read(Entries entries, Entry? matrix)
    {
        double[] terms = matrix is null ? SeparateTerms(entries) : TermsOf(matrix, entries);
        return terms is [> 0 and var fx, > 0 and var fy, var cx, var cy]
            ? new CameraModel(0, 0, fx, fy, cx, cy, LensModel.Pinhole, [])
            : throw new CalibrationException(
                matrix?.Value.Line ?? 0,
                $"fx and fy must be above zero, and are {terms[0]} and {terms[1]}. Has this camera been calibrated?"
            );
    }

    private static double[] TermsOf(Entry matrix, Entries entries)
    {
        double[] numbers = matrix.Numbers();
        if (numbers is [_, 0, 0, _, _, 0, not 0, not 0, 1])
        {
            entries.Warn(
                $"'{matrix.Key}' is transposed, as MATLAB and Open3D write it, and was read so",
                "Write it as fx, 0, cx, 0, fy, cy, 0, 0, 1."
            );
            numbers = [.. numbers.Select((_, at) => numbers[(at % 3 * 3) + (at / 3)])];
        }

        if (numbers is [var fx, var skew, var cx, 0, var fy, var cy, 0, 0, 1])
        {
            if (Math.Abs(skew) > HarmlessSkew * fx)
            {
                entries.Warn(
                    $"the camera matrix has a skew of {skew:0.##}, which is ignored",
                    "Calibrate again with the skew fixed at zero."
                );
            }

            return [fx, fy, cx, cy];
        }

        bool isKalibrs = matrix.Name.Contains("intrinsic", StringComparison.Ordinal);
        string hint =
            numbers.Length > 9 && numbers.All(double.IsInteger)
                ? " A decimal comma makes two numbers of one, so write points."
                : "";
        return isKalibrs && numbers.Length == 4
            ? numbers
            : throw matrix.Error(
                $"{matrix.Key} must be nine numbers: fx, 0, cx, 0, fy, cy, 0, 0, 1{(isKalibrs ? "; or four: fx, fy, cx, cy" : "")}.{hint}"
            );
    }

    private static double[] SeparateTerms(Entries entries)
    {
        double?[] terms = [.. TermNames.Select(entries.TakeNumber)];
        string[] missing = [.. TermNames.Where((_, at) => terms[at] is null).Select(names => names[0])];
        return missing.Length == 0 ? [.. terms.OfType<double>()]
            : missing.Length < terms.Length
                ? throw new CalibrationException(
                    0,
                    $"no camera_matrix was found, and of fx, fy, cx and cy the file lacks {string.Join(", ", missing)}."
                )
            : throw NotFound(entries);
    }

    private static CalibrationException NotFound(Entries entries)
    {
        const string Problem = "no camera_matrix was found.";
        Entry[] alike = [.. entries.All.Where(entry => entry.NumbersIfAny is [> 1, _, _, 0, > 1, _, 0, 0, 1])];
        if (alike.Length > 1)
        {
            return new(
                0,
                $"{Entries.SeveralCameras(alike).Message} Name its keys camera_matrix and distortion_coefficients."
            );
        }

        if (alike is [var only])
        {
            return only.Error($"{Problem} If '{only.Key}' is that, rename it.");
        }

        return entries.All.FirstOrDefault(entry => entry.Value is OpaqueNode) is { Value: OpaqueNode opaque } closed
            ? closed.Error($"{Problem} '{closed.Key}' {opaque.Cause}")
            : new(0, $"{Problem} Give a calibration from OpenCV, ROS or Kalibr, as YAML, JSON, XML, ost.txt or .npz.");
    }
}
