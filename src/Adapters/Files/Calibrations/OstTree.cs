using System.Text.RegularExpressions;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>ROS's ost.txt and .ini: [sections] of keys, each followed by lines of numbers.</summary>
internal static partial class OstTree
{
    public static bool Recognises(string text) => Heading().IsMatch(text);

    public static Node Parse(string text)
    {
        List<(string Section, string Key, int Line, List<Node> Values)> keys = [];
        string section = "";
        foreach ((int index, string whole) in text.Split('\n').Index())
        {
            string line = whole.Split('#')[0].Trim();
            if (line is ['[', .., ']'])
            {
                section = line[1..^1];
                continue;
            }

            Match key = Key().Match(line);
            if (key.Success)
            {
                keys.Add((section, key.Groups["name"].Value.Trim(), index + 1, []));
            }

            keys.LastOrDefault().Values?.AddRange(ListNode.WordsOf(index + 1, line[key.Length..]));
        }

        return new TableNode(
            1,
            [
                .. keys.GroupBy(key => key.Section, key => (key.Key, ValueOf(key.Line, key.Values)))
                    .Select(members => (members.Key, new TableNode(1, [.. members]))),
            ]
        );
    }

    // A key with nothing under it has lost its numbers, which an empty list would hide.
    private static Node ValueOf(int line, List<Node> values) =>
        values.Count == 0 ? new TextNode(line, "") : ListNode.OneOrMany(line, values);

    [GeneratedRegex(@"^[ \t]*(\[image\]|camera[ \t]+matrix)[ \t]*$", RegexOptions.Multiline | RegexOptions.IgnoreCase)]
    private static partial Regex Heading();

    [GeneratedRegex(@"^(?!(nan|inf)\b)(?<name>[a-z][a-z_ \t]*)[:=]?", RegexOptions.IgnoreCase)]
    private static partial Regex Key();
}
