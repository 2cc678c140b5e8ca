using System.Text;

namespace OnboardConsensus.Ground.Reports;

internal static class Csv
{
    /// <summary>Quoted, and behind an apostrophe if a spreadsheet would run it as a formula.</summary>
    public static string Text(string? text) =>
        $"\"{(text?.TrimStart(' ') is ['=' or '+' or '-' or '@' or '\t' or '\r' or '\n', ..] ? "'" : "")}{text?.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    /// <summary>
    /// Writes a byte-order mark only if some text is not ASCII.
    /// Excel needs the mark to read accents, but Python's csv takes it as part of the first column's name.
    /// </summary>
    public static void Write(string path, string header, IEnumerable<string> rows)
    {
        string[] lines = [header, .. rows];
        File.WriteAllLines(
            path,
            lines,
            new UTF8Encoding(encoderShouldEmitUTF8Identifier: !lines.All(line => Ascii.IsValid(line)))
        );
    }
}
