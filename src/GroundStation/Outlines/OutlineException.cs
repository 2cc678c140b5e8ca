namespace OnboardConsensus.Ground.Outlines;

/// <summary>A refusal that lists the file's shapes, so that the user can pick from them.</summary>
internal sealed class OutlineException(string cause, IEnumerable<PlacedShape> shapes) : FormatException(cause)
{
    public string List { get; } =
        string.Concat(
            shapes.Select(each => $"\n{each.Listed}{(each.Shape.Remark is { } remark ? $": {remark}" : "")}")
        );

    public static OutlineException OfDoubt(string doubt, IEnumerable<PlacedShape> shapes) =>
        new($"{doubt}. Say which is the field with --field NAME, and repeat that for a field in parts", shapes);
}
