using System.Text.RegularExpressions;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>YAML, OpenCV's dialect of it, and JSON, as a list of their documents.</summary>
internal sealed partial class YamlTree(string text)
{
    private readonly Parser _parser = new(new StringReader(text));
    private readonly Dictionary<AnchorName, Node> _anchors = [];
    private int _openBrackets;

    // OpenCV's first line is not valid YAML. It is blanked, so that line numbers hold. Nor are tabs.
    public static Node Parse(string text) =>
        new YamlTree(OpenCvDirective().Replace(text, "").Replace("\t", "  ", StringComparison.Ordinal)).ReadDocuments();

    [GeneratedRegex(@"^[ \t]*%YAML[: ].*$", RegexOptions.Multiline | RegexOptions.IgnoreCase)]
    private static partial Regex OpenCvDirective();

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
            throw new CalibrationException(
                (int)((error as YamlException)?.Start.Line ?? _parser.Current?.End.Line ?? 1),
                $"not valid YAML or JSON: {error.Message}{(inBrackets ? " Look for a missing comma or bracket." : "")}"
            );
        }
    }

    private Node Read(int depth)
    {
        if (_parser.TryConsume<AnchorAlias>(out var alias))
        {
            return _anchors.GetValueOrDefault(alias.Value)
                ?? new OpaqueNode((int)alias.Start.Line, $"refers to *{alias.Value}, which is not defined before it.");
        }

        NodeEvent start = _parser.Consume<NodeEvent>();
        int line = (int)start.Start.Line;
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
            _anchors[start.Anchor] = node;
        }

        return node;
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
