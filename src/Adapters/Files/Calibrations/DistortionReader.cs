using System.Text.RegularExpressions;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>Finds the distortion coefficients, and the lens model that they belong to.</summary>
internal sealed partial class DistortionReader(Entries entries, StatedLens[] stated, bool isOst)
{
    private const int FisheyeCount = 4;
    private const int CountWithoutTilt = 12;
    public static readonly int[] PinholeCounts = [0, 4, 5, 8, 12, 14];
    public static readonly string[] PinholeTerms =
    [
        "k1",
        "k2",
        "p1",
        "p2",
        "k3",
        "k4",
        "k5",
        "k6",
        "s1",
        "s2",
        "s3",
        "s4",
        "taux",
        "tauy",
    ];
    private static readonly string[] FisheyeTerms = ["k1", "k2", "k3", "k4"];
    private static readonly string[] UsualNames = ["distortioncoefficients", "distcoeffs", "distcoeff", "d"];

    public CameraModel Read(CameraModel model)
    {
        Entry? list = entries.Take(
            entries
                .Named(UsualNames)
                .Union(entries.All.Where(entry => ListName().IsMatch(entry.Name) && !IsSetting(entry)))
        );
        (LensModel lens, double[] coefficients) = list is null ? FromTerms() : FromList(list);
        if (Misfit(lens, coefficients) is { } problem)
        {
            throw new CalibrationException(list?.Value.Line ?? 0, problem);
        }

        foreach (
            StatedLens other in stated
                .Where(each => each.Model != lens && each.Source.Text?.ToLowerInvariant() != "pinhole")
                .Take(1)
        )
        {
            entries.Warn(
                $"'{other.Source.Key}' names a {Choices.NameOf(other.Model)} lens, but the coefficients were read as a {Choices.NameOf(lens)}'s",
                "Remove or correct the key that is wrong."
            );
        }

        return model with
        {
            Model = lens,
            Distortion = coefficients,
        };
    }

    /// <summary>A key such as "distortion" may also switch it on, or name its model.</summary>
    private static bool IsSetting(Entry entry) =>
        entry.NumbersIfAny.Length == 1
        || entry.Text?.ToLowerInvariant() is "null" or "true" or "false"
        || StatedLens.ModelNamed(entry) is not null;

    private static string? Misfit(LensModel lens, double[] coefficients)
    {
        if (coefficients.All(double.IsInteger) && coefficients.Any(value => Math.Abs(value) > 1))
        {
            return "the distortion coefficients are all whole numbers. A decimal comma makes two numbers of one, so write points.";
        }

        if (
            lens == LensModel.Fisheye
                ? coefficients.Length != FisheyeCount
                : !PinholeCounts.Contains(coefficients.Length)
        )
        {
            return $"{coefficients.Length} distortion coefficients do not fit a {Choices.NameOf(lens)} lens, which has {(lens == LensModel.Fisheye ? "4" : "4, 5, 8, 12 or 14")}.";
        }

        return coefficients.Skip(CountWithoutTilt).Any(tilt => tilt != 0)
            ? "the last two distortion coefficients give a sensor tilt, which is not supported. Calibrate without it."
            : null;
    }

    [GeneratedRegex(
        "^((camera|cam|lens)?dist(or[ts]ions?|ort)?(coef+(icient)?s?|params|parameters|vector|matrix|mtx|mat)?|coef+(icient)?s|kc)$"
    )]
    private static partial Regex ListName();

    private (LensModel, double[]) FromList(Entry list)
    {
        double[] coefficients = list.Numbers();

        // OpenCV's pinhole fit gives five or more. Its fisheye fit gives a column of four, which scripts save as K, D and DIM.
        bool looksFisheye =
            isOst
            || entries.Named("dim").Any()
            || (list.Name == "d" && list.IsColumn)
            || list.Owner.Contains("fisheye", StringComparison.OrdinalIgnoreCase);
        bool isOpen = coefficients.Length == FisheyeCount && (looksFisheye || coefficients.Any(value => value != 0));
        LensModel lens = Stated(couldBeFisheye: coefficients.Length == FisheyeCount)
            ?? (isOpen ? Assumed(looksFisheye ? LensModel.Fisheye : LensModel.Pinhole) : LensModel.Pinhole);
        return (lens, coefficients);
    }

    private (LensModel, double[]) FromTerms()
    {
        Dictionary<string, double> terms = PinholeTerms
            .Select(name => (Name: name, Value: entries.TakeNumber(name)))
            .Where(term => term.Value is not null)
            .ToDictionary(term => term.Name, term => term.Value!.Value);
        AddGroup(terms, ["radialdistortion", "radial"], ["k1", "k2", "k3", "k4", "k5", "k6"]);
        AddGroup(terms, ["tangentialdistortion", "tangential"], ["p1", "p2"]);

        string[] pinholeOnly = [.. terms.Keys.Except(FisheyeTerms).Where(name => terms[name] != 0)];
        bool looksFisheye = terms.Keys.Order(StringComparer.Ordinal).SequenceEqual(FisheyeTerms);
        LensModel lens = Stated(couldBeFisheye: terms.Count > 0)
            ?? (looksFisheye ? Assumed(LensModel.Fisheye) : LensModel.Pinhole);
        if (lens == LensModel.Fisheye && pinholeOnly.Length > 0)
        {
            throw new CalibrationException(
                0,
                $"a fisheye lens has k1 to k4, and no {string.Join(" or ", pinholeOnly)}. Correct the model or the keys."
            );
        }

        int needed = Array.FindLastIndex(PinholeTerms, terms.ContainsKey) + 1;
        string[] order =
            lens == LensModel.Fisheye && needed > 0
                ? FisheyeTerms
                : PinholeTerms[..PinholeCounts.First(count => count >= needed)];
        return (lens, [.. order.Select(name => terms.GetValueOrDefault(name))]);
    }

    /// <summary>MATLAB keeps the radial and the tangential terms in two lists.</summary>
    private void AddGroup(Dictionary<string, double> terms, string[] keys, string[] names)
    {
        if (entries.Take(entries.Named(keys)) is not { } group)
        {
            return;
        }

        foreach ((int at, double value) in group.Numbers().Index())
        {
            if (at >= names.Length || !terms.TryAdd(names[at], value))
            {
                throw group.Error(
                    $"'{group.Key}' must hold {string.Join(", ", names)} or the first of them, each given only once."
                );
            }
        }
    }

    private LensModel? Stated(bool couldBeFisheye) =>
        stated.FirstOrDefault(each => each.IsBinding || couldBeFisheye)?.Model;

    private LensModel Assumed(LensModel lens)
    {
        entries.Warn(
            $"no lens model is named, and four distortion coefficients fit a pinhole or a fisheye; they were read as a {Choices.NameOf(lens)}'s",
            "Add distortion_model: equidistant for a fisheye, as from cv2.fisheye, or distortion_model: plumb_bob for a pinhole."
        );
        return lens;
    }
}
