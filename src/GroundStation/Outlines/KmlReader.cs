using System.Xml.Linq;
using NetTopologySuite.Geometries;

namespace OnboardConsensus.Ground.Outlines;

internal static class KmlReader
{
    public static IEnumerable<Shape> Read(XElement root, Func<KmlLink, bool> isIncluded) =>
        Within(root, "", [], isIncluded);

    private static IEnumerable<Shape> Within(
        XElement element,
        string name,
        string[] tags,
        Func<KmlLink, bool> isIncluded
    )
    {
        string kind = element.Name.LocalName.ToLowerInvariant();
        if (kind == "folder")
        {
            tags = [.. tags, element.Text("name")];
        }
        else if (kind == "placemark")
        {
            Attributes attributes = AttributesOf(element);
            name = attributes.Name;
            tags = [.. tags, .. attributes.Tags];
        }
        else if (kind == "networklink")
        {
            string address = element.Below("href").FirstOrDefault()?.Value.Trim() ?? "";
            string label = element.Text("name") is [_, ..] own ? own : address;
            var link = new KmlLink(address, [.. tags, label]);
            Shape unread = Shape.Unread(label, "a linked layer, which was not read. Save it into this file");
            return isIncluded(link) ? [] : [unread with { Tags = link.Tags }];
        }

        Shape? shape = kind switch
        {
            "polygon" => Shape.Area(name, Rings(element)),
            "linearring" => Shape.Area(name, [Corners(element)]),
            "linestring" or "point" => Shape.Path(name, Corners(element)),
            "track" => Shape.Path(name, [.. element.Below("coord").Select(at => Corner(Words(at.Value)))]),
            "location" => Shape.Line(name, [Corner([element.Text("longitude"), element.Text("latitude")])]),
            "groundoverlay" or "photooverlay" => Shape.Unread(element.Text("name"), "a picture"),
            _ => null,
        };
        if (shape is not null)
        {
            return [shape with { Tags = tags }];
        }

        IEnumerable<Shape> inside = element.Elements().SelectMany(child => Within(child, name, tags, isIncluded));
        return kind == "placemark"
            ? inside.DefaultIfEmpty(Shape.Unread(name, "it has no shape") with { Tags = tags })
            : inside;
    }

    private static Attributes AttributesOf(XElement placemark) =>
        new([
            ("name", placemark.Text("name")),
            .. placemark.Below("Data").Select(data => (data.Text("name"), data.Text("value"))),
            .. placemark.Below("SimpleData").Select(data => (data.Text("name"), data.Value)),
        ]);

    private static IEnumerable<Coordinate[]> Rings(XElement polygon) =>
        polygon
            .Below("coordinates")
            .OrderBy(ring => ring.Ancestors().Any(each => each.Is("innerBoundaryIs")))
            .Select(ring => Corners(ring.Value));

    private static Coordinate[] Corners(XElement holder) => Corners(holder.Text("coordinates"));

    private static Coordinate[] Corners(string text) =>
        [
            .. Words(string.Join(',', text.Split(',', StringSplitOptions.TrimEntries)))
                .Select(tuple => Corner(tuple.TrimEnd(',').Split(','))),
        ];

    private static Coordinate Corner(string[] numbers) =>
        numbers.Length is 2 or 3
            ? new(Numerals.Parse(numbers[0]), Numerals.Parse(numbers[1]))
            : throw new FormatException(
                $"\"{Shape.Plain(string.Join(',', numbers))}\" is no corner. Write longitude,latitude with decimal points, and a space between corners"
            );

    private static string[] Words(string text) => text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
}
