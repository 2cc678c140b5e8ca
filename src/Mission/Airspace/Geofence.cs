using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>
/// Where craft may be, seen from above: inside every zone that includes, and outside every zone that excludes.
/// The zones are the box around the grid and pads, the cells of keep_out, and the fleet file's [[fence]] polygons.
/// </summary>
internal sealed class Geofence
{
    public Geofence(Fleet fleet)
    {
        var marginM = new Vector2((float)fleet.Safety.FenceMarginM);
        LowM = fleet.Robots.Aggregate(Vector2.Zero, (low, robot) => Vector2.Min(low, robot.PadM)) - marginM;
        HighM = fleet.Robots.Aggregate(fleet.Grid.ExtentM, (high, robot) => Vector2.Max(high, robot.PadM)) + marginM;
        Box = new(
            Polygon.Through([LowM, new(HighM.X, LowM.Y), HighM, new(LowM.X, HighM.Y)]),
            Includes: true,
            ClearanceM: marginM.X / 2
        );
        Zones = [Box, FenceZone.OfKeepOut(fleet.Grid), .. fleet.Fence.Select(drawn => FenceZone.Of(drawn, fleet.Grid))];
    }

    public Vector2 LowM { get; }

    public Vector2 HighM { get; }

    public FenceZone Box { get; }

    public FenceZone[] Zones { get; }

    public bool Allows(Vector2 pointM) => Array.TrueForAll(Zones, zone => zone.Allows(pointM));

    /// <summary>Whether a point is inside every zone that includes.</summary>
    public bool Encloses(Vector2 pointM) => Array.TrueForAll(Zones, zone => !zone.Includes || zone.Allows(pointM));

    /// <summary>Whether a leg crosses an edge from its allowed side.</summary>
    public bool Blocks(Segment leg) =>
        Array.Exists(Zones, zone => Array.Exists(zone.Border, edge => edge.Crosses(leg) && edge.Side(leg.FromM) > 0));
}
