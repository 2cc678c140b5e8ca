using System.Numerics;
using NetTopologySuite.Geometries;
using NetTopologySuite.Simplify;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Ground.Outlines;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Ground.Starting;

/// <summary>Turns the area in which craft may fly into the fleet file's [[fence]] polygons.</summary>
internal static class SiteFence
{
    /// <summary>A boundary may be far larger than a fleet file can hold, and no craft goes this far from its grid.</summary>
    private const double FurthestM = 1000;

    /// <summary>In spacings. It must not close a node that only just fits.</summary>
    private const double SimplifiedWithin = 0.004;

    /// <returns>The outline and the holes of the part that holds the nodes. Null if the fleet file cannot hold them.</returns>
    public static FencePolygon[]? Around(Geometry allowed, Grid grid)
    {
        var near = new Envelope(-FurthestM, grid.ExtentM.X + FurthestM, -FurthestM, grid.ExtentM.Y + FurthestM);
        Geometry simple = TopologyPreservingSimplifier.Simplify(
            allowed.ClippedTo(allowed.Factory.ToGeometry(near)),
            SimplifiedWithin * grid.SpacingM
        );
        MultiPoint nodes = allowed.Factory.CreateMultiPointFromCoords([
            .. grid.OpenNodes.Select(grid.PositionM).Select(atM => new Coordinate(atM.X, atM.Y)),
        ]);
        Polygon? part = simple
            .Parts()
            .FirstOrDefault(each =>
                NetTopologySuite.Geometries.Prepared.PreparedGeometryFactory.Prepare(each).Covers(nodes)
            );
        if (
            part is null
            || part.NumPoints > FenceTables.MostCorners
            || part.NumInteriorRings >= FenceTables.MostPolygons
        )
        {
            return null;
        }

        return
        [
            new(CornersM(part.Shell), Includes: true),
            .. part.Holes.Select(hole => new FencePolygon(CornersM(hole), Includes: false)),
        ];
    }

    /// <summary>An open cell may overhang the drawn edge a little, and the fence must not.</summary>
    public static FencePolygon[]? AroundCells(Geometry open, Grid grid) =>
        Around(open.Grown(-CellLayout.DrawnWithin * grid.SpacingM), grid);

    private static Vector2[] CornersM(LineString ring) =>
        [.. ring.Coordinates.SkipLast(1).Select(at => new Vector2((float)at.X, (float)at.Y))];
}
