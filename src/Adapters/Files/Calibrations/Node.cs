namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>The tree that every calibration format is turned into.</summary>
/// <param name="line">Zero in a format that has no lines.</param>
internal abstract class Node(int line)
{
    public const int MaxDepth = 32;

    public int Line => line;
}

internal sealed class TextNode(int line, string text) : Node(line)
{
    public string Text => text;
}

internal sealed class ListNode(int line, IReadOnlyList<Node> items) : Node(line)
{
    public IReadOnlyList<Node> Items => items;

    /// <summary>For formats that part their numbers with spaces. A comma after a number does no harm there.</summary>
    public static List<Node> WordsOf(int line, string text) =>
        [
            .. text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
                .Select(word => new TextNode(line, word.TrimEnd(',').Trim('"'))),
        ];

    public static Node OneOrMany(int line, IReadOnlyList<Node> items) =>
        items is [var only] ? only : new ListNode(line, items);
}

internal sealed class TableNode(int line, IReadOnlyList<(string Key, Node Value)> members) : Node(line)
{
    public IReadOnlyList<(string Key, Node Value)> Members => members;

    public Node? this[string name] => members.FirstOrDefault(member => Entry.Normalised(member.Key) == name).Value;
}

/// <summary>A value that was not unpacked. That is an error only if the calibration needs it.</summary>
internal sealed class OpaqueNode(int line, string cause) : Node(line)
{
    public const string Pickled =
        "is a pickled Python object, which is never unpacked. Save plain numbers, as with np.savez(file, camera_matrix=mtx, dist_coeffs=dist), or with tolist() in YAML.";

    /// <summary>Words that follow its key in a sentence.</summary>
    public string Cause => cause;
}
