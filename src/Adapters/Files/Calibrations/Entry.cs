using System.Globalization;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>A key at any depth of a calibration file, and its value.</summary>
/// <param name="owner">The key of the table that it stands in.</param>
internal sealed class Entry(string owner, string key, Node value)
{
    private const int MaxNumbers = 64;
    private const int MaxListDepth = 3;
    private const int MaxShownLetters = 40;

    public string Owner => Shown(owner);

    /// <summary>As the file spells it.</summary>
    public string Key => Shown(key);

    /// <summary>The key as it is matched. ROS 2 and ORB-SLAM write nesting with dots, as in camera_matrix.data and Camera.fx.</summary>
    public string Name { get; } = key.Split('.').Select(Normalised).LastOrDefault(part => part != "data") ?? "data";

    public Node Value => value;

    /// <summary>Null unless the value is a single one.</summary>
    public string? Text => (value as TextNode)?.Text;

    /// <summary>Whether each number has a row of its own.</summary>
    public bool IsColumn =>
        value is TableNode matrix
            ? matrix["cols"] is TextNode { Text: "1" }
            : value is ListNode { Items: [ListNode, ListNode, ..] };

    /// <summary>Empty where <see cref="Numbers"/> would fail.</summary>
    public double[] NumbersIfAny => field ??= Collect(out double[] numbers) is null ? numbers : [];

    public static string Normalised(string text) =>
        string.Concat(text.Where(letter => letter is not ('_' or '-') && !char.IsWhiteSpace(letter)))
            .ToLowerInvariant();

    /// <summary>Keeps a file's text from flooding or steering the terminal.</summary>
    public static string Shown(string text) =>
        string.Concat(text.Take(MaxShownLetters).Select(letter => char.IsControl(letter) ? ' ' : letter))
        + (text.Length > MaxShownLetters ? "..." : "");

    /// <summary>A number, a list, a list of rows, or a matrix with its data.</summary>
    public double[] Numbers() => Collect(out double[] numbers) is { } fault ? throw fault : numbers;

    public CalibrationException Error(string problem) => new(value.Line, problem);

    private static bool TryParse(string text, out double number) =>
        double.TryParse(text, NumberStyles.Float, null, out number);

    private static string WhyNoNumber(string text)
    {
        string[] words = text.Split([' ', '\n', ';'], StringSplitOptions.RemoveEmptyEntries);
        if (words.Length > 1 && words.All(word => TryParse(word, out _)))
        {
            return $"commas are missing between the numbers '{Shown(text)}'. Write [{Shown(string.Join(", ", words))}].";
        }

        if (TryParse(text, out _) || text.Trim('+', '-', '.').ToLowerInvariant() is "nan" or "inf")
        {
            return $"'{Shown(text)}' is not a finite number, so the calibration failed. Calibrate again.";
        }

        return TryParse(text.Replace(',', '.'), out _)
            ? $"'{Shown(text)}' has a decimal comma. Write {Shown(text.Replace(',', '.'))}."
            : $"expected a number, not '{Shown(text)}'.";
    }

    private CalibrationException? Collect(out double[] numbers)
    {
        List<double> found = [];

        CalibrationException? fault = Add((value as TableNode)?["data"] ?? value, depth: 0);
        numbers = [.. found];
        return fault;

        CalibrationException? Add(Node node, int depth)
        {
            switch (node)
            {
                case TextNode word when TryParse(word.Text, out double number) && double.IsFinite(number):
                    found.Add(number);
                    return null;
                case TextNode word:
                    return new(node.Line, WhyNoNumber(word.Text));
                case ListNode { Items.Count: <= MaxNumbers } list when depth < MaxListDepth:
                    return list.Items.Select(item => Add(item, depth + 1)).FirstOrDefault(each => each is not null);
                case OpaqueNode opaque:
                    return new(node.Line, $"'{Key}' {opaque.Cause}");
                default:
                    return new(node.Line, $"expected a number or a short list of them for '{Key}'.");
            }
        }
    }
}
