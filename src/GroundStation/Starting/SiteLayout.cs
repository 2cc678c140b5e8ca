using NetTopologySuite.Algorithm;
using NetTopologySuite.Geometries;
using NetTopologySuite.Geometries.Utilities;
using NetTopologySuite.Operation.Distance;
using OnboardConsensus.Ground.Outlines;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using Geodesy = OnboardConsensus.Mission.Geometry.Geodesy;

namespace OnboardConsensus.Ground.Starting;

/// <summary>Lays a grid along a field's longest way, and accounts for all of the field that it leaves out.</summary>
internal static class SiteLayout
{
    /// <summary>In spacings: room for any cell that touches the field, since a cell's diagonal is 1.41.</summary>
    private const double EdgeRoom = 1.5;

    /// <summary>A smaller share of the field is the error of drawing.</summary>
    private const double NotableShare = 0.005;

    /// <param name="spacingM">Null for the preset's, or a wider one if the field needs it.</param>
    /// <exception cref="FormatException">With the cause and remedy.</exception>
    public static Site Over(Outline outline, Preset preset, double? spacingM = null)
    {
        // A craft measures from node 1, so the shapes are measured from beside it too.
        double bridgeM = EdgeRoom * (spacingM ?? preset.SpacingM);
        Geometry rough = GroundToMap(outline, bridgeM);
        double turnRad = TurnRad(rough);
        var toGrid = AffineTransformation.RotationInstance(-turnRad);
        Envelope roughBox = toGrid.Transform(rough).EnvelopeInternal;
        double chosenM = Spacing(roughBox, preset, spacingM);
        outline = outline.From(PlaceOf(outline, new(roughBox.MinX, roughBox.MinY), turnRad));

        Geometry airspace = toGrid.Transform(outline.Airspace);
        Geometry zones = toGrid.Transform(outline.Zones);
        Geometry field = toGrid.Transform(outline.Field).Less(zones);
        var cells = CellLayout.Best(toGrid.Transform(GroundToMap(outline, bridgeM)), field, airspace, zones, chosenM);
        var fromFirst = AffineTransformation.TranslationInstance(-cells.FirstM.X, -cells.FirstM.Y);
        FencePolygon[]? drawn = SiteFence.Around(fromFirst.Transform(airspace.Less(zones)), cells.Grid);
        FencePolygon[] fence = drawn ?? SiteFence.AroundCells(fromFirst.Transform(cells.Open), cells.Grid) ?? [];

        List<string> notes = [.. Accounts(field, airspace, zones, cells)];
        if (chosenM != (spacingM ?? preset.SpacingM))
        {
            notes.Add(
                $"The field is {roughBox.Width:0} m long and a grid has at most {Limits.MaxGridSide} nodes a side, so they are {chosenM} m apart."
            );
        }

        if (drawn is null)
        {
            notes.Add(
                fence.Length > 0
                    ? "The outline is too intricate for [[fence]], so the geofence follows the open cells."
                    : "The outline is too intricate for [[fence]], so only its cells are kept, and there is no fence for PX4."
            );
        }

        PlacedShape InGrid(PlacedShape each)
        {
            Geometry turned = toGrid.Transform(each.Metres);
            bool isLeftOut =
                each.Role == ShapeRole.Field
                && turned.ShareIn(cells.Open) < NotableShare
                && turned.ShareIn(zones) < 1
                && cells.Open.ShareIn(turned) < NotableShare;
            PlacedShape placed = isLeftOut
                ? each.As(
                    ShapeRole.Unused,
                    "it is left out, since no craft could reach it. Give it a fleet file of its own with --field"
                )
                : each;
            return placed with { Metres = fromFirst.Transform(turned) };
        }

        return new(cells.Grid, PlaceOf(outline, cells.FirstM, turnRad), -double.RadiansToDegrees(turnRad), [.. notes])
        {
            Fence = fence,
            Shapes = [.. outline.Shapes.Select(InGrid)],
            Cover = new(Math.Round(field.Area, 1), Math.Round(cells.CoveredM2 / field.Area, 3)),
        };
    }

