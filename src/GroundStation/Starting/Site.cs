using System.Numerics;
using NetTopologySuite.Algorithm;
using NetTopologySuite.Geometries;
using NetTopologySuite.Geometries.Prepared;
using NetTopologySuite.Geometries.Utilities;
using NetTopologySuite.Operation.OverlayNG;
using NetTopologySuite.Simplify;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using Polygon = NetTopologySuite.Geometries.Polygon;

namespace OnboardConsensus.Ground.Starting;

/// <summary>A grid, and where on earth it lies if that is known.</summary>
/// <param name="Origin">Node 1.</param>
/// <param name="Notes">What the user should know of how it was laid.</param>
internal sealed record Site(Grid Grid, Geodesy? Origin, double HeadingDeg, string[] Notes)
{
    // In spacings: a field that was drawn this much short of a whole cell still gets it.
    private const double DrawnWithin = 0.05;

    /// <summary>The field and its no-fly zones as they were drawn, in the grid's frame.</summary>
    public FencePolygon[] Fence { get; init; } = [];

    /// <summary>Lays a grid along the field's longest way. A node is open if its cell is in the field and clear of every zone.</summary>
    /// <exception cref="FormatException">With the cause and remedy.</exception>
    public static Site Over(Shape[] shapes, double spacingM)
    {
        Geodesy reference = shapes.First(shape => shape.Rings.Length > 0).Rings[0][0];
        (Geometry field, Geometry zones, int strays) = FieldAndZones(shapes, reference);
        (field, zones, double turnRad) = Straightened(field, zones);
        Envelope box = field.EnvelopeInternal;
        (int columns, int rows) = (NodesAlong(box.Width), NodesAlong(box.Height));
        if (Math.Max(columns, rows) > Limits.MaxGridSide)
        {
            throw new FormatException(
                $"the field is {box.Width:0} x {box.Height:0} m, and the limit with this preset is {Limits.MaxGridSide * spacingM:0} m a side. Draw a smaller one"
            );
        }

        var whole = new Grid(Math.Max(1, columns), Math.Max(1, rows), spacingM);
        var firstM = new Coordinate(box.Centre.X - (whole.ExtentM.X / 2), box.Centre.Y - (whole.ExtentM.Y / 2));
        IPreparedGeometry inField = PreparedGeometryFactory.Prepare(field),
            inZones = PreparedGeometryFactory.Prepare(zones);
        int[] clear =
        [
            .. whole.OpenNodes.Where(node =>
                inField.Covers(Cell(node, 0.5 - DrawnWithin)) && !inZones.Intersects(Cell(node, 0.5))
            ),
        ];
        int[] open = LargestPart(new Grid(whole.Columns, whole.Rows, spacingM, whole.OpenNodes.Except(clear)));
        Coordinate originM = AffineTransformation.RotationInstance(turnRad).Transform(firstM, new Coordinate());
        Geometry allowed = OverlayNGRobust.Overlay(field, zones, OverlayNG.DIFFERENCE);
        double share = Math.Min(1, open.Length * spacingM * spacingM / allowed.Area);
        FencePolygon[] fence = FenceAround(
            AffineTransformation.TranslationInstance(-firstM.X, -firstM.Y).Transform(allowed),
            [.. open.Select(whole.PositionM)],
            spacingM
        );
        return new(
            new Grid(whole.Columns, whole.Rows, spacingM, whole.OpenNodes.Except(open)),
            reference.Moved(new((float)originM.Y, (float)originM.X)),
            -double.RadiansToDegrees(turnRad),
            [
                $"The open cells cover {share:0%} of the field outside its no-fly zones.",
                .. strays > 0
                    ? [$"Polygons that lie outside the field were passed over: {strays}."]
                    : Array.Empty<string>(),
                .. clear.Length > open.Length
                    ? [$"Cells that no craft could reach were closed: {clear.Length - open.Length}."]
                    : Array.Empty<string>(),
                .. fence.Length == 0
                    ? ["The outline is too intricate for [[fence]], so only its cells are kept."]
                    : Array.Empty<string>(),
            ]
        )
        {
            Fence = fence,
        };

        int NodesAlong(double lengthM) => (int)Math.Min(int.MaxValue, (lengthM / spacingM) + DrawnWithin);

        Geometry Cell(int node, double reach)
        {
            Vector2 atM = whole.PositionM(node);
            var cell = new Envelope(new Coordinate(firstM.X + atM.X, firstM.Y + atM.Y));
            cell.ExpandBy(reach * spacingM);
            return field.Factory.ToGeometry(cell);
        }
    }

