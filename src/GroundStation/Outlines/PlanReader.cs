using System.Text.Json;
using NetTopologySuite.Geometries;

namespace OnboardConsensus.Ground.Outlines;

/// <summary>QGroundControl's .plan. Its shapes have no names, so they are numbered by kind.</summary>
internal static class PlanReader
{
    public static IEnumerable<Shape> Read(JsonElement plan)
    {
        JsonElement[] items = plan.Member("mission").Member("items").Items();
        JsonElement[] patterns = [.. items.Where(item => item.Member("complexItemType").Text().Length > 0)];
        JsonElement fences = plan.Member("geoFence");
        List<Shape> shapes =
        [
            .. patterns.Select(Pattern),
            .. fences.Member("polygons").Items().Select(fence => AsFence(Area("", fence), fence)),
            .. fences.Member("circles").Items().Select(fence => AsFence(Circle(fence.Member("circle")), fence)),
        ];

        // The fence's first version is itself one polygon.
        if (fences.Member("polygon").Items().Length > 0)
        {
            shapes.Add(Area("Fence", fences) with { StatedRole = ShapeRole.Boundary });
        }

        if (items.Length > patterns.Length)
        {
            shapes.Add(Shape.Unread("Waypoints", "the craft plan their own routes"));
        }

        if (plan.Member("rallyPoints").Member("points").Items().Length > 0)
        {
            shapes.Add(Shape.Unread("Rally points", "the craft return to their pads"));
        }

        return Numbered(shapes);
    }

    /// <summary>Counts the shapes that have a role: Fence 1, Survey 1, Survey 2.</summary>
    public static IEnumerable<Shape> Numbered(IEnumerable<Shape> shapes)
    {
        Dictionary<string, int> counts = [];
        foreach (Shape shape in shapes)
        {
            int count = counts.GetValueOrDefault(shape.Name) + 1;
            counts[shape.Name] = count;
            yield return shape.StatedRole is null ? shape : shape with { Name = $"{shape.Name} {count}" };
        }
    }

    public static Shape AsFence(Shape shape, bool includes) =>
        shape with
        {
            Name = includes ? "Fence" : "Exclusion",
            StatedRole = includes ? ShapeRole.Boundary : ShapeRole.NoFly,
        };

    private static Shape AsFence(Shape shape, JsonElement fence) =>
        fence.Member("inclusion").Text().ToLowerInvariant() switch
        {
            "true" or "1" => AsFence(shape, includes: true),
            "false" or "0" => AsFence(shape, includes: false),
            _ => throw new FormatException(
                "a fence does not say which side craft stay on. Set its inclusion to true or false"
            ),
        };

    private static Shape Pattern(JsonElement item)
    {
        string kind = item.Member("complexItemType").Text();
        return kind.ToLowerInvariant() switch
        {
            "survey" => Area("Survey", item) with { StatedRole = ShapeRole.Field },
            "structurescan" => Area("Structure", item) with { StatedRole = ShapeRole.NoFly },
            "corridorscan" => Corridor(item),
            _ => Shape.Unread(kind, "this pattern is no area"),
        };
    }

    private static Shape Corridor(JsonElement item) =>
        Corners(item.Member("polyline")) is [_, _, ..] corners
            ? Shape.Line("Corridor", corners) with
            {
                StatedRole = ShapeRole.Field,
                ReachM = Shape.PositiveM(item.Member("CorridorWidth").Number(), "a corridor's CorridorWidth") / 2,
            }
            : throw new FormatException("a corridor has fewer than two corners");

    private static Shape Area(string name, JsonElement holder) => Shape.Area(name, [Corners(holder.Member("polygon"))]);

    private static Shape Circle(JsonElement circle) =>
        Shape.Line("", [Corner(circle.Member("center"))]) with
        {
            ReachM = Shape.PositiveM(circle.Member("radius").Number(), "a circle's radius"),
        };

    private static Coordinate[] Corners(JsonElement list) => [.. list.Items().Select(Corner)];

    /// <summary>A plan gives the latitude first.</summary>
    private static Coordinate Corner(JsonElement place)
    {
        Coordinate pair = place.Pair();
        return new(pair.Y, pair.X);
    }
}
