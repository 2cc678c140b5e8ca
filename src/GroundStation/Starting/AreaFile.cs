using System.IO.Compression;
using System.Text.Json;
using System.Xml;
using System.Xml.Linq;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Starting;

internal enum ShapeRole
{
    /// <summary>The largest of these is the field, and the others are no-fly zones.</summary>
    Unstated,
    Survey,
    Fence,
    NoFly,
}

/// <param name="Rings">The outline, and then any holes.</param>
internal sealed record Shape(ShapeRole Role, Geodesy[][] Rings);

/// <summary>The polygons in a QGroundControl plan, a KML or KMZ file, or GeoJSON. The format is told from the content.</summary>
internal static class AreaFile
{
    private const int MaxBytes = 4 << 20;
    private const int MaxCorners = 20_000;
    private const int CircleCorners = 48;

    public static Shape[] Read(string path)
    {
        try
        {
            byte[] bytes = UserFile.ReadBytes(path, MaxBytes);
            string text = UserFile.TextOf(bytes is [(byte)'P', (byte)'K', ..] ? Unzipped(bytes) : bytes).Trim();
            Shape[] shapes = text switch
            {
                ['<', ..] => [.. InKml(text)],
                ['{', ..] => InJson(text),
                _ => throw new FormatException("this is no QGroundControl plan, KML or GeoJSON"),
            };
            return shapes.Sum(shape => shape.Rings.Sum(ring => ring.Length)) switch
            {
                0 => throw new FormatException("it holds no polygon. Draw the field as one, not as a path or points"),
                > MaxCorners => throw new FormatException($"it has more corners than the limit of {MaxCorners}"),
                _ => shapes,
            };
        }
        catch (Exception error) when (error is FormatException or JsonException or XmlException or InvalidDataException)
        {
            throw new InputException($"{path}: {error.Message.TrimEnd('.')}.");
        }
    }

    private static byte[] Unzipped(byte[] bytes)
    {
        using var archive = new ZipArchive(new MemoryStream(bytes));
        ZipArchiveEntry entry = archive.Entries.FirstOrDefault(each => IsNamed(Path.GetExtension(each.Name), ".kml"))
            ?? throw new FormatException("this archive holds no KML file");
        byte[] content =
            entry.Length <= MaxBytes
                ? new byte[entry.Length]
                : throw new FormatException($"its KML is larger than the limit of {MaxBytes >> 10} KiB");
        using Stream stream = entry.Open();
        stream.ReadExactly(content);
        return content;
    }

    private static IEnumerable<Shape> InKml(string text)
    {
        static IEnumerable<XElement> Below(XContainer parent, string name) =>
            parent.Descendants().Where(each => IsNamed(each.Name.LocalName, name));
        static Geodesy[] Ring(XElement boundary) =>
            Checked(
                from tuple in string.Join(',', boundary.Value.Split(',', StringSplitOptions.TrimEntries))
                    .Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
                let parts = tuple
                    .Split(',')
                    .Select(part => double.TryParse(part, out double value) ? value : double.NaN)
                select new Geodesy(parts.Append(double.NaN).ElementAt(1), parts.First())
            );
        static Shape Polygon(XElement polygon)
        {
            IEnumerable<XElement> rings = Below(polygon, "outerBoundaryIs").Concat(Below(polygon, "innerBoundaryIs"));
            return new(ShapeRole.Unstated, [.. rings.SelectMany(ring => Below(ring, "coordinates")).Select(Ring)]);
        }

        // The reader's defaults refuse a DTD, and so any entity.
        using var reader = XmlReader.Create(new StringReader(text));
        return Below(XDocument.Load(reader), "Polygon").Select(Polygon);
    }

    private static Shape[] InJson(string text)
    {
        using var document = JsonDocument.Parse(text, new JsonDocumentOptions { AllowTrailingCommas = true });
        JsonElement root = document.RootElement;
        return [.. IsNamed($"{Member(root, "fileType")}", "Plan") ? InPlan(root) : InGeoJson(root)];
    }

