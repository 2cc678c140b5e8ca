using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;
using System.Xml;
using System.Xml.Linq;
using OnboardConsensus.Adapters.Files;

namespace OnboardConsensus.Ground.Outlines;

/// <summary>XML as mapping programs write it: in any letter case, and with prefixes that they never declared.</summary>
internal static partial class LenientXml
{
    private const int DeepestNesting = 64;

    public static XElement Parse(byte[] bytes)
    {
        string text = TextOf(bytes).Trim();
        using (XmlReader scan = Open(text))
        {
            // Building a deep tree takes long, so the depth is checked first.
            while (scan.Read())
            {
                if (scan.Depth > DeepestNesting)
                {
                    throw new FormatException($"its elements nest deeper than the limit of {DeepestNesting}");
                }
            }
        }

        using XmlReader reader = Open(text);
        return XElement.Load(reader);
    }

    public static bool Is(this XElement element, string name) => Matches(element.Name, name);

    public static IEnumerable<XElement> Below(this XElement parent, string name) =>
        parent.Descendants().Where(each => each.Is(name));

    /// <summary>The text of a child or an attribute, or nothing.</summary>
    public static string Text(this XElement parent, string name) =>
        parent.Elements().FirstOrDefault(each => each.Is(name))?.Value.Trim()
        ?? parent.Attributes().FirstOrDefault(each => Matches(each.Name, name))?.Value.Trim()
        ?? "";

    private static bool Matches(XName name, string wanted) =>
        name.LocalName.Equals(wanted, StringComparison.OrdinalIgnoreCase);

    /// <summary>
    /// The declared encoding is used only if the bytes are not valid UTF-8, since editors save as UTF-8 and leave the
    /// old declaration.
    /// </summary>
    private static string TextOf(byte[] bytes)
    {
        Match declared = Declaration().Match(Encoding.Latin1.GetString(bytes, 0, Math.Min(bytes.Length, 200)));
        Encoding? codePage =
            declared.Success && !Utf8.IsValid(bytes)
                ? CodePagesEncodingProvider.Instance.GetEncoding(declared.Groups[1].Value)
                : null;
        return codePage?.GetString(bytes) ?? UserFile.TextOf(bytes);
    }

    // The reader's defaults refuse a DTD, and so any entity.
    private static XmlReader Open(string text)
    {
        var names = new NameTable();
        var context = new XmlParserContext(names, new AnyPrefix(names), null, XmlSpace.None);
        return XmlReader.Create(new StringReader(text), new XmlReaderSettings(), context);
    }

    [GeneratedRegex("""^\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""", RegexOptions.IgnoreCase)]
    private static partial Regex Declaration();

    private sealed class AnyPrefix(XmlNameTable names) : XmlNamespaceManager(names)
    {
        public override string LookupNamespace(string prefix) =>
            base.LookupNamespace(prefix) ?? NameTable!.Add($"undeclared:{prefix}");
    }
}
