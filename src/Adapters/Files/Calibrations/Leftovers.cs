using System.Text.RegularExpressions;
using OnboardConsensus.Mission.Camera;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>No list of spellings is complete, so this names the keys that were not read and may hold distortion.</summary>
internal static partial class Leftovers
{
    private const int MostCoefficients = 14;

    public static void WarnOf(Entries entries, CameraModel model)
    {
        Entry[] suspects =
        [
            .. entries.Unread.Where(entry =>
                !OtherWord().IsMatch(entry.Name) && MayBeDistortion(entry, model.Distortion)
            ),
        ];
        if (suspects.Length > 0)
        {
            entries.Warn(
                $"{Entries.KeysOf(suspects)} may hold distortion and {(suspects.Length > 1 ? "were" : "was")} not read",
                "Give all the coefficients as one list named distortion_coefficients (zeros for none), and remove any other."
            );
        }
    }

    // An unread key is suspected more readily if no distortion was read, or only zeros.
    private static bool MayBeDistortion(Entry entry, double[] distortion)
    {
        double[] numbers = entry.NumbersIfAny;
        bool isNamedSo =
            DistortionWord().IsMatch($"{entry.Owner} {entry.Name}")
            || (numbers.Length == 1 && TermName().IsMatch(entry.Name));
        if (numbers.Length == 0)
        {
            return (isNamedSo || distortion.Length == 0) && HidesNumbers(entry.Value);
        }

        if (isNamedSo)
        {
            return numbers.Any(value => value != 0 && !distortion.Contains(value));
        }

        bool hasTheirSize = numbers.Length <= MostCoefficients && numbers.Any(value => Math.Abs(value) is > 0 and < 1);
        return hasTheirSize && distortion.All(value => value == 0) && (distortion.Length == 0 || numbers.Length >= 4);
    }

    /// <summary>For a value that could not be read as numbers.</summary>
    private static bool HidesNumbers(Node value) =>
        value switch
        {
            TextNode text => TwoDecimals().IsMatch(text.Text),
            ListNode { Items.Count: <= MostCoefficients } list => list.Items.Any(item =>
                item is TextNode text
                    ? text.Text.Any(char.IsAsciiDigit) && !char.IsLetter(text.Text[0])
                    : HidesNumbers(item)
            ),
            TableNode matrix => matrix["data"] is { } data && HidesNumbers(data),
            _ => value is OpaqueNode,
        };

    [GeneratedRegex("(?<!un)dist(?!ance)|coef|radial|tangential", RegexOptions.IgnoreCase)]
    private static partial Regex DistortionWord();

    [GeneratedRegex("^([kpsd][0-9]|xi)$")]
    private static partial Regex TermName();

    [GeneratedRegex(@"\.[0-9]+[ ,;]+-?[0-9]+\.")]
    private static partial Regex TwoDecimals();

    // What calibration tools write beside the lens: its errors, the board, and poses.
    [GeneratedRegex(
        "error|^rms|rms$|std|sigma|covar|rectif|rotation|translation|extrinsic|square|marker|time|baseline|^([rt]vecs?|ret|retval|[rptefq]|t(cam|cn|imu).*)$"
    )]
    private static partial Regex OtherWord();
}