    /// <summary>The field inside its fences, with a way between its parts. Of parts that stay apart, it is the largest.</summary>
    private static Polygon GroundToMap(Outline outline, double bridgeM)
    {
        const int MostBridges = 20;
        Geometry airspace = outline.Airspace;
        Geometry zones = outline.Zones;
        Polygon[] parts = [.. outline.Field.ClippedTo(airspace).Parts().OrderByDescending(part => part.Area)];
        if (parts.Length == 0)
        {
            throw new OutlineException(
                "the field has no area inside its boundaries. Check that they overlap",
                outline.Shapes
            );
        }

        Geometry joined = parts[0];
        List<Polygon> apart = [.. parts.Skip(1).Take(MostBridges)];
        while (apart.MinBy(joined.Distance) is { } next)
        {
            Geometry bridge = new LineString(DistanceOp.NearestPoints(joined, next))
                .Buffer(bridgeM)
                .ClippedTo(airspace);
            joined = Overlays.Union([joined, next, bridge]);
            apart.Remove(next);
        }

        Polygon best = Overlays.Union([joined, .. parts]).Parts().MaxBy(part => part.Less(zones).Area)!;
        return best.Less(zones).Area > 0
            ? best
            : throw new OutlineException("its no-fly zones cover the whole field", outline.Shapes);
    }

    private static double Spacing(Envelope box, Preset preset, double? givenM)
    {
        double spacingM = givenM ?? preset.SpacingM;
        double longestM = Math.Max(box.Width, box.Height);
        if (longestM <= (Limits.MaxGridSide + CellLayout.DrawnWithin) * spacingM)
        {
            return spacingM;
        }

        double neededM = Math.Ceiling(longestM / Limits.MaxGridSide);
        if (givenM is null && neededM <= preset.WidestSpacingM)
        {
            return neededM;
        }

        string remedy =
            neededM <= preset.WidestSpacingM ? $"Give --spacing {neededM} or more"
            : Preset.All.FirstOrDefault(other => neededM <= other.WidestSpacingM) is { } wider
                ? $"Use --preset {wider.Name}"
            : "Draw it in parts, and write a fleet file for each with --field";
        double limitM = Limits.MaxGridSide * (givenM ?? Math.Max(spacingM, preset.WidestSpacingM));
        throw new FormatException(
            $"the field is {box.Width:0} x {box.Height:0} m, and the limit with this {(givenM is null ? "preset" : "spacing")} is {limitM:0} m a side. {remedy}"
        );
    }

    private static IEnumerable<string> Accounts(Geometry field, Geometry airspace, Geometry zones, CellLayout cells)
    {
        yield return $"The open cells cover {FieldCover.Percent(cells.CoveredM2 / field.Area)} of the field outside its no-fly zones, which is {field.Area:0} m2.";

        Geometry inside = field.ClippedTo(airspace);
        double fencedOff = 1 - (inside.Area / field.Area);
        if (fencedOff > NotableShare)
        {
            yield return $"The fence cuts off {fencedOff:0%} of the field.";
        }

        double apartM2 = inside.Parts().Where(part => part.ClippedTo(cells.Open).Area == 0).Sum(part => part.Area);
        double unreached = Math.Max(apartM2, cells.CutOffM2) / field.Area;
        if (unreached > NotableShare)
        {
            yield return $"No craft could reach {unreached:0%} of the field from the rest, so that is left out.";
        }

        double atEdges = 1 - fencedOff - unreached - (cells.CoveredM2 / field.Area);
        if (atEdges > NotableShare)
        {
            string near = zones.IsEmpty ? "its edge" : "its edge or a no-fly zone";
            yield return $"Whole cells do not fit in the {atEdges:0%} of the field next to {near}. A smaller --spacing covers more. If craft may fly outside the field, draw a boundary {EdgeRoom * cells.Grid.SpacingM:0.#} m beyond it, or where it has none give --margin {EdgeRoom * cells.Grid.SpacingM:0.#}.";
        }
    }

    /// <summary>The anticlockwise turn from east to the field's long side.</summary>
    private static double TurnRad(Geometry field)
    {
        // A square field keeps the side that lies nearest to east.
        const double SquareShare = 0.98;
        Coordinate[] box = MinimumAreaRectangle.GetMinimumRectangle(field).Coordinates;
        LineSegment[] sides = [new(box[0], box[1]), new(box[1], box[2])];
        return sides
            .Where(side => side.Length >= SquareShare * sides.Max(each => each.Length))
            .Select(side => Math.IEEERemainder(side.Angle, Math.PI))
            .MinBy(Math.Abs);
    }

    private static Geodesy PlaceOf(Outline outline, Coordinate turnedM, double turnRad)
    {
        Coordinate eastNorthM = AffineTransformation.RotationInstance(turnRad).Transform(turnedM, new Coordinate());
        return outline.Reference.Moved(new((float)eastNorthM.Y, (float)eastNorthM.X));
    }
}
