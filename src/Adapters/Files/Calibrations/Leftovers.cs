using System.Text.RegularExpressions;
using OnboardConsensus.Mission.Geometry;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>No list of spellings is complete, so this names the keys that were not read and may hold distortion.</summary>
internal static partial class Leftovers
{
    public static void WarnOf(Entries entries, CameraModel model)
    {
        Entry[] suspects = [.. entries.Unread.Where(entry => MayBeDistortion(entry, model.Distortion))];
        if (suspects.Length > 0)
        {
            entries.Warn(
                $"{Entries.KeysOf(suspects)} may hold distortion and was not read{(model.Distortion.Length == 0 ? ", so the lens is taken to have none" : "")}",
                "Give all the coefficients as one list named distortion_coefficients (zeros for none), and remove any other."
            );
        }
    }

    private static bool MayBeDistortion(Entry entry, double[] distortion)
    {
        double[] numbers = entry.NumbersIfAny;
        bool isNamedSo =
            DistortionWord().IsMatch(entry.Name)
            || (numbers.Length == 1 && TermName().IsMatch(entry.Name))
            || DistortionWord().IsMatch(Entry.Normalised(entry.Owner));
        if (OtherWord().IsMatch(entry.Name) || (!isNamedSo && distortion.Any(value => value != 0)))
        {
            return false;
        }

        // A list that failed to read might hold anything.
        if (numbers.Length == 0)
        {
            return entry.Text is { } text
                ? SeveralDecimals().IsMatch(text)
                : distortion.Length == 0
                    && entry.Value is not ListNode { Items: [] }
                    && (
                        isNamedSo
                        || entry.Value is ListNode { Items: [TextNode { Text: [_, ..] first }, ..] }
                            && !char.IsLetter(first[0])
                    );
        }

        return isNamedSo
            ? numbers.Any(value => value != 0 && !distortion.Contains(value))
            : distortion.Length == 0 && numbers.Length <= 14 && numbers.Any(value => Math.Abs(value) is > 0 and < 1);
    }

    [GeneratedRegex("dist(?!ance)|coef|radial|tangential")]
    private static partial Regex DistortionWord();

    [GeneratedRegex("^([kpsd][0-9]|xi)$")]
    private static partial Regex TermName();

    [GeneratedRegex(@"[0-9]\.[0-9]+[ ,;]+-?[0-9]+\.")]
    private static partial Regex SeveralDecimals();

    // What calibration tools write beside the lens: its errors, the board, and poses.
    [GeneratedRegex(
        "err|rms|std|sigma|covar|undist|rectif|projection|rotation|translation|extrinsic|square|marker|time|baseline|^([rt]vecs?|ret|retval|[rptefq]|t(cam|cn|imu).*)$"
    )]
    private static partial Regex OtherWord();
}
