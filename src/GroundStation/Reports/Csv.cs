namespace OnboardConsensus.Ground.Reports;

internal static class Csv
{
    /// <summary>Quoted, and behind an apostrophe if a spreadsheet would run it as a formula.</summary>
    public static string Text(string? text) =>
        $"\"{(text?.TrimStart(' ') is ['=' or '+' or '-' or '@' or '\t' or '\r' or '\n', ..] ? "'" : "")}{text?.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    /// <summary>With a byte-order mark, without which Excel misreads every accent.</summary>
    public static void Write(string path, string header, IEnumerable<string> rows) =>
        File.WriteAllLines(path, rows.Prepend(header), System.Text.Encoding.UTF8);
}
