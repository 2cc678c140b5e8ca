using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Ground.Printing;

/// <summary>A drawing to lay the field out from: nodes, markers, pads and fence, with their measurements.</summary>
internal static class FloorPlan
{
    private const int MostLabelledSide = 16;
    private const int LinesPerPage = 52;

    public static void Write(string path, Fleet fleet, int[] markerNodes)
    {
        using var sheet = new Sheet();
        Paper paper = Paper.All[0];
        sheet.NewPage(paper);
        sheet.Text(new Vector2(15, 280), 14, $"Floor plan: {fleet.Mission.Name}");
        sheet.Text(
            new Vector2(15, 273),
            9,
            "Seen from above. Positions are [x, y] in metres from the centre of node 1; x runs to the right and y up the page."
        );
        Draw(sheet, fleet, markerNodes);

        float y = 82;
        foreach (string line in Measurements(fleet, markerNodes))
        {
            if (y < 14)
            {
                sheet.NewPage(paper);
                y = 14 + (5 * LinesPerPage);
            }

            sheet.Text(new Vector2(15, y), 9, line);
            y -= 5;
        }

        sheet.Save(path);
    }

    private static void Draw(Sheet sheet, Fleet fleet, int[] markerNodes)
    {
        Grid grid = fleet.Grid;
        var airspace = new AirspaceLayout(fleet);
        Geofence fence = airspace.Geofence;
        Vector2 spanM = fence.HighM - fence.LowM;
        float mmPerM = Math.Min(180 / spanM.X, 175 / spanM.Y),
            markerMm = Math.Max(1, (float)fleet.Markers.SizeM * mmPerM);
        Vector2 OnPage(Vector2 pointM) => new Vector2(15, 92) + ((pointM - fence.LowM) * mmPerM);

        foreach (Segment edge in fence.Zones.SelectMany(zone => zone.Border))
        {
            // A drawn polygon may reach far beyond the box.
            if (edge.Within(fence.LowM, fence.HighM) is var (fromM, toM))
            {
                sheet.Line(OnPage(fromM), OnPage(toM), 0.3);
            }
        }

        sheet.Text(OnPage(fence.LowM) + new Vector2(2), 7, "fence");
        for (int column = 0; column < grid.Columns; column++)
        {
            sheet.Line(
                OnPage(grid.PositionM(column)),
                OnPage(grid.PositionM(column) with { Y = grid.ExtentM.Y }),
                0.15
            );
        }

        for (int first = 0; first < grid.NodeCount; first += grid.Columns)
        {
            sheet.Line(OnPage(grid.PositionM(first)), OnPage(grid.PositionM(first) with { X = grid.ExtentM.X }), 0.15);
        }

        IEnumerable<int> labelled =
            Math.Max(grid.Columns, grid.Rows) <= MostLabelledSide
                ? Enumerable.Range(0, grid.NodeCount)
                : [0, grid.Columns - 1, grid.NodeCount - grid.Columns, grid.NodeCount - 1];
        labelled
            .ToList()
            .ForEach(node =>
                sheet.Text(OnPage(grid.PositionM(node)) + new Vector2((markerMm / 2) + 0.3f), 6, $"{node + 1}")
            );
        Array.ForEach(markerNodes, node =>
            sheet.Box(OnPage(grid.PositionM(node)) - new Vector2(markerMm / 2), new Vector2(markerMm), filled: true)
        );
        foreach (Reference reference in fleet.Markers.References)
        {
            sheet.Marker(
                fleet.Markers.Dictionary,
                reference.Id,
                OnPage(reference.PositionM) - new Vector2(markerMm / 2),
                markerMm
            );
            sheet.Text(
                OnPage(reference.PositionM) - new Vector2(markerMm / 2, (markerMm / 2) + 2.5f),
                6,
                $"ref {reference.Id}"
            );
        }

        foreach (RobotSettings robot in fleet.Robots)
        {
            sheet.Box(OnPage(robot.PadM) - new Vector2(3), new Vector2(6), filled: false);
            if (robot.PadMarkerId is { } id)
            {
                sheet.Marker(fleet.Markers.Dictionary, id, OnPage(robot.PadM) - new Vector2(2.2f), 4.4f);
            }

            sheet.Line(OnPage(robot.PadM), OnPage(grid.PositionM(airspace.GateOf(robot))), 0.7);
            sheet.Text(OnPage(robot.PadM) + new Vector2(-4, 4), 8, $"pad {robot.Id}");
        }
    }

    /// <summary>The distances from two corner nodes whose tapes are short and cross squarely, and from a third to check them by.</summary>
    private static string ByTape(Grid grid, Vector2 pointM)
    {
        int[] corners =
        [
            .. new[] { 0, grid.Columns - 1, grid.NodeCount - grid.Columns, grid.NodeCount - 1 }.Distinct(),
        ];
        Vector2 From(int node) => pointM - grid.PositionM(node);
        float Squareness(int[] pair) =>
            Math.Abs(Vector2.Cross(From(pair[0]), From(pair[1])))
            / Math.Max(1e-3f, From(pair[0]).Length() * From(pair[1]).Length());
        string Tape(int node) => $"{From(node).Length():0.00} m from node {node + 1}";
        int[] best = corners
            .SelectMany(one => corners.Where(other => other > one).Select(other => new[] { one, other }))
            .MaxBy(pair => Squareness(pair) / MathF.Sqrt(pair.Sum(node => From(node).Length())))
            ?? corners;
        return string.Join(" and ", best.Select(Tape))
            + string.Concat(
                corners
                    .Except(best)
                    .OrderBy(node => From(node).Length())
                    .Take(1)
                    .Select(node => $"; check {Tape(node)}")
            )
            + ".";
    }

    private static IEnumerable<string> Measurements(Fleet fleet, int[] markerNodes)
    {
        Grid grid = fleet.Grid;
        Geofence fence = new Geofence(fleet);
        return
        [
            $"{grid.Columns} x {grid.Rows} nodes, {grid.SpacingM} m apart. The outer nodes span {grid.ExtentM.X:0.00} m by {grid.ExtentM.Y:0.00} m.",
            $"The grid is square when both of its diagonals measure {grid.ExtentM.Length():0.000} m.",
            fleet.UsesFlow
                ? "The y axis may point any way. Lay each pad and reference to 2 cm, by two tapes to the middle of its marker."
                : $"The y axis points {fleet.Placement.HeadingDeg} degrees clockwise from north.",
            $"Keep everything inside the fence clear: from {Places.Text(fence.LowM)} to {Places.Text(fence.HighM)}.",
            .. fleet.Robots.Select(robot =>
                $"Pad {robot.Id} ({robot.Name}): {Places.Text(robot.PadM)}, lane at {robot.AltitudeM} m"
                + (robot.PadMarkerId is { } id ? $", marker id {id} with its arrow along y" : "")
                + (robot.PadHeadingDeg is { } noseDeg ? $", nose {noseDeg} degrees clockwise from the y axis." : ".")
            ),
            .. fleet.Robots.Where(_ => fleet.UsesFlow).Select(robot => $"Pad {robot.Id}: {ByTape(grid, robot.PadM)}"),
            .. fleet.Markers.References.Select(each =>
                $"Reference {each.Id}: {Places.Text(each.PositionM)}, {ByTape(grid, each.PositionM)}"
            ),
            .. markerNodes
                .Chunk(3)
                .Select(row =>
                    string.Join(
                        "      ",
                        row.Select(node =>
                            $"Node {node + 1}: {Places.Text(grid.PositionM(node))}, id {fleet.Markers.IdFor(node)}"
                        )
                    )
                ),
        ];
    }
}
