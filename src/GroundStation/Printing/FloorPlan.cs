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
            "Seen from above. Each node is the dot in the middle of its square. Positions are [x, y] in metres from node 1."
        );
        sheet.Text(
            new Vector2(15, 269),
            9,
            "Mark the corner nodes first, and measure from them. Black squares are markers. A line leads from each pad to the grid."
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
        float mmPerM = Math.Min(180 / spanM.X, 173 / spanM.Y),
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
        DrawCells(sheet, grid, OnPage);
        DrawAxes(sheet, OnPage(fence.LowM) + new Vector2(6, 8));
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
                OnPage(reference.PositionM) + new Vector2((markerMm / 2) + 0.5f, 0.7f),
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
            sheet.Text(OnPage(robot.PadM) + new Vector2(4, -1), 8, $"pad {robot.Id}");
        }
    }

    /// <summary>As on the live page: each node is the dot in the middle of its square, and its number stands in the corner.</summary>
    private static void DrawCells(Sheet sheet, Grid grid, Func<Vector2, Vector2> onPage)
    {
        float spacingM = (float)grid.SpacingM;
        Vector2 Corner(int column, int row) => onPage(new Vector2(column - 0.5f, row - 0.5f) * spacingM);
        for (int column = 0; column <= grid.Columns; column++)
        {
            sheet.Line(Corner(column, 0), Corner(column, grid.Rows), 0.1);
        }

        for (int row = 0; row <= grid.Rows; row++)
        {
            sheet.Line(Corner(0, row), Corner(grid.Columns, row), 0.1);
        }

        int[] corners = CornerNodes(grid);
        bool hasRoom = Math.Max(grid.Columns, grid.Rows) <= MostLabelledSide;
        foreach (int node in hasRoom ? Enumerable.Range(0, grid.NodeCount) : corners)
        {
            var dotMm = new Vector2(corners.Contains(node) ? 1.4f : 0.7f);
            sheet.Box(onPage(grid.PositionM(node)) - (dotMm / 2), dotMm, filled: true);
            Vector2 topLeftMm = Corner(grid.ColumnOf(node), grid.RowOf(node) + 1);
            sheet.Text(topLeftMm + (hasRoom ? new Vector2(0.6f, -2.4f) : new Vector2(-1, 1.5f)), 6, $"{node + 1}");
        }
    }

    private static void DrawAxes(Sheet sheet, Vector2 atMm)
    {
        const float LengthMm = 9;
        foreach ((string name, Vector2 way) in new[] { ("x", Vector2.UnitX), ("y", Vector2.UnitY) })
        {
            sheet.Arrow(atMm, atMm + (LengthMm * way));
            sheet.Text(atMm + ((LengthMm + 2) * way) - new Vector2(0.7f), 8, name);
        }
    }

    private static int[] CornerNodes(Grid grid) =>
        [.. new[] { 0, grid.Columns - 1, grid.NodeCount - grid.Columns, grid.NodeCount - 1 }.Distinct()];

    /// <summary>The distances from two corner nodes whose tapes are short and cross squarely, and from a third to check them by.</summary>
    private static string ByTape(Grid grid, Vector2 pointM)
    {
        int[] corners = CornerNodes(grid);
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
                    .OrderByDescending(node => best.Min(other => Squareness([node, other])))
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
            $"The y axis runs from node 1 toward node {grid.NodeCount - grid.Columns + 1}. Stand on node 1 and face that way: node {grid.Columns} must be on your right.",
            fleet.UsesFlow
                ? "Turn the grid to suit the room. Lay each pad and reference to 2 cm, by two tapes to the middle of its marker."
                : $"The y axis points {fleet.Placement.HeadingDeg} degrees clockwise from north.",
            $"Keep everything inside the fence clear: from {Places.Text(fence.LowM)} to {Places.Text(fence.HighM)}.",
            .. fleet.Robots.Select(robot =>
                $"Pad {robot.Id} ({robot.Name}): {Places.Text(robot.PadM)}, flies at {robot.AltitudeM} m"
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
