using NetTopologySuite.Geometries;

namespace OnboardConsensus.Ground.Outlines;

/// <summary>Which shapes are the field.</summary>
/// <param name="IsGuess">Whether nothing but its size speaks for it.</param>
internal sealed record FieldChoice(PlacedShape[] Shapes, bool IsGuess)
{
    /// <summary>Shapes that share this much of their areas are the same shape.</summary>
    private const double SameShare = 0.98;

    /// <summary>The shapes that --field names, by name or else by number.</summary>
    public static FieldChoice Named(PlacedShape[] all, string[] names) =>
        new([.. names.Select(name => Named(all, Shape.Plain(name))).Distinct()], IsGuess: false);

    /// <summary>What the format calls the field, or else what the names do, or else the innermost fence, or else the largest area.</summary>
    public static FieldChoice Inferred(PlacedShape[] all)
    {
        PlacedShape[] areas = [.. all.Where(each => each.Shape.IsArea)];
        if (areas.Length == 0)
        {
            throw new OutlineException(
                all.Any(each => each.Metres is LineString { NumPoints: > 2 })
                    ? "it holds no polygon or closed path. Draw the field as one, or close a line with --field NAME"
                    : "it holds no polygon or closed path. Draw the field as one",
                all
            );
        }

        if (Stated(areas, ShapeRole.Field) is [_, ..] surveys)
        {
            return new(surveys, IsGuess: false);
        }

        if (areas.Where(each => each.Hint == NameHint.Field).ToArray() is [_, ..] named)
        {
            return new(Adjoining(named, all), IsGuess: false);
        }

        if (Stated(areas, ShapeRole.Boundary).MinBy(each => each.Metres.Area) is { } fence)
        {
            return new([fence], IsGuess: false);
        }

        PlacedShape largest = areas
            .Where(each => each.Shape.StatedRole is null && each.Hint != NameHint.NoFly)
            .MaxBy(each => each.Metres.Area)
            ?? throw new OutlineException(
                "it holds only no-fly zones. Add the field, or name it with --field NAME",
                all
            );
        return largest.Hint == NameHint.Obstacle
            ? throw OutlineException.OfDoubt(
                $"{largest.Label} is named like an obstacle, and may not be the field",
                all
            )
            : new([largest], IsGuess: true);
    }

    public static bool AreSame(Geometry area, Geometry other) =>
        Math.Min(area.Area, other.Area) > SameShare * Math.Max(area.Area, other.Area)
        && area.ShareIn(other) > SameShare;

    private static PlacedShape[] Stated(PlacedShape[] areas, ShapeRole role) =>
        [.. areas.Where(each => each.Shape.StatedRole == role)];

    /// <summary>Several shapes are one field only if they lie side by side.</summary>
    private static PlacedShape[] Adjoining(PlacedShape[] named, PlacedShape[] all)
    {
        const double OverlapShare = 0.5;
        PlacedShape largest = named.MaxBy(each => Math.Round(each.Metres.Area))!;
        PlacedShape[] others = [.. named.Where(each => each != largest && !AreSame(each.Metres, largest.Metres))];
        PlacedShape[] parts = [largest, .. others];
        bool areOne =
            others.Length == 0
            || (
                others.All(each => each.Metres.ShareIn(largest.Metres) < OverlapShare)
                && Overlays.Joined(parts.Select(each => each.Metres)).NumGeometries == 1
            );
        return areOne ? parts : throw OutlineException.OfDoubt("several shapes are named like the field", all);
    }

    private static PlacedShape Named(PlacedShape[] all, string name)
    {
        PlacedShape[] matches =
        [
            .. all.Where(each => each.Shape.Name.Equals(name, StringComparison.OrdinalIgnoreCase)),
        ];
        if (matches.Length == 0)
        {
            matches = [.. all.Where(each => $"{each.Number}" == name)];
        }

        // A polygon often comes with a point that carries its label.
        if (matches.Any(each => each.Shape.IsArea))
        {
            matches = [.. matches.Where(each => each.Shape.IsArea)];
        }

        return matches switch
        {
            [] => throw new OutlineException(
                $"no shape is named \"{name}\". Give --field a name or a number from this list",
                all
            ),
            [_, _, ..] => throw new OutlineException(
                $"{matches.Length} shapes are named \"{name}\". Give --field the number of each that you mean",
                all
            ),
            [{ Shape.StatedRole: ShapeRole.NoFly }] => throw new OutlineException(
                $"\"{name}\" is a no-fly zone, so it cannot be the field",
                all
            ),
            [{ Shape.IsArea: true } or { Metres: LineString { NumPoints: > 2 } }] => matches[0],
            _ => throw new OutlineException($"\"{name}\" encloses no ground, so it cannot be the field", all),
        };
    }
}
