using NetTopologySuite.Geometries;
using NetTopologySuite.Geometries.Prepared;
using OnboardConsensus.Ground.Outlines;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Ground.Starting;

/// <summary>A grid over some ground. A cell is open if it holds some of that ground, and craft may fly in all of it.</summary>
/// <param name="FirstM">Node 1.</param>
/// <param name="Open">The open cells as one area.</param>
/// <param name="CoveredM2">Of the field, in the open cells.</param>
/// <param name="CutOffM2">Of the field, in cells that were closed because no way leads to them.</param>
internal sealed record CellLayout(Grid Grid, Coordinate FirstM, Geometry Open, double CoveredM2, double CutOffM2)
{
    /// <summary>In spacings: a field that was drawn this much short of a whole cell still gets it.</summary>
    public const double DrawnWithin = 0.05;

    /// <summary>In spacings: a zone that ends on a cell's edge leaves that cell open.</summary>
    private const double RoundedWithin = 0.002;

    /// <summary>
    /// Tries the counts of rows and columns rounded down and up, and keeps the grid that covers most of the field.
    /// An extra row reaches the field's edge, but helps only where craft may fly beyond that edge.
    /// </summary>
    public static CellLayout Best(Geometry ground, Geometry field, Geometry airspace, Geometry zones, double spacingM)
    {
        IEnumerable<int> Counts(double lengthM) =>
            new[] { Math.Floor((lengthM / spacingM) + DrawnWithin), Math.Ceiling((lengthM / spacingM) - DrawnWithin) }
                .Select(count => (int)Math.Clamp(count, 1, Limits.MaxGridSide))
                .Distinct();
        Envelope box = ground.EnvelopeInternal;
        IPreparedGeometry onGround = PreparedGeometryFactory.Prepare(ground);
        IPreparedGeometry inAirspace = PreparedGeometryFactory.Prepare(airspace);
        IPreparedGeometry inZones = PreparedGeometryFactory.Prepare(zones);
        CellLayout best = Counts(box.Width)
            .SelectMany(columns => Counts(box.Height).Select(rows => Laid(new Grid(columns, rows, spacingM))))
            .MaxBy(layout => Math.Round(layout.CoveredM2 / field.Area, 3))!;
        return best.Grid.Open.Count > 0
            ? best
            : throw new FormatException(
                $"no cell of {spacingM} m fits in the field. Give a smaller --spacing, or use another preset"
            );

        CellLayout Laid(Grid whole)
        {
            var firstM = new Coordinate(box.Centre.X - (whole.ExtentM.X / 2), box.Centre.Y - (whole.ExtentM.Y / 2));
            Geometry Cells(int first, int last, double reach) =>
                ground.Factory.ToGeometry(
                    new(
                        firstM.X + ((whole.ColumnOf(first) - reach) * spacingM),
                        firstM.X + ((whole.ColumnOf(last) + reach) * spacingM),
                        firstM.Y + ((whole.RowOf(first) - reach) * spacingM),
                        firstM.Y + ((whole.RowOf(last) + reach) * spacingM)
                    )
                );
            bool IsClear(int node)
            {
                Geometry cell = Cells(node, node, 0.5 - DrawnWithin);
                return onGround.Intersects(cell)
                    && inAirspace.Covers(cell)
                    && !inZones.Intersects(Cells(node, node, 0.5 - RoundedWithin));
            }

            // Each run of cells along a row is one box, which keeps the union quick.
            Geometry AreaOf(IEnumerable<int> nodes) =>
                Overlays.Union(
                    nodes
                        .Order()
                        .Index()
                        .GroupBy(each => (whole.RowOf(each.Item), each.Item - each.Index), each => each.Item)
                        .Select(run => Cells(run.First(), run.Last(), 0.5))
                );
            Grid Only(int[] nodes) => new(whole.Columns, whole.Rows, spacingM, whole.OpenNodes.Except(nodes));

            int[] clear = [.. whole.OpenNodes.Where(IsClear)];
            int[] open = LargestPart(Only(clear));
            Geometry openArea = AreaOf(open);
            return new(
                Only(open),
                firstM,
                openArea,
                field.ClippedTo(openArea).Area,
                field.ClippedTo(AreaOf(clear.Except(open))).Area
            );
        }
    }

    private static int[] LargestPart(Grid grid)
    {
        HashSet<int> left = [.. grid.OpenNodes];
        int[] largest = [];
        while (left.Count > largest.Length)
        {
            int[] steps = grid.StepsTo(left.Min());
            int[] part = [.. left.Where(node => steps[node] != int.MaxValue)];
            left.ExceptWith(part);
            largest = part.Length > largest.Length ? part : largest;
        }

        return largest;
    }
}
