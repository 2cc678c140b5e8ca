using System.Globalization;
using OnboardConsensus.Agent.Configuration;

namespace OnboardConsensus.Agent.Vision;

/// <summary>One of OpenCV's marker families. A code holds the cells row by row from its highest bit, with 1 for white.</summary>
/// <param name="Side">Cells along one side, without the black border.</param>
internal sealed record MarkerDictionary(string Name, int OpenCvNumber, int Side, int CorrectableBits, ulong[] Codes)
{
    public int Count => Codes.Length;

    public int SideWithBorder => Side + 2;

    public static IEnumerable<MarkerDictionary> All() => Lines().Select(FromLine);

    public static MarkerDictionary Named(string name) =>
        FromLine(Choices.Pick(name.StartsWith("DICT_", StringComparison.OrdinalIgnoreCase) ? name : $"DICT_{name}", Lines(), line => line[..line.IndexOf(' ')]));

    /// <summary>Counts cells from the marker's outer corner, so the border is row and column 0.</summary>
    public bool IsWhite(int id, int column, int row) =>
        column >= 1 && column <= Side && row >= 1 && row <= Side && ((Codes[id] >> ((Side * Side) - ((row - 1) * Side) - column)) & 1) != 0;

    private static List<string> Lines()
    {
        using var reader = new StreamReader(typeof(MarkerDictionary).Assembly.GetManifestResourceStream("dictionaries.txt")!);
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
        return new(words[0], int.Parse(words[1]), int.Parse(words[2]), int.Parse(words[3]), [.. words.Skip(4).Select(code => ulong.Parse(code, NumberStyles.HexNumber))]);
    }
}
