using System.Xml.Linq;
using NetTopologySuite.Geometries;

namespace OnboardConsensus.Ground.Outlines;

internal static class GpxReader
{
    public static IEnumerable<Shape> Read(XElement root) =>
        [
            .. root.Below("trk").Select(track => ShapeOf(track, track.Below("trkpt"))),
            .. root.Below("rte").Select(route => ShapeOf(route, route.Below("rtept"))),
            .. root.Below("wpt").Select(point => ShapeOf(point, [point])),
        ];

    private static Shape ShapeOf(XElement holder, IEnumerable<XElement> points) =>
        Shape.Path(holder.Text("name"), [.. points.Select(Corner)]) with
        {
            Tags = [holder.Text("type")],
        };

    private static Coordinate Corner(XElement point) =>
        new(Numerals.ParseDegrees(point.Text("lon")), Numerals.ParseDegrees(point.Text("lat")));
}
