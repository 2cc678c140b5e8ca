using OnboardConsensus.Adapters.Files.Calibrations;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Files;

/// <summary>A camera's calibration file. Its format is told from its content; docs/calibration.md lists them.</summary>
internal static class CalibrationFile
{
    // Some tools save every corner of every photo beside the lens.
    private const int MaxTextBytes = 8 << 20;

    private static readonly (int Width, int Height)[] UsualSizes =
    [
        (320, 240),
        (640, 360),
        (640, 480),
        (800, 600),
        (848, 480),
        (960, 540),
        (960, 720),
        (1024, 768),
        (1280, 720),
        (1280, 800),
        (1280, 960),
        (1640, 1232),
        (1920, 1080),
        (2304, 1296),
        (2592, 1944),
        (3280, 2464),
        (4056, 3040),
        (4608, 2592),
    ];

    public static CalibrationReading Read(string path)
    {
        byte[] bytes = UserFile.ReadBytes(path, NpzTree.MaxBytes);
        try
        {
            if (NpzTree.Recognises(bytes))
            {
                return CalibrationReading.Of(NpzTree.Parse(bytes));
            }

            if (ArrayPair.ParseBothHalves(bytes) is { } both)
            {
                return CalibrationReading.Of(both);
            }

            if (ArrayPair.Parse(bytes, out bool hasHeading) is not { } half)
            {
                return ReadText(bytes);
            }

            try
            {
                (Node tree, string otherPath) = ArrayPair.Join(path, half);
                return CalibrationReading.Of(tree) with { OtherPath = otherPath };
            }
            catch (CalibrationException) when (hasHeading && TryReadText(bytes) is { } matrixAlone)
            {
                // The heading was a key, and the file is a calibration with no distortion.
                return matrixAlone;
            }
        }
        catch (CalibrationException error)
        {
            throw new InputException($"{path}{(error.Line > 0 ? $":{error.Line}" : "")}: {error.Message}");
        }
    }

    /// <summary>The file's model for frames of this size. One made at another size is refused, since a sensor may crop and not scale.</summary>
    public static CalibrationReading LoadFor(string path, int width, int height)
    {
        // Stricter than Plausibility, since in a file with no image size the principal point is the only sign of it.
        const double RefusedShare = 0.15;
        const double DoubtedShare = 0.05;
        const string Remedy = "Calibrate at that size, or change width_px and height_px.";
        CalibrationReading reading = Read(path);
        CameraModel model = reading.Model;
        CameraModel sized = model with { Width = width, Height = height };
        double offShare = model.Width > 0 ? 0 : Plausibility.OffCentreShare(sized);
        string madeFor =
            model.Width > 0
                ? $"is for {model.Width} x {model.Height} images"
                : $"has no image size, and {Suggested(model)}";
        string problem = $"this calibration {madeFor}, but the camera is set to {width} x {height}";
        if (model.Width > 0 ? (model.Width, model.Height) != (width, height) : offShare >= RefusedShare)
        {
            throw new InputException($"{path}: {problem}. {Remedy}");
        }

        Concern[] doubts =
            offShare > DoubtedShare
                ? [new(problem, $"{Remedy} If the size is right, add image_width and image_height to the file.")]
                : [];
        return reading with { Model = sized, Warnings = [.. reading.Warnings, .. doubts] };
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

    private static string Suggested(CameraModel model)
    {
        const double NearShare = 0.025;
        double OffShare((int Width, int Height) size) =>
            Plausibility.OffCentreShare(model with { Width = size.Width, Height = size.Height });
        (int Width, int Height) usual = UsualSizes.MinBy(OffShare);
        return $"its centre suggests about {2 * model.Cx:0} x {2 * model.Cy:0}"
            + (OffShare(usual) < NearShare ? $", such as {usual.Width} x {usual.Height}" : "");
    }

    private static CalibrationReading? TryReadText(byte[] bytes)
    {
        try
        {
            return ReadText(bytes);
        }
        catch (CalibrationException)
        {
            return null;
        }
    }

    private static CalibrationReading ReadText(byte[] bytes)
    {
        string? refusal = bytes switch
        {
            [0x80, >= 2 and <= 5, ..] => $"this {OpaqueNode.Pickled}",
            [0x1F, 0x8B, ..] => "this is a gzip archive. Unpack it; ROS's calibrationdata.tar.gz holds ost.yaml.",
            { Length: > MaxTextBytes } =>
                $"the file is larger than the limit of {MaxTextBytes >> 20} MiB. Is it the right one?",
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
