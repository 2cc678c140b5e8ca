using System.Numerics;
using System.Xml;
using System.Xml.Linq;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Sim.Gazebo;

/// <summary>Reads and writes Gazebo's XML format.</summary>
internal static class Sdf
{
    private const int MaxBytes = 64 << 20;

    /// <param name="kind">"world" or "model".</param>
    public static XElement Load(string path, string kind)
    {
        try
        {
            // Gazebo's own reader allows a prefix, as in <gz:name>, that no file declares.
            using var reader = new XmlTextReader(new StringReader(UserFile.ReadText(path, MaxBytes).TrimStart()))
            {
                Namespaces = false,
                DtdProcessing = DtdProcessing.Ignore,
            };
            var document = new XmlDocument { XmlResolver = null };
            document.Load(reader);
            return (document.DocumentElement is { } root ? Convert(root) : null)?.Element(kind)
                ?? throw new InputException($"{path}: this is not an SDF file with a <{kind}> in it.");
        }
        catch (XmlException error)
        {
            throw new InputException($"{path}: this is not an SDF file: {error.Message}");
        }
    }

    /// <summary>A world or model that came from a file keeps that file's version.</summary>
    public static void Save(XElement content, string path) =>
        new XDocument(content.Parent ?? new XElement("sdf", new XAttribute("version", "1.9"), content)).Save(path);

    public static XElement Named(string tag, string name, params object?[] content) =>
        new(tag, new XAttribute("name", name), content);

    /// <summary>For markup that is written here, and holds no text of a user's.</summary>
    public static IEnumerable<XElement> Parse(string markup) => XElement.Parse($"<all>{markup}</all>").Elements();

    public static XElement Pose(Vector3 positionM, double yawRad) =>
        new("pose", $"{positionM.X} {positionM.Y} {positionM.Z} 0 0 {yawRad}");

    public static XElement Include(string uri, params object?[] content) =>
        new("include", new XElement("uri", uri), content);

    private static XElement Convert(XmlElement element)
    {
        XAttribute[] prefixes =
        [
            .. element
                .Attributes.Cast<XmlNode>()
                .Append(element)
                .Select(node => node.Name.Split(':'))
                .Where(parts => parts is [not ("xmlns" or "xml"), _])
                .Select(parts => parts[0])
                .Distinct()
                .Select(prefix => new XAttribute(XNamespace.Xmlns + prefix, $"urn:{prefix}")),
        ];
        return new XElement(
            NameOf(element),
            prefixes,
            element
                .Attributes.Cast<XmlAttribute>()
                .Where(each => !each.Name.StartsWith("xml", StringComparison.Ordinal))
                .Select(each => new XAttribute(NameOf(each), each.Value)),
            element
                .ChildNodes.Cast<XmlNode>()
                .Select(
                    object? (child) =>
                        child switch
                        {
                            XmlElement inner => Convert(inner),
                            XmlText or XmlCDataSection => child.Value,
                            _ => null,
                        }
                )
        );
    }

    private static XName NameOf(XmlNode node) =>
        node.Name.Split(':') is [var prefix, var name] ? XName.Get(name, $"urn:{prefix}") : XName.Get(node.Name);
}
