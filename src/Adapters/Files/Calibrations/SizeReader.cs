using OnboardConsensus.Mission.Camera;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>Finds the size of the pictures that a calibration was made on.</summary>
internal static class SizeReader
{
    private const string Remedy = "Give image_width and image_height.";
    private static readonly string[] WidthNames = ["imagewidth", "width", "imgwidth", "framewidth", "widthpx"];
    private static readonly string[] HeightNames = ["imageheight", "height", "imgheight", "frameheight", "heightpx"];
    private static readonly string[] PairNames =
    [
        "resolution",
        "dim",
        "dims",
        "imagesize",
        "imgsize",
        "framesize",
        "cameraresolution",
        "imageresolution",
        "imageshape",
        "imgshape",
    ];
    private static readonly string[] OtherThings = ["roi", "board", "pattern", "target"];

    /// <returns>The model with its size, or as it was if the file has none.</returns>
    public static CameraModel Read(Entries entries, CameraModel model)
    {
        (int width, int height) = (Side(entries, WidthNames), Side(entries, HeightNames));
        if (width > 0 && height > 0)
        {
            return model with { Width = width, Height = height };
        }

        if (First(entries, PairNames) is { } pair)
        {
            return WithPair(entries, pair, model);
        }

        if (width > 0 || height > 0)
        {
            entries.Warn("only one side of the image size is given, so it cannot be checked", Remedy);
        }

        return model;
    }

    private static Entry? First(Entries entries, string[] names) =>
        entries
            .Named(names)
            .FirstOrDefault(entry =>
                entry.Text != "null"
                && !OtherThings.Any(thing =>
                    Entry.Normalised(entry.Owner).EndsWith(thing, StringComparison.Ordinal)
                    || entry.Key.Contains($"{thing}.", StringComparison.OrdinalIgnoreCase)
                )
            );

    private static bool IsSide(double pixels) => pixels is >= 0 and <= 100_000 && double.IsInteger(pixels);

    private static int Side(Entries entries, string[] names) =>
        First(entries, names) is not { } side ? 0
        : side.Numbers() is [var pixels] && IsSide(pixels) ? (int)pixels
        : throw side.Error("the image size must be a whole number of pixels.");

    private static CameraModel WithPair(Entries entries, Entry pair, CameraModel model)
    {
        double[] sides = pair.Text?.Split('x', 'X', ',')
            .Select(side => int.TryParse(side.Trim('(', ')'), out int pixels) ? pixels : 0.0)
            .ToArray()
            ?? pair.NumbersIfAny;
        if (sides is not ([> 0, > 0] or [> 0, > 0, 1 or 3 or 4]) || !sides.All(IsSide))
        {
            entries.Warn($"'{pair.Key}' is not a width and a height, so the image size cannot be checked", Remedy);
            return model;
        }

        // NumPy and MATLAB put the height first. The principal point tells which order this is.
        CameraModel stated = model with { Width = (int)sides[0], Height = (int)sides[1] },
            swapped = model with { Width = (int)sides[1], Height = (int)sides[0] };
        if (Plausibility.OffCentreShare(swapped) >= Plausibility.OffCentreShare(stated) / 2)
        {
            return stated;
        }

        if (!pair.Name.EndsWith("shape", StringComparison.Ordinal))
        {
            entries.Warn(
                $"'{pair.Key}' seems to give the height first, and was read as {swapped.Width} x {swapped.Height}",
                Remedy
            );
        }

        return swapped;
    }
}
