using System.Text.Json;
using NetTopologySuite.Geometries;

namespace OnboardConsensus.Ground.Outlines;

/// <summary>JSON with keys in any letter case. What is absent reads as empty, or as no number.</summary>
internal static class LenientJson
{
    public static JsonElement Parse(string text)
    {
        var options = new JsonDocumentOptions
        {
            AllowTrailingCommas = true,
            CommentHandling = JsonCommentHandling.Skip,
        };
        using var document = JsonDocument.Parse(text, options);
        return document.RootElement.Clone();
    }

    public static IEnumerable<(string Key, JsonElement Value)> Members(this JsonElement node) =>
        node.ValueKind == JsonValueKind.Object
            ? node.EnumerateObject().Select(each => (Decoded(() => each.Name), each.Value))
            : [];

    public static JsonElement Member(this JsonElement node, string name) =>
        node.Members().FirstOrDefault(each => each.Key.Trim().Equals(name, StringComparison.OrdinalIgnoreCase)).Value;

    /// <summary>Some converters write a list of one object as that object.</summary>
    public static JsonElement[] Items(this JsonElement node) =>
        node.ValueKind switch
        {
            JsonValueKind.Array => [.. node.EnumerateArray()],
            JsonValueKind.Object => [node],
            _ => [],
        };

    public static string Text(this JsonElement node) => Decoded(node.ToString).Trim();

    public static bool Is(this JsonElement node, string text) =>
        node.Text().Equals(text, StringComparison.OrdinalIgnoreCase);

    public static double Number(this JsonElement node) => Numerals.Parse(node.Text());

    /// <summary>The first two numbers of a list, as x and y.</summary>
    public static Coordinate Pair(this JsonElement node) =>
        node.Items() is [var x, var y, ..] ? new(x.Number(), y.Number()) : new(double.NaN, double.NaN);

    private static string Decoded(Func<string> read)
    {
        try
        {
            return read();
        }
        catch (InvalidOperationException)
        {
            throw new FormatException(@"a text in it has half of a \u pair. Type that letter again");
        }
    }
}
