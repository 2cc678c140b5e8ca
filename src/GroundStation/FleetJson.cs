using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Ground;

/// <summary>What the live page and the report both need to draw a fleet's field.</summary>
internal static class FleetJson
{
    public static JsonObject Describe(Fleet fleet, NodeSet? truth)
    {
        var airspace = new AirspaceLayout(fleet);
        Geofence fence = airspace.Geofence;
        Method method = fleet.Method;
        return new JsonObject
        {
            ["mission"] = fleet.Mission.Name,
            ["method"] =
                $"{Choices.NameOf(method.Walk)} walk, {Choices.NameOf(method.Fusion)} fusion, {method.Range} range, {Choices.NameOf(method.Sensing)} sensing",
            ["knows_empty"] = method.Fusion == FusionKind.Evidence,
            ["occupied_value"] = method.OccupiedValue,
            ["columns"] = fleet.Grid.Columns,
            ["rows"] = fleet.Grid.Rows,
            ["spacing_m"] = fleet.Grid.SpacingM,
            ["heading_deg"] = fleet.Placement.HeadingDeg,
            ["duration_s"] = fleet.Mission.DurationS,
            ["covered"] = fleet.Cover is { } cover ? FieldCover.Percent(cover.Share) : null,
            ["labels"] = fleet.Markers.Labels.ToJsonArray(),
            ["keep_out"] = Enumerable.Range(1, fleet.Grid.NodeCount).Except(fleet.Grid.Open.ToNumbers()).ToJsonArray(),
            ["truth"] = truth?.ToNumbers().ToJsonArray(),
            ["fence"] = new JsonArray(Point(fence.LowM), Point(fence.HighM)),
            ["geofence"] = fence
                .Zones.SelectMany(zone => zone.Border)
                .Select(edge => edge.Within(fence.LowM, fence.HighM))
                .OfType<Segment>()
                .Select(JsonNode (edge) => new JsonArray(Point(edge.FromM), Point(edge.ToM)))
                .ToJsonArray(),
            ["references"] = fleet.Markers.References.Select(each => Point(each.PositionM)).ToJsonArray(),
            ["robots"] = fleet
                .Robots.Select(
                    JsonNode (robot) =>
                        new JsonObject
                        {
                            ["id"] = robot.Id,
                            ["name"] = robot.Name,
                            ["pad"] = Point(robot.PadM),
                            ["sector"] = SectorOf(airspace, robot),
                        }
                )
                .ToJsonArray(),
        };
    }

    public static JsonNode Point(Vector2 pointM) =>
        new[] { Places.Rounded(pointM.X, 2), Places.Rounded(pointM.Y, 2) }.ToJsonArray();

    /// <summary>The true markers as a user lists them, from 1.</summary>
    public static NodeSet? Truth(Fleet fleet, int[]? numbers) =>
        numbers is null ? null
        : numbers.All(number => number >= 1 && number <= fleet.Grid.NodeCount)
            ? new NodeSet(fleet.Grid.NodeCount, numbers.Select(number => number - 1))
        : throw new InputException($"--features: this grid's nodes are 1 to {fleet.Grid.NodeCount}.");

    /// <returns>Its two corners within the fence, or null for a craft that has its altitude to itself.</returns>
    private static JsonArray? SectorOf(AirspaceLayout airspace, RobotSettings robot)
    {
        Sector sector = airspace.SectorOf(robot);
        Vector2 lowM = Vector2.Max(sector.LowM, airspace.Geofence.LowM);
        Vector2 highM = Vector2.Min(sector.HighM, airspace.Geofence.HighM);
        return lowM == airspace.Geofence.LowM && highM == airspace.Geofence.HighM
            ? null
            : new(Point(lowM), Point(highM));
    }
}
