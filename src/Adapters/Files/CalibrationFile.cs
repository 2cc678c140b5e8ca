using OnboardConsensus.Adapters.Files.Calibrations;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Files;

/// <summary>A camera's calibration file. Its format is told from its content; docs/calibration.md lists them.</summary>
internal static class CalibrationFile
{
    public static CalibrationReading Read(string path)
    {
        byte[] bytes = UserFile.ReadBytes(path, NpzTree.MaxBytes);
        try
        {
            return NpzTree.Recognises(bytes) ? CalibrationReading.Of(NpzTree.Parse(bytes)) : ReadText(bytes);
        }
        catch (CalibrationException error)
        {
            throw new InputException($"{path}{(error.Line > 0 ? $":{error.Line}" : "")}: {error.Message}");
        }
    }

    /// <summary>The file's model for frames of this size. One made at another size is refused, since a sensor may crop and not scale.</summary>
    public static CalibrationReading LoadFor(string path, int width, int height)
    {
        // Stricter than the check for sense, since the centre is the only sign of the size that a file was made for.
        const double SameSizeWithinShare = 0.15;
        CalibrationReading reading = Read(path);
        (CameraModel model, CameraModel sized) = (reading.Model, reading.Model with { Width = width, Height = height });
        bool fits =
            model.Width > 0
                ? (model.Width, model.Height) == (width, height)
                : Plausibility.OffCentreShare(sized) < SameSizeWithinShare;
        string madeFor =
            model.Width > 0
                ? $"is for {model.Width} x {model.Height} images"
                : $"has no image size, and its centre suggests about {2 * model.Cx:0} x {2 * model.Cy:0}";
        return fits
            ? reading with
            {
                Model = sized,
            }
            : throw new InputException(
                $"{path}: this calibration {madeFor}, but the camera is set to {width} x {height}. Calibrate at that size, or change width_px and height_px."
            );
    }

    /// <summary>As ROS camera_info, which other tools read too.</summary>
    public static string ToYaml(CameraModel model) =>
        $"""
            image_width: {model.Width}
            image_height: {model.Height}
            camera_name: camera
            camera_matrix:
              rows: 3
              cols: 3
              data: [{model.Fx}, 0, {model.Cx}, 0, {model.Fy}, {model.Cy}, 0, 0, 1]
            distortion_model: {(model.Model == LensModel.Fisheye ? "equidistant" : "plumb_bob")}
            distortion_coefficients:
              rows: 1
              cols: {model.Distortion.Length}
              data: [{string.Join(", ", model.Distortion)}]
            rectification_matrix:
              rows: 3
              cols: 3
              data: [1, 0, 0, 0, 1, 0, 0, 0, 1]
            projection_matrix:
              rows: 3
              cols: 4
              data: [{model.Fx}, 0, {model.Cx}, 0, 0, {model.Fy}, {model.Cy}, 0, 0, 0, 1, 0]

            """;

    private static CalibrationReading ReadText(byte[] bytes)
    {
        string? refusal = bytes switch
        {
            _ when NpyArray.Recognises(bytes) =>
                "a .npy file holds one array, and a calibration needs two. Use np.savez(file, camera_matrix=mtx, dist_coeffs=dist).",
            [0x80, >= 2 and <= 5, ..] => $"this {OpaqueNode.Pickled}",
            [0x1F, 0x8B, ..] => "this is a gzip archive. Unpack it; ROS's calibrationdata.tar.gz holds ost.yaml.",
            { Length: > UserFile.MaxTextBytes } =>
                $"the file is larger than the limit of {UserFile.MaxTextBytes >> 10} KiB. Is it the right one?",
            _ => null,
        };
        string text = refusal is null ? UserFile.TextOf(bytes) : throw new CalibrationException(0, refusal);
        if (string.IsNullOrWhiteSpace(text))
        {
            throw new CalibrationException(0, "the file is empty.");
        }

        return XmlTree.Recognises(text) ? CalibrationReading.Of(XmlTree.Parse(text))
            : OstTree.Recognises(text) ? CalibrationReading.Of(OstTree.Parse(text), isOst: true)
            : CalibrationReading.Of(YamlTree.Parse(text));
    }
}
