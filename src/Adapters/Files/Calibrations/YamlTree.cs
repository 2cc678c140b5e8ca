using System.Text.RegularExpressions;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>YAML, OpenCV's dialect of it, and JSON, as a list of their documents.</summary>
internal sealed partial class YamlTree(string text)
{
    private const int MaxExpandedLetters = 2 * UserFile.MaxTextBytes;

    // Tabs are not valid YAML.
    private readonly Parser _parser = new(new StringReader(text.Replace("\t", "  ", StringComparison.Ordinal)));
    private readonly Dictionary<AnchorName, (Node Node, int Letters)> _anchors = [];
    private int _openBrackets;
    private int _expandedLetters;

    // Lines that are not YAML are blanked, so that line numbers hold.
    public static Node Parse(string text) => new YamlTree(ForeignLine().Replace(text, "")).ReadDocuments();

    // OpenCV's first line, the comments in its JSON, and the fence around text that was copied from a page.
    [GeneratedRegex(@"^[ \t]*(%YAML[: ]|//|```).*$", RegexOptions.Multiline | RegexOptions.IgnoreCase)]
    private static partial Regex ForeignLine();

    private ListNode ReadDocuments()
    {
        try
        {
            List<Node> documents = [];
            _parser.Consume<StreamStart>();
            while (_parser.TryConsume<DocumentStart>(out _))
            {
                documents.Add(Read(depth: 1));
                _parser.Consume<DocumentEnd>();
            }

            return new ListNode(1, documents);
        }
        catch (Exception error) when (error is YamlException or ArgumentException or InvalidOperationException)
        {
            // The scanner reads ahead, and may fail before it has reported the first bracket.
            bool inBrackets = _openBrackets > 0 || text.AsSpan().TrimStart().StartsWith('{');
            string hint =
                inBrackets ? " Look for a missing comma or bracket."
                : text.Contains("\n\t", StringComparison.Ordinal) ? " Indent with spaces, not tabs."
                : "";
            throw new CalibrationException(
                (int)((error as YamlException)?.Start.Line ?? _parser.Current?.End.Line ?? 1),
                $"not valid YAML or JSON: {error.Message}{hint}"
            );
        }
    }

    private Node Read(int depth)
    {
        if (_parser.TryConsume<AnchorAlias>(out var alias))
        {
            return Expand(alias);
        }

        NodeEvent start = _parser.Consume<NodeEvent>();
        (int line, int lettersBefore) = ((int)start.Start.Line, _expandedLetters);
        _expandedLetters += 1 + (start is Scalar value ? value.Value.Length : 0);
        Node node =
            start is Scalar scalar ? new TextNode(line, scalar.Value)
            : depth > Node.MaxDepth ? throw CalibrationException.TooDeep(line, "YAML or JSON")
            : ReadCollection(start, line, depth);
        if (!start.Tag.IsEmpty && start.Tag.Value.Contains("python/object/apply:numpy", StringComparison.Ordinal))
        {
            node = new OpaqueNode(line, OpaqueNode.Pickled);
        }

        if (!start.Anchor.IsEmpty)
        {
            _anchors[start.Anchor] = (node, _expandedLetters - lettersBefore);
        }

        return node;
    }

    private Node Expand(AnchorAlias alias)
    {
        int line = (int)alias.Start.Line;
        if (!_anchors.TryGetValue(alias.Value, out (Node Node, int Letters) anchor))
        {
            throw new CalibrationException(
                line,
                $"not valid YAML: *{Entry.Shown(alias.Value.Value)} is not defined before its use."
            );
        }

        _expandedLetters += anchor.Letters;
        return _expandedLetters <= text.Length + MaxExpandedLetters
            ? anchor.Node
            : throw new CalibrationException(
                line,
                $"its aliases expand to more than the limit of {MaxExpandedLetters >> 20} MiB."
            );
    }

    private Node ReadCollection(NodeEvent start, int line, int depth)
    {
        int brackets = start is SequenceStart { Style: SequenceStyle.Flow } or MappingStart { Style: MappingStyle.Flow }
            ? 1
            : 0;
        _openBrackets += brackets;
        List<Node> items = [];
        while (!_parser.TryConsume<SequenceEnd>(out _) && !_parser.TryConsume<MappingEnd>(out _))
        {
            items.Add(Read(depth + 1));
        }

        _openBrackets -= brackets;
        return start is SequenceStart
            ? new ListNode(line, items)
            : new TableNode(line, [.. items.Chunk(2).Select(pair => ((pair[0] as TextNode)?.Text ?? "", pair[1]))]);
    }
}
