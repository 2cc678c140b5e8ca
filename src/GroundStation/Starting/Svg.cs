using System.Xml.Linq;

namespace OnboardConsensus.Ground.Starting;

internal static class Svg
{
    private static readonly XNamespace Namespace = "http://www.w3.org/2000/svg";

    /// <param name="attributes">As key=value, with spaces between. Users' text goes in the content, which is escaped.</param>
    public static XElement Element(string name, string attributes, params object[] content) =>
        new(
            Namespace + name,
            attributes
                .Split(' ', StringSplitOptions.RemoveEmptyEntries)
                .Select(pair => pair.Split('='))
                .Select(pair => new XAttribute(pair[0], pair[1])),
            content
        );
}
