using System.Globalization;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Files;

/// <summary>The marker families whose code tables are built into the program.</summary>
internal static class MarkerDictionaries
{
    public static IEnumerable<MarkerDictionary> All() => Lines().Select(FromLine);

    public static MarkerDictionary Named(string name) =>
        FromLine(
            Choices.Pick(
                name.StartsWith("DICT_", StringComparison.OrdinalIgnoreCase) ? name : $"DICT_{name}",
                Lines(),
                line => line[..line.IndexOf(' ')]
            )
        );

    private static List<string> Lines()
    {
        using var reader = new StreamReader(
            typeof(MarkerDictionaries).Assembly.GetManifestResourceStream("dictionaries.txt")!
        );
        List<string> lines = [];
        while (reader.ReadLine() is { } line)
        {
            if (!line.StartsWith('#'))
            {
                lines.Add(line);
            }
        }

        return lines;
    }

    private static MarkerDictionary FromLine(string line)
    {
        string[] words = line.Split(' ');
        return new(
            words[0],
            int.Parse(words[1]),
            int.Parse(words[2]),
            int.Parse(words[3]),
            [.. words.Skip(4).Select(code => ulong.Parse(code, NumberStyles.HexNumber))]
        );
    }
}