    private static IEnumerable<Shape> InGeoJson(JsonElement node)
    {
        static Shape Polygon(JsonElement rings) =>
            new(ShapeRole.Unstated, [.. Items(rings).Select(ring => Ring(ring, latitudeAt: 1))]);
        return $"{Member(node, "type")}".ToLowerInvariant() switch
        {
            "polygon" => [Polygon(Member(node, "coordinates"))],
            "multipolygon" => Items(Member(node, "coordinates")).Select(Polygon),
            "feature" => InGeoJson(Member(node, "geometry")),
            _ => Items(Member(node, "features")).Concat(Items(Member(node, "geometries"))).SelectMany(InGeoJson),
        };
    }

    private static IEnumerable<Shape> InPlan(JsonElement plan)
    {
        static ShapeRole RoleOf(JsonElement fence) =>
            Member(fence, "inclusion").ValueKind == JsonValueKind.False ? ShapeRole.NoFly : ShapeRole.Fence;
        static IEnumerable<Shape> Polygon(ShapeRole role, JsonElement holder) =>
            Items(Member(holder, "polygon")).Length > 0
                ? [new(role, [Ring(Member(holder, "polygon"), latitudeAt: 0)])]
                : [];
        JsonElement fences = Member(plan, "geoFence");
        return
        [
            .. Items(Member(Member(plan, "mission"), "items"))
                .Where(item => IsNamed($"{Member(item, "complexItemType")}", "survey"))
                .SelectMany(item => Polygon(ShapeRole.Survey, item)),
            // The fence's first version is itself one polygon.
            .. Items(Member(fences, "polygons")).Append(fences).SelectMany(fence => Polygon(RoleOf(fence), fence)),
            .. Items(Member(fences, "circles")).Select(fence => Circle(RoleOf(fence), Member(fence, "circle"))),
        ];
    }

    private static Shape Circle(ShapeRole role, JsonElement circle)
    {
        Geodesy centre = Place(Member(circle, "center"), latitudeAt: 0);

        // A no-fly zone's polygon goes round its circle, and a fence's inside it.
        double radiusM =
            Number(Member(circle, "radius")) / (role == ShapeRole.NoFly ? Math.Cos(Math.PI / CircleCorners) : 1);
        return new(
            role,
            [
                Checked(
                    from corner in Enumerable.Range(0, CircleCorners)
                    let angleRad = Math.Tau * corner / CircleCorners
                    select centre.Moved(
                        new((float)(radiusM * Math.Cos(angleRad)), (float)(radiusM * Math.Sin(angleRad)))
                    )
                ),
            ]
        );
    }

    private static Geodesy[] Ring(JsonElement points, int latitudeAt) =>
        Checked(Items(points).Select(point => Place(point, latitudeAt)));

    private static Geodesy Place(JsonElement point, int latitudeAt) =>
        new(
            Number(Items(point).ElementAtOrDefault(latitudeAt)),
            Number(Items(point).ElementAtOrDefault(1 - latitudeAt))
        );

    private static Geodesy[] Checked(IEnumerable<Geodesy> corners)
    {
        Geodesy[] ring = [.. corners];
        if (!ring.All(corner => Math.Abs(corner.LatitudeDeg) <= 85 && Math.Abs(corner.LongitudeDeg) <= 180))
        {
            throw new FormatException(
                "a corner is no latitude within 85 degrees and longitude. Save the file in WGS 84 (EPSG:4326)"
            );
        }

        return ring.Distinct().Count() >= 3
            ? ring
            : throw new FormatException("a polygon has fewer than three corners");
    }

    private static bool IsNamed(string name, string wanted) => name.Equals(wanted, StringComparison.OrdinalIgnoreCase);

    private static JsonElement Member(JsonElement node, string name) =>
        node.ValueKind == JsonValueKind.Object
            ? node.EnumerateObject().Where(each => IsNamed(each.Name, name)).Select(each => each.Value).FirstOrDefault()
            : default;

    private static JsonElement[] Items(JsonElement node) =>
        node.ValueKind == JsonValueKind.Array ? [.. node.EnumerateArray()] : [];

    private static double Number(JsonElement node) =>
        node.ValueKind == JsonValueKind.Number ? node.GetDouble() : double.NaN;
}
