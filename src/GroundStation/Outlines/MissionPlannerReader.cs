using NetTopologySuite.Geometries;

namespace OnboardConsensus.Ground.Outlines;

/// <summary>Mission Planner's polygon (.poly), and its list of mission or fence items (.waypoints).</summary>
internal static class MissionPlannerReader
{
    // MAVLink's commands for a fence.
    private const int InclusionCorner = 5001;
    private const int ExclusionCorner = 5002;
    private const int InclusionCircle = 5003;
    private const int ExclusionCircle = 5004;

    /// <returns>Null if the file is neither.</returns>
    public static IEnumerable<Shape>? Read(string path, string text)
    {
        Row[] rows =
        [
            .. text.Split('\n')
                .Select(
                    (line, index) =>
                        new Row(
                            index + 1,
                            line.Split('#')[0].Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
                        )
                )
                .Where(row => row.Words.Length > 0),
        ];
        if (rows is [{ Words: [var first, _, ..] }, ..] && first.Equals("QGC", StringComparison.OrdinalIgnoreCase))
        {
            return PlanReader.Numbered(InItems([.. rows.Skip(1).Select(ItemOf)]));
        }

        // Bare pairs of numbers could be in either order, so the file must say what it is.
        bool isPolygon =
            path.EndsWith(".poly", StringComparison.OrdinalIgnoreCase)
            || text.TrimStart().StartsWith("#saved by", StringComparison.OrdinalIgnoreCase);
        return isPolygon
            ?
            [
                Shape.Area(
                    "",
                    [
                        [.. rows.Select(CornerOf)],
                    ]
                ),
            ]
            : null;
    }

    private static Coordinate CornerOf(Row row) =>
        row.Numbers is [var latitudeDeg, var longitudeDeg] && double.IsFinite(latitudeDeg + longitudeDeg)
            ? new(longitudeDeg, latitudeDeg)
            : throw new FormatException($"line {row.Line} is not a latitude and a longitude, with a space between");

    private static Item ItemOf(Row row) =>
        row.Numbers is [_, _, _, var command, var first, _, _, _, var latitudeDeg, var longitudeDeg, _, _]
        && double.IsFinite(command)
            ? new(row.Line, (int)command, first, new(longitudeDeg, latitudeDeg))
            : throw new FormatException($"line {row.Line} is not the 12 numbers of a mission item");

    private static IEnumerable<Shape> InItems(Item[] items)
    {
        for (int at = 0; at < items.Length; at++)
        {
            Item item = items[at];
            if (item.Command is InclusionCorner or ExclusionCorner)
            {
                // Each corner gives its polygon's count of corners, which is all that parts two polygons.
                Item[] corners =
                [
                    .. items
                        .Skip(at)
                        .Take((int)item.First)
                        .TakeWhile(next => next.Command == item.Command && next.First == item.First),
                ];
                if (corners.Length != item.First)
                {
                    throw new FormatException(
                        $"the fence that begins on line {item.Line} should have {item.First} corners, and has {corners.Length}"
                    );
                }

                Shape area = Shape.Area(
                    "",
                    [
                        [.. corners.Select(corner => corner.Place)],
                    ]
                );
                yield return PlanReader.AsFence(area, item.Command == InclusionCorner);
                at += corners.Length - 1;
            }
            else if (item.Command is InclusionCircle or ExclusionCircle)
            {
                double radiusM = Shape.PositiveM(item.First, $"the radius on line {item.Line}");
                Shape circle = Shape.Line("", [item.Place]) with { ReachM = radiusM };
                yield return PlanReader.AsFence(circle, item.Command == InclusionCircle);
            }
        }

        if (items.Any(item => item.Command is < InclusionCorner or > ExclusionCircle))
        {
            yield return Shape.Unread("Waypoints", "the craft plan their own routes");
        }
    }

    private sealed record Row(int Line, string[] Words)
    {
        public double[] Numbers => [.. Words.Select(word => Numerals.ParseDegrees(word.TrimEnd(',')))];
    }

    /// <param name="First">The first parameter: a count of corners, or a radius in metres.</param>
    private sealed record Item(int Line, int Command, double First, Coordinate Place);
}
