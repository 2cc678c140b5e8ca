using System.Text;

namespace OnboardConsensus.Ground.Reports;

internal static class Csv
{
    /// <summary>Quoted, and behind an apostrophe if a spreadsheet would run it as a formula.</summary>
    public static string Text(string? text) =>
        $"\"{(text?.TrimStart(' ') is ['=' or '+' or '-' or '@' or '\t' or '\r' or '\n', ..] ? "'" : "")}{text?.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    /// <summary>Excel misreads every accent without a byte-order mark, and Python's csv the first name with one, so only accents get it.</summary>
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
