using System.Text.RegularExpressions;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>Text that holds only numbers, under any lines of heading. They are read by their places, so none may be lost.</summary>
internal static partial class BareNumbers
{
    /// <returns>Null if the text holds anything else.</returns>
    public static string[][]? RowsOf(string file, out bool hasHeading)
    {
        string text = Comment().Replace(file, "");
        string heading = Heading().Match(text).Value;
        hasHeading = heading != "";
        text = text[heading.Length..];
        if (!OnlyNumbers().IsMatch(text) || !text.Any(char.IsAsciiDigit))
        {
            return null;
        }

        if (LineWithGap().Match(text) is { Success: true } line)
        {
            throw new CalibrationException(0, $"a number is missing in '{Entry.Shown(line.Value.Trim())}'.");
        }

        string[][] rows = [.. text.Split('\n').Select(Words).Where(row => row.Length > 0)];
        int count = rows.Sum(row => row.Length);
        CheckTerms(heading, count);
        CheckNoneIsLost(file, rows[0].Length == 1 ? heading : "", count);
        return rows;
    }

    // With semicolons or spaces between the numbers, a comma within one is a decimal comma, which is named later.
    private static string[] Words(string line) =>
        (line.Contains('.') || !DecimalCommas().IsMatch(line) ? line.Replace(',', ' ') : line).Split(
            [' ', '\t', '\r', ';', '[', ']', '"'],
            StringSplitOptions.RemoveEmptyEntries
        );

    private static void CheckTerms(string heading, int count)
    {
        string[] terms = [.. Term().Matches(heading).Select(term => term.Value.ToLowerInvariant())];
        if (!DistortionReader.PinholeTerms.AsSpan().StartsWith(terms))
        {
            throw new CalibrationException(
                0,
                $"its heading names {string.Join(", ", terms)}, but a pair of files is read in OpenCV's order: k1, k2, p1, p2, k3. Reorder the numbers, or give each its key in a YAML file."
            );
        }

        if (count < terms.Length)
        {
            throw new CalibrationException(
                0,
                $"its heading names {terms.Length} terms, but there are only {count} numbers."
            );
        }
    }

    /// <summary>
    /// Programs write all kinds of words in place of a number that failed, and those look like a heading or a comment.
    /// So the file is refused if it would also fit a lens with such words counted as numbers.
    /// </summary>
    private static void CheckNoneIsLost(string file, string overColumn, int count)
    {
        string[] doubtful =
        [
            .. overColumn
                .Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
                .Reverse()
                .TakeWhile(line => !NamesDistortion().IsMatch(line)),
            .. Comment()
                .Matches(file)
                .Select(comment => comment.Value.Trim())
                .Where(comment => OneWord().IsMatch(comment) && !NamesDistortion().IsMatch(comment)),
        ];
        if (
            count != ArrayPair.MatrixCount
            && DistortionReader.PinholeCounts.Any(whole => whole > count && whole <= count + doubtful.Length)
        )
        {
            throw new CalibrationException(
                0,
                $"'{Entry.Shown(doubtful[0])}' may stand where a number belongs. Put the number there. If it is only a remark, start it with # and a space."
            );
        }
    }

    // Straight after a separator, # starts a cell such as a spreadsheet's #N/A.
    [GeneratedRegex(@"(?<![,;""])#.*")]
    private static partial Regex Comment();

    [GeneratedRegex(@"^#[^\s#]+($|[,;\t])")]
    private static partial Regex OneWord();

    [GeneratedRegex(@"\b[kp][1-6]\b", RegexOptions.IgnoreCase)]
    private static partial Regex Term();

    [GeneratedRegex(@"dist|coef|\bk1\b|^\W*d\W*$", RegexOptions.IgnoreCase)]
    private static partial Regex NamesDistortion();

    // Lines that start with a word, and are neither a key with its value nor a number as NumPy spells it.
    [GeneratedRegex(@"\A(\s*""?(?!(?i:nan|inf|infinity)\b)\p{L}[^\n\[:=]*([:=][ \t\r]*)?\n)+")]
    private static partial Regex Heading();

    [GeneratedRegex(@"\A([-+0-9e.,;\s\[\]""]|nan|inf(inity)?)+\z", RegexOptions.IgnoreCase)]
    private static partial Regex OnlyNumbers();

    [GeneratedRegex(@"^(.*[,;])?[ \t""]*[,;].*[0-9].*", RegexOptions.Multiline | RegexOptions.NonBacktracking)]
    private static partial Regex LineWithGap();

    [GeneratedRegex(@"[0-9],[0-9].*[0-9][;\s]+-?[0-9]")]
    private static partial Regex DecimalCommas();
}
