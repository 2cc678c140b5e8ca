using System.Globalization;
using System.Text.RegularExpressions;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

namespace OnboardConsensus.Adapters.Files;

/// <summary>Reads a camera's calibration from OpenCV YAML, ROS camera_info, or ROS 2 parameters at any depth.</summary>
internal sealed partial class CalibrationFile
{
    private const int MaxDepth = 32;
    private readonly string _path;
    private readonly List<(string Key, YamlNode Value)> _entries = [];

    private CalibrationFile(string path)
    {
        _path = path;

        // OpenCV's first line is not valid YAML. It is blanked, so that line numbers hold. Nor are tabs.
        string text = OpenCvDirective()
            .Replace(UserFile.ReadText(path), "")
            .Replace("\t", "  ", StringComparison.Ordinal);
        try
        {
            RejectDeepNesting(text);
            var stream = new YamlStream();
            stream.Load(new StringReader(text));
            Flatten(
                stream.Documents.FirstOrDefault()?.RootNode,
                new HashSet<YamlNode>(ReferenceEqualityComparer.Instance)
            );
        }
        catch (Exception error) when (error is YamlException or ArgumentException or InvalidOperationException)
        {
            throw new InputException(
                $"{path}:{(error as YamlException)?.Start.Line ?? 1}: not valid YAML: {error.Message}"
            );
        }
    }

    /// <returns>A model whose width and height are zero if the file has none.</returns>
    public static CameraModel Load(string path) => new CalibrationFile(path).Read();

    /// <summary>The file's model for frames of this size. One made at another size is refused, since a sensor may crop and not scale.</summary>
    public static CameraModel LoadFor(string path, int width, int height)
    {
        CameraModel model = Load(path);
        bool fits =
            model.Width > 0
                ? (model.Width, model.Height) == (width, height)
                : Math.Abs((model.Cx / width) - 0.5) < 0.15 && Math.Abs((model.Cy / height) - 0.5) < 0.15;
        string madeFor =
            model.Width > 0
                ? $"is for {model.Width} x {model.Height} images"
                : $"has no image size, and its centre suggests about {2 * model.Cx:0} x {2 * model.Cy:0}";
        return fits
            ? model with
            {
                Width = width,
                Height = height,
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

    private static void RejectDeepNesting(string text)
    {
        var parser = new Parser(new StringReader(text));
        int depth = 0;
        while (parser.MoveNext())
        {
            if ((depth += parser.Current!.NestingIncrease) > MaxDepth)
            {
                throw new YamlException(parser.Current.Start, parser.Current.End, $"nested more than {MaxDepth} deep");
            }
        }
    }

    private static string Normalised(YamlNode key) =>
        key is YamlScalarNode { Value: { } name }
            ? name.Replace("_", "", StringComparison.Ordinal).Trim().ToLowerInvariant()
            : "";

    [GeneratedRegex(@"^[ \t]*%YAML[: ].*$", RegexOptions.Multiline | RegexOptions.IgnoreCase)]
    private static partial Regex OpenCvDirective();

    // Outer keys first, so that the image's own width wins over that of a region inside it.
    private void Flatten(YamlNode? node, HashSet<YamlNode> seen)
    {
        if (node is YamlMappingNode mapping && seen.Add(mapping))
        {
            _entries.AddRange(mapping.Children.Select(pair => (Normalised(pair.Key), pair.Value)));
            mapping.Children.Values.ToList().ForEach(child => Flatten(child, seen));
        }
    }

    private CameraModel Read()
    {
        if (_entries.Count(entry => entry.Key == "cameramatrix") > 1)
        {
            throw new InputException($"{_path}: this file holds several cameras. Keep only the one that looks down.");
        }

        YamlNode matrixNode = Find("cameramatrix", "cameramatrix.data", "k")
            ?? throw new InputException(
                $"{_path}: no camera_matrix was found. Give an OpenCV or ROS calibration in YAML."
            );
        if (Numbers(matrixNode) is not [> 0 and var fx, _, var cx, 0, > 0 and var fy, var cy, 0, 0, 1])
        {
            throw Error(matrixNode, "camera_matrix must be nine numbers: fx, 0, cx, 0, fy, cy, 0, 0, 1.");
        }

        YamlNode? distortionNode = Find(
            "distortioncoefficients",
            "distortioncoefficients.data",
            "distcoeffs",
            "distcoeff",
            "d"
        );
        double[] distortion = distortionNode is null ? [] : Numbers(distortionNode);
        LensModel lens = ReadLens();
        if (
            lens == LensModel.Fisheye
                ? distortion.Length != 4
                : distortion.Length is not (0 or 4 or 5 or 8 or 12 or 14) || distortion.Skip(12).Any(tilt => tilt != 0)
        )
        {
            throw Error(
                distortionNode ?? matrixNode,
                $"{distortion.Length} distortion coefficients do not fit a {Choices.NameOf(lens)} lens without sensor tilt."
            );
        }

        (int width, int height) = (Size("imagewidth", "width"), Size("imageheight", "height"));
        return new CameraModel(height > 0 ? width : 0, width > 0 ? height : 0, fx, fy, cx, cy, lens, distortion);
    }

    private LensModel ReadLens() =>
        Find("distortionmodel") switch
        {
            null => Find("fisheyemodel") is { } flag && Numbers(flag) is [1] ? LensModel.Fisheye : LensModel.Pinhole,
            var name when Normalised(name) is "plumbbob" or "rationalpolynomial" or "pinhole" or "radtan" =>
                LensModel.Pinhole,
            var name when Normalised(name) is "equidistant" or "fisheye" => LensModel.Fisheye,
            var name => throw Error(
                name,
                $"the distortion model '{name}' is not supported. Use plumb_bob, rational_polynomial or equidistant."
            ),
        };

    private int Size(params string[] keys) =>
        Find(keys) is not { } node ? 0
        : Numbers(node) is [>= 0 and <= 100_000 and var pixels] && double.IsInteger(pixels) ? (int)pixels
        : throw Error(node, "the image size must be a whole number of pixels.");

    private YamlNode? Find(params string[] keys) =>
        keys.Select(key => _entries.Find(entry => entry.Key == key).Value).FirstOrDefault(value => value is not null);

    /// <summary>A number, a list, a list of rows, or a matrix with its data.</summary>
    private double[] Numbers(YamlNode node, int depth = 0) =>
        node switch
        {
            YamlMappingNode matrix
                when depth == 0
                    && matrix.Children.FirstOrDefault(pair => Normalised(pair.Key) == "data").Value is { } data =>
                Numbers(data, 1),
            YamlSequenceNode { Children.Count: <= 64 } list when depth < 3 =>
            [
                .. list.SelectMany(item => Numbers(item, depth + 1)),
            ],
            YamlScalarNode scalar
                when double.TryParse(scalar.Value, NumberStyles.Float, null, out double value)
                    && double.IsFinite(value) => [value],
            _ => throw Error(
                node,
                $"expected a number{(node is YamlScalarNode ? $", not '{node}'" : " or a short list of them")}."
            ),
        };

    private InputException Error(YamlNode at, string problem) => new($"{_path}:{at.Start.Line}: {problem}");
}
