using System.Text.RegularExpressions;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>A calibration in two files of bare numbers, as np.save and np.savetxt write them: the matrix, and the distortion beside it.</summary>
internal static partial class ArrayPair
{
    private const int MostBytes = 64 << 10;
    private const int MatrixCount = 9;

    /// <returns>Null unless the file holds only numbers, under any lines of heading.</returns>
    public static Node? Parse(byte[] bytes, out bool hasHeading)
    {
        hasHeading = false;
        if (NpyArray.Recognises(bytes))
        {
            try
            {
                return bytes.Length <= MostBytes
                    ? NpyArray.Parse(bytes)
                    : throw new CalibrationException(
                        0,
                        $"this array is larger than the limit of {MostBytes >> 10} KiB. Is it the right one?"
                    );
            }
            catch (InvalidDataException error)
            {
                throw new CalibrationException(0, $"the file is damaged: {error.Message} Copy or save it again.");
            }
        }

        string text = bytes.Length <= MostBytes ? Comment().Replace(UserFile.TextOf(bytes), "") : "";
        Match heading = Heading().Match(text);
        hasHeading = heading.Success;
        text = text[heading.Length..];
        if (!OnlyNumbers().IsMatch(text) || !text.Any(char.IsAsciiDigit))
        {
            return null;
        }

        // The numbers are read by their places, so there may be no gap, and a heading must not give them other names.
        if (LineWithGap().Match(text) is { Success: true } line)
        {
            throw new CalibrationException(0, $"a number is missing in '{Entry.Shown(line.Value.Trim())}'.");
        }

        string[] terms = [.. Term().Matches(heading.Value).Select(term => term.Value.ToLowerInvariant())];
        if (!DistortionReader.PinholeTerms.AsSpan().StartsWith(terms))
        {
            throw new CalibrationException(
                0,
                $"its heading names {string.Join(", ", terms)}, but a pair of files is read in OpenCV's order: k1, k2, p1, p2, k3. Reorder the numbers, or give each its key in a YAML file."
            );
        }

        // With semicolons or spaces between the numbers, a comma within one is a decimal comma, which is named later.
        string[][] rows =
        [
            .. text.Split('\n')
                .Select(line =>
                    (line.Contains('.') || !DecimalCommas().IsMatch(line) ? line.Replace(',', ' ') : line).Split(
                        [' ', '\t', '\r', ';', '[', ']', '"'],
                        StringSplitOptions.RemoveEmptyEntries
                    )
                )
                .Where(row => row.Length > 0),
        ];
        var data = new ListNode(1, [.. rows.SelectMany(row => row).Select(word => new TextNode(1, word))]);
        return data.Items.Count >= terms.Length
            ? new TableNode(1, [("cols", new TextNode(1, $"{rows[0].Length}")), ("data", data)])
            : throw new CalibrationException(
                0,
                $"its heading names {terms.Length} terms, but there are only {data.Items.Count} numbers."
            );
    }

    /// <summary>Finds the other half. Its name is the same but for the words that say which half it is.</summary>
    /// <returns>Both halves as one calibration, and the other's path.</returns>
    /// <exception cref="InputException">If the fault lies in the other half.</exception>
    public static (Node Tree, string OtherPath) Join(string path, Node given)
    {
        int count = CountOf(given);
        bool isMatrix = count == MatrixCount;
        Sibling[] siblings =
        [
            .. Directory
                .EnumerateFiles(Path.GetDirectoryName(Path.GetFullPath(path))!)
                .Where(other => other != Path.GetFullPath(path) && Rest(other) == Rest(path))
                .Order(StringComparer.Ordinal)
                .Select(ReadSibling),
        ];
        Sibling[] fitting =
        [
            .. siblings.Where(each => each.Array is not null && (each.Count == MatrixCount) != isMatrix),
        ];
        string half = isMatrix ? "distortion" : $"camera matrix, which has {MatrixCount}";
        string alone = $"this file holds {count} numbers, and no file beside it holds its {half}.";
        return fitting switch
        {
            [{ Array: { } other } partner] => (
                new TableNode(0, [("camera_matrix", isMatrix ? given : other), ("D", isMatrix ? other : given)]),
                partner.Path
            ),
            [_, _, ..] => throw new CalibrationException(
                0,
                $"several files beside it could hold the other half: {string.Join(", ", fitting.Select(each => each.Name))}. Keep one."
            ),
            _ when siblings.FirstOrDefault(each => each.Fault is not null) is { } faulty => throw new InputException(
                $"{faulty.Path}: {faulty.Fault}"
            ),
            _ when siblings is [var unfit, ..] => throw new CalibrationException(
                0,
                $"{alone} {unfit.Name} holds {(unfit.Array is null ? "something other than" : unfit.Count)} numbers."
            ),
            _ => throw new CalibrationException(
                0,
                $"{alone} Name the two alike, such as camera_matrix{Path.GetExtension(path)} and distortion{Path.GetExtension(path)}."
            ),
        };
    }

    private static int CountOf(Node array) => new Entry("", "array", array).Numbers().Length;

    private static string Rest(string path) =>
        Role().Replace(Entry.Normalised(Path.GetFileNameWithoutExtension(path)), "")
        + Path.GetExtension(path).ToLowerInvariant();

    private static Sibling ReadSibling(string path)
    {
        try
        {
            return
                new FileInfo(path).Length is > 0 and <= MostBytes && Parse(File.ReadAllBytes(path), out _) is { } array
                ? new(path, array, CountOf(array))
                : new(path);
        }
        catch (Exception error) when (error is CalibrationException or IOException or UnauthorizedAccessException)
        {
            return new(path, Fault: error.Message);
        }
    }

    [GeneratedRegex(
        "calib(ration)?|camera|cam|matrix|mtx|mat|intrinsics?|dist(or[ts]ions?)?|coef+(icient)?s?|params|^[kd]|[kd]$"
    )]
    private static partial Regex Role();

    // A spreadsheet writes #N/A or #DIV/0! in place of a number.
    [GeneratedRegex("#(?!N/A|[A-Z/0]+[!?]).*")]
    private static partial Regex Comment();

    [GeneratedRegex(@"\b[kp][1-6]\b", RegexOptions.IgnoreCase)]
    private static partial Regex Term();

    // Lines that start with a word, and are neither a key with its value nor a number that failed.
    [GeneratedRegex(@"\A(\s*""?(?!(?i:nan|inf|infinity|n/?a)\b)\p{L}[^\n\[:=]*([:=][ \t\r]*)?\n)+")]
    private static partial Regex Heading();

    [GeneratedRegex(@"\A([-+0-9e.,;\s\[\]""]|nan|inf(inity)?)+\z", RegexOptions.IgnoreCase)]
    private static partial Regex OnlyNumbers();

    [GeneratedRegex(@"^(.*[,;])?[ \t""]*[,;].*[0-9].*", RegexOptions.Multiline | RegexOptions.NonBacktracking)]
    private static partial Regex LineWithGap();

    [GeneratedRegex(@"[0-9],[0-9].*[0-9][;\s]+-?[0-9]")]
    private static partial Regex DecimalCommas();

    /// <summary>A file whose name fits the other half.</summary>
    private sealed record Sibling(string Path, Node? Array = null, int Count = 0, string? Fault = null)
    {
        public string Name => System.IO.Path.GetFileName(Path);
    }
}
