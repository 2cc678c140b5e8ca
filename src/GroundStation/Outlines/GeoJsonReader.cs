using System.Text.Json;
using NetTopologySuite.Geometries;

namespace OnboardConsensus.Ground.Outlines;

internal static class GeoJsonReader
{
    public static IEnumerable<Shape> Read(JsonElement root) =>
        root.Items().SelectMany(node => Within(node, "", Projection.Degrees));

    private static IEnumerable<Shape> Within(JsonElement node, string name, Projection projection)
    {
        if (node.Member("crs") is { ValueKind: not (JsonValueKind.Undefined or JsonValueKind.Null) } crs)
        {
            projection = Projection.Named(NameOf(crs));
        }

        Coordinate Corner(JsonElement pair) => projection.ToDegrees(pair.Pair());
        Coordinate[] Corners(JsonElement list) => [.. list.Items().Select(Corner)];
        Shape Area(JsonElement rings) => Shape.Area(name, rings.Items().Select(Corners));
        Shape Path(JsonElement list) => Shape.Path(name, Corners(list));
        Shape Point(JsonElement pair) => Shape.Line(name, [Corner(pair)]);

        JsonElement coordinates = node.Member("coordinates");
        IEnumerable<Shape> shapes = node.Member("type").Text().ToLowerInvariant() switch
        {
            "polygon" => [Area(coordinates)],
            "multipolygon" => coordinates.Items().Select(Area),
            "linestring" => [Path(coordinates)],
            "multilinestring" => coordinates.Items().Select(Path),
            "point" => [Point(coordinates)],
            "multipoint" => coordinates.Items().Select(Point),
            _ when node.Member("geometry").ValueKind != JsonValueKind.Undefined => InFeature(node, projection),
            _ => node.Member("features")
                .Items()
                .Concat(node.Member("geometries").Items())
                .SelectMany(child => Within(child, name, projection)),
        };
        return shapes.DefaultIfEmpty(Shape.Unread(name, "it has no shape that GeoJSON knows"));
    }

    private static IEnumerable<Shape> InFeature(JsonElement feature, Projection projection)
    {
        JsonElement properties = feature.Member("properties");
        var attributes = new Attributes([
            .. properties.Members().Select(each => (each.Key, each.Value.Text())),
            ("id", feature.Member("id").Text()),
        ]);
        string[] tags = attributes.Tags;

        // GeoJSON has no circle, so drawing tools save a point with a radius.
        double radiusM = properties.Member("radius").Number();
        return Within(feature.Member("geometry"), attributes.Name, projection)
            .Select(shape =>
                shape with
                {
                    Tags = tags,
                    ReachM =
                        shape.Degrees is Point { IsEmpty: false } && radiusM > 0
                            ? Shape.PositiveM(radiusM, "a radius")
                            : 0,
                }
            );
    }

    private static string NameOf(JsonElement crs)
    {
        JsonElement properties = crs.Member("properties");
        return new[] { properties.Member("name"), properties.Member("code"), properties.Member("href"), crs }
            .Select(each => each.Text())
            .FirstOrDefault(text => text.Length > 0, "");
    }
}
