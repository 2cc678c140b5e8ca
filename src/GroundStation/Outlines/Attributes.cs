namespace OnboardConsensus.Ground.Outlines;

/// <summary>A feature's table of attributes, from which its name and tags are taken.</summary>
internal sealed class Attributes(IEnumerable<(string Key, string Value)> given)
{
    private static readonly string[] NameKeys = ["name", "title", "label", "field", "field_name", "fieldname"];
    private static readonly string[] TagKeys = ["role", "type", "kind", "category", "class", "layer", "zone", "use"];

    private readonly (string Key, string Value)[] _pairs =
    [
        .. given
            .Where(pair => !string.IsNullOrWhiteSpace(pair.Value))
            .Select(pair => (pair.Key.Trim().ToLowerInvariant(), pair.Value.Trim())),
    ];

    public string Name => NameKeys.Concat(TagKeys).Append("id").SelectMany(ValuesOf).FirstOrDefault("");

    /// <summary>A flag that is set, such as no_fly, counts by its key.</summary>
    public string[] Tags =>
        [
            .. NameKeys.Concat(TagKeys).SelectMany(ValuesOf),
            .. _pairs.Where(pair => pair.Value.ToLowerInvariant() is "true" or "yes" or "1").Select(pair => pair.Key),
        ];

    public static bool Describes(string key) => NameKeys.Contains(key) || TagKeys.Contains(key) || key == "id";

    private IEnumerable<string> ValuesOf(string key) =>
        _pairs.Where(pair => pair.Key == key).Select(pair => pair.Value);
}
