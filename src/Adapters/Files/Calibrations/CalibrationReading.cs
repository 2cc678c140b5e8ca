using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <param name="Model">Its width and height are zero if the file has none.</param>
/// <param name="Warnings">What was assumed, left unread or is implausible, each with how to settle it.</param>
internal sealed record CalibrationReading(CameraModel Model, IReadOnlyList<Concern> Warnings)
{
    /// <summary>The second file, where the matrix and the distortion have one each.</summary>
    public string? OtherPath { get; init; }

    public IEnumerable<string> WarningTexts => Warnings.Select(warning => $"{warning.Problem}. {warning.Remedy}");

    /// <param name="isOst">ROS writes four coefficients into an ost.txt only for a fisheye.</param>
    public static CalibrationReading Of(Node tree, bool isOst = false)
    {
        var entries = new Entries(tree);
        Entry? matrix = MatrixReader.Find(entries);

        // Before the coefficients are read, so that an unsupported model is reported as such, not as a wrong count.
        StatedLens[] stated = StatedLens.In(entries);
        CameraModel model = MatrixReader.Read(entries, matrix);
        model = new DistortionReader(entries, stated, isOst).Read(model);
        model = SizeReader.Read(entries, model);
        Leftovers.WarnOf(entries, model);
        return new(model, [.. entries.Warnings, .. Plausibility.DoubtsAbout(model)]);
    }
}
