using System.Text;
using System.Xml;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>XML as OpenCV's FileStorage writes it: numbers parted by spaces, and the items of a list named "_".</summary>
internal static class XmlTree
{
    public static bool Recognises(string text) => text.AsSpan().TrimStart().StartsWith('<');

    public static Node Parse(string text)
    {
        if (text.Contains("<!DOCTYPE", StringComparison.OrdinalIgnoreCase))
        {
            throw new CalibrationException(
                0,
                "a DOCTYPE is refused, since its entities can grow without limit. Remove it."
            );
        }

        // Nothing may stand before the declaration.
        string trimmed = text.TrimStart();
        var settings = new XmlReaderSettings
        {
            DtdProcessing = DtdProcessing.Prohibit,
            LineNumberOffset = text.AsSpan(0, text.Length - trimmed.Length).Count('\n'),
        };
        try
        {
            using var reader = XmlReader.Create(new StringReader(trimmed), settings);
            return ReadContent(reader, 1, []);
        }
        catch (XmlException error)
        {
            throw new CalibrationException(error.LineNumber, $"not valid XML: {error.Message}");
        }
    }

    private static Node ReadElement(XmlReader reader)
    {
        int line = ((IXmlLineInfo)reader).LineNumber;
        if (reader.Depth >= Node.MaxDepth)
        {
            throw CalibrationException.TooDeep(line, "XML");
        }

        bool isEmpty = reader.IsEmptyElement;
        List<(string, Node)> attributes = [];
        while (reader.MoveToNextAttribute())
        {
            attributes.Add((reader.LocalName, ListNode.OneOrMany(line, ListNode.WordsOf(line, reader.Value))));
        }

        return isEmpty ? Joined(line, attributes) : ReadContent(reader, line, attributes);
    }

    private static Node ReadContent(XmlReader reader, int line, List<(string Key, Node Value)> members)
    {
        var text = new StringBuilder();
        while (reader.Read() && reader.NodeType != XmlNodeType.EndElement)
        {
            if (reader.NodeType == XmlNodeType.Element)
            {
                members.Add((reader.LocalName, ReadElement(reader)));
            }
            else if (reader.NodeType is XmlNodeType.Text or XmlNodeType.CDATA)
            {
                text.Append(reader.Value).Append(' ');
            }
        }

        return text.Length > 0 ? ListNode.OneOrMany(line, ListNode.WordsOf(line, $"{text}")) : Joined(line, members);
    }

    private static Node Joined(int line, List<(string Key, Node Value)> members) =>
        members.TrueForAll(member => member.Key == "_")
            ? new ListNode(line, [.. members.Select(member => member.Value)])
            : new TableNode(line, members);
}
