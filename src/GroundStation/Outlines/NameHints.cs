using System.Text.RegularExpressions;

namespace OnboardConsensus.Ground.Outlines;

internal enum NameHint
{
    None,
    NoFly,

    /// <summary>A limit of flight.</summary>
    Geofence,

    /// <summary>A thing that stands up. Fields are also named after such things.</summary>
    Obstacle,
    Field,

    /// <summary>An edge, which may be that of the field, of the flight or of a pen.</summary>
    Edge,
}

/// <summary>What the words of a name suggest. docs/outlines.md lists them.</summary>
internal static partial class NameHints
{
    public static NameHint Of(Shape shape)
    {
        // A folder named "Field and obstacles" holds both.
        if (shape.Tags.Any(tag => Of(tag) == NameHint.NoFly && !Several().IsMatch(tag)))
        {
            return NameHint.NoFly;
        }

        return Of(shape.Name);
    }

    public static NameHint Of(string name)
    {
        string words = NotLetters().Replace(name.ToLowerInvariant(), " ");
        return NoFly().IsMatch(words) ? NameHint.NoFly
            : Geofence().IsMatch(words) ? NameHint.Geofence
            : Obstacle().IsMatch(words) ? NameHint.Obstacle
            : Field().IsMatch(words) ? NameHint.Field
            : Edge().IsMatch(words) ? NameHint.Edge
            : NameHint.None;
    }

    [GeneratedRegex(@"\P{L}+")]
    private static partial Regex NotLetters();

    [GeneratedRegex(@"(\b|_)(and|with)(\b|_)|[&+]", RegexOptions.IgnoreCase)]
    private static partial Regex Several();

    [GeneratedRegex(
        @"\b(no ?(fly|flight|drone|entry)|no ?go(zone|area)?\b|nfz|keep ?(out|clear|away|off)|(do not|don ?t) (fly|enter)|off limits|exclu(de|sion)|obstacle|obstruction|restrict|prohibit|forbid|avoid|hazard|danger)"
    )]
    private static partial Regex NoFly();

    [GeneratedRegex(
        @"\b(geo ?fence|inclusion|keep ?in\b|(flight|fly|flying|operating) ?(area|zone|bound|limit|geography))"
    )]
    private static partial Regex Geofence();

    [GeneratedRegex(
        @"\b(power|power ?line|wire|cable|mast|pylon|pole|tower|antenna|turbine|crane|tree|wood|building|house|barn|shed|silo|pond)s?\b"
    )]
    private static partial Regex Obstacle();

    [GeneratedRegex(@"\b(field|survey|search|aoi\b|area of interest|half\b)")]
    private static partial Regex Field();

    [GeneratedRegex(@"\b(boundary|bounds|border|fence|perimeter)\b")]
    private static partial Regex Edge();
}
