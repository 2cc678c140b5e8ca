using System.Text.RegularExpressions;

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

        // The numbers are read by their places, so a heading must not give them other names.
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
        return new TableNode(1, [("cols", new TextNode(1, $"{rows[0].Length}")), ("data", data)]);
    }

    /// <summary>Finds the other half. Its name is the same but for the words that say which half it is.</summary>
    /// <returns>Both halves as one calibration, and the other's path.</returns>
    public static (Node Tree, string OtherPath) Join(string path, Node given)
    {
        bool isMatrix = new Entry("", "array", given).Numbers().Length == MatrixCount;
        (string Path, Node Array)[] others =
        [
            .. from other in Directory
                .EnumerateFiles(Path.GetDirectoryName(Path.GetFullPath(path))!)
                .Order(StringComparer.Ordinal)
            where other != Path.GetFullPath(path) && Rest(other) == Rest(path)
            let array = TryRead(other)
            where array is not null && (new Entry("", "array", array).NumbersIfAny.Length == MatrixCount) != isMatrix
            select (other, array),
        ];
        if (others is not [var (otherPath, partner)])
        {
            string half = isMatrix ? "distortion" : "camera matrix";
            throw new CalibrationException(
                0,
                others.Length > 0
                    ? $"several files beside it could hold its {half}: {string.Join(", ", others.Select(each => Path.GetFileName(each.Path)))}. Keep one."
                    : $"this file holds one array, and no file beside it holds its {half}. Name the two alike, such as camera_matrix{Path.GetExtension(path)} and distortion{Path.GetExtension(path)}."
            );
        }

        return (
            new TableNode(0, [("camera_matrix", isMatrix ? given : partner), ("D", isMatrix ? partner : given)]),
            otherPath
        );
    }

    private static string Rest(string path) =>
        Role().Replace(Entry.Normalised(Path.GetFileNameWithoutExtension(path)), "")
        + Path.GetExtension(path).ToLowerInvariant();

    private static Node? TryRead(string path)
    {
        try
        {
            return new FileInfo(path).Length is > 0 and <= MostBytes ? Parse(File.ReadAllBytes(path), out _) : null;
        }
        catch (Exception error) when (error is CalibrationException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    [GeneratedRegex(
        "calib(ration)?|camera|cam|matrix|mtx|mat|intrinsics?|dist(or[ts]ions?)?|coef+(icient)?s?|params|^[kd]|[kd]$"
    )]
    private static partial Regex Role();

    [GeneratedRegex("#.*")]
    private static partial Regex Comment();

    [GeneratedRegex(@"\b[kp][1-6]\b", RegexOptions.IgnoreCase)]
    private static partial Regex Term();

    // Lines that start with a word, and are not a key with its value.
    [GeneratedRegex(@"\A(\s*""?\p{L}[^\n\[:=]*([:=][ \t\r]*)?\n)+")]
    private static partial Regex Heading();

    [GeneratedRegex(@"\A[-+0-9eE.,;\s\[\]""]+\z")]
    private static partial Regex OnlyNumbers();

    [GeneratedRegex(@"[0-9],[0-9].*[0-9][;\s]+-?[0-9]")]
    private static partial Regex DecimalCommas();
}
