using System.Numerics;
using System.Text.Json;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Starting;

/// <summary>A fleet's [[fence]] polygons as a QGroundControl plan with no mission, to upload as PX4's own fence.</summary>
internal static class FencePlan
{
    // MAVLink's numbers.
    private const int Px4Firmware = 12;
    private const int Quadrotor = 2;

    public static string Of(Fleet fleet, string writtenBy)
    {
        JsonNode Place(Vector2 pointM)
        {
            Geodesy place = Geodesy.Of(fleet.Placement, pointM);
            return new[] { Math.Round(place.LatitudeDeg, 8), Math.Round(place.LongitudeDeg, 8) }.ToJsonArray();
        }

        JsonNode Polygon(FencePolygon polygon) =>
            new JsonObject
            {
                ["version"] = 1,
                ["inclusion"] = polygon.Includes,
                ["polygon"] = polygon.CornersM.Select(Place).ToJsonArray(),
            };

        JsonArray home = Place(fleet.Robots[0].PadM).AsArray();
        home.Add((JsonNode)0);
        var plan = new JsonObject
        {
            ["writtenBy"] = writtenBy,
            ["fileType"] = "Plan",
            ["version"] = 1,
            ["groundStation"] = "QGroundControl",
            ["geoFence"] = new JsonObject
            {
                ["version"] = 2,
                ["polygons"] = fleet.Fence.Select(Polygon).ToJsonArray(),
                ["circles"] = new JsonArray(),
            },
            ["mission"] = new JsonObject
            {
                ["version"] = 2,
                ["firmwareType"] = Px4Firmware,
                ["vehicleType"] = Quadrotor,
                ["plannedHomePosition"] = home,
                ["items"] = new JsonArray(),
            },
            ["rallyPoints"] = new JsonObject { ["version"] = 2, ["points"] = new JsonArray() },
        };
        return plan.ToJsonString(new JsonSerializerOptions { WriteIndented = true }) + "\n";
    }
}
