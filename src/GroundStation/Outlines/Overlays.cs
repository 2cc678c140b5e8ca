using NetTopologySuite.Geometries;
using NetTopologySuite.Geometries.Utilities;
using NetTopologySuite.Operation.Buffer;
using NetTopologySuite.Operation.OverlayNG;

namespace OnboardConsensus.Ground.Outlines;

/// <summary>Sums and differences of areas in metres, which bear the slivers that hand-drawn shapes leave.</summary>
internal static class Overlays
{
    /// <summary>Two edges that were meant to be the same may be drawn this far apart.</summary>
    public const double SliverM = 0.5;

    public static Geometry Union(IEnumerable<Geometry> parts) =>
        AreaOnly(OverlayNGRobust.Union(parts.Append(Polygon.Empty).ToList()));

    /// <summary>The union, with hairline gaps between its parts closed.</summary>
    public static Geometry Joined(IEnumerable<Geometry> parts)
    {
        Geometry union = Union(parts);
        return union.NumGeometries > 1 ? Union([union, union.Grown(SliverM).Grown(-SliverM)]) : union;
    }

    public static Geometry ClippedTo(this Geometry area, Geometry other) =>
        AreaOnly(OverlayNGRobust.Overlay(area, other, OverlayNG.INTERSECTION));

    public static Geometry Less(this Geometry area, Geometry other) =>
        AreaOnly(OverlayNGRobust.Overlay(area, other, OverlayNG.DIFFERENCE));

    /// <summary>Its corners stay sharp.</summary>
    public static Geometry Grown(this Geometry area, double byM) =>
        area.Buffer(byM, new BufferParameters { JoinStyle = JoinStyle.Mitre });

    public static Polygon[] Parts(this Geometry area) =>
        [.. PolygonExtracter.GetPolygons(area).OfType<Polygon>().Where(part => !part.IsEmpty)];

    /// <summary>How much of an area lies in another, from 0 to 1.</summary>
    public static double ShareIn(this Geometry area, Geometry other) =>
        area.Area > 0 && area.EnvelopeInternal.Intersects(other.EnvelopeInternal)
            ? area.ClippedTo(other).Area / area.Area
            : 0;

    private static Geometry AreaOnly(Geometry mixed) =>
        mixed.Parts() is [var only] ? only : new MultiPolygon(mixed.Parts());
}