    /// <returns>Both in metres east and north, and the count of shapes that are neither.</returns>
    private static (Geometry Field, Geometry Zones, int Strays) FieldAndZones(Shape[] shapes, Geodesy reference)
    {
        LinearRing Ring(Geodesy[] corners) =>
            new([
                .. from corner in corners.Append(corners[0])
                let northEastM = reference.NorthEastOf(corner.LatitudeDeg, corner.LongitudeDeg)
                select new Coordinate(northEastM.Y, northEastM.X),
            ]);
        static Geometry Union(IEnumerable<Geometry> parts) =>
            OverlayNGRobust.Union(parts.Append(Polygon.Empty).ToList());
        ILookup<ShapeRole, Geometry> byRole = shapes
            .Where(shape => shape.Rings.Length > 0)
            .ToLookup(
                shape => shape.Role,
                shape => GeometryFixer.Fix(new Polygon(Ring(shape.Rings[0]), [.. shape.Rings.Skip(1).Select(Ring)]))
            );
        Geometry[] unstated = [.. byRole[ShapeRole.Unstated].OrderByDescending(each => each.Area)];

        // PX4 keeps a craft inside all of its inclusion fences.
        Geometry[] bounds =
        [
            .. unstated.Take(1),
            .. byRole[ShapeRole.Fence],
            .. byRole[ShapeRole.Survey].Any() ? [Union(byRole[ShapeRole.Survey])] : Array.Empty<Geometry>(),
        ];
        Geometry field =
            bounds.Length > 0
                ? bounds.Aggregate((all, next) => OverlayNGRobust.Overlay(all, next, OverlayNG.INTERSECTION).Buffer(0))
                : throw new FormatException(
                    "it holds only no-fly zones. Add a survey or an inclusion fence as the field"
                );
        Geometry[] zones = [.. unstated.Skip(1), .. byRole[ShapeRole.NoFly]];
        return field.Area > 0
            ? (field, Union(zones), zones.Count(zone => !zone.Intersects(field)))
            : throw new FormatException("the field has no area. Check that its survey and fences overlap");
    }

    /// <returns>Both turned so that the field's long side lies along x, and the anticlockwise turn that undoes that.</returns>
    private static (Geometry Field, Geometry Zones, double TurnRad) Straightened(Geometry field, Geometry zones)
    {
        // A square field keeps the side that lies nearest to east.
        const double SquareShare = 0.98;
        Coordinate[] box = MinimumAreaRectangle.GetMinimumRectangle(field).Coordinates;
        LineSegment[] sides = [new(box[0], box[1]), new(box[1], box[2])];
        double turnRad = sides
            .Where(side => side.Length > SquareShare * sides.Max(each => each.Length))
            .Select(side => Math.IEEERemainder(side.Angle, Math.PI))
            .MinBy(Math.Abs);
        var turn = AffineTransformation.RotationInstance(-turnRad);
        return (turn.Transform(field), turn.Transform(zones), turnRad);
    }

    /// <returns>The outline and the holes of the part that holds the nodes. Nothing if the fleet file cannot hold them.</returns>
    private static FencePolygon[] FenceAround(Geometry allowed, Vector2[] nodesM, double spacingM)
    {
        // In spacings. It must not close a node that only just fits.
        const double SimplifiedWithin = 0.004;
        Geometry nodes = allowed.Factory.CreateMultiPointFromCoords([
            .. nodesM.Select(atM => new Coordinate(atM.X, atM.Y)),
        ]);
        Geometry simple = TopologyPreservingSimplifier.Simplify(allowed, SimplifiedWithin * spacingM);
        Polygon? part = PolygonExtracter
            .GetPolygons(simple)
            .OfType<Polygon>()
            .FirstOrDefault(each => PreparedGeometryFactory.Prepare(each).Covers(nodes));
        if (
            part is null
            || part.NumPoints > FenceTables.MostCorners
            || part.NumInteriorRings >= FenceTables.MostPolygons
        )
        {
            return [];
        }

        static Vector2[] CornersM(LineString ring) =>
            [.. ring.Coordinates.SkipLast(1).Select(at => new Vector2((float)at.X, (float)at.Y))];
        return
        [
            new(CornersM(part.Shell), Includes: true),
            .. part.Holes.Select(hole => new FencePolygon(CornersM(hole), Includes: false)),
        ];
    }

    private static int[] LargestPart(Grid grid)
    {
        (HashSet<int> left, int[] largest) = ([.. grid.OpenNodes], []);
        while (left.Count > largest.Length)
        {
            int[] steps = grid.StepsTo(left.Min());
            int[] part = [.. left.Where(node => steps[node] != int.MaxValue)];
            left.ExceptWith(part);
            largest = part.Length > largest.Length ? part : largest;
        }

        return largest.Length > 0
            ? largest
            : throw new FormatException(
                $"no cell of {grid.SpacingM} m fits in the field. Draw a larger one, or use another preset"
            );
    }
}
