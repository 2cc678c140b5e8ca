using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>The way from anywhere to one craft's pad, for flying it and for reckoning its time.</summary>
internal sealed class WayHome(AirspaceLayout airspace, RobotSettings robot)
{
    /// <summary>
    /// The battery must cover this multiple of the time to fly home, since wind and other craft cause delays.
    /// </summary>
    public const float DetourFactor = 1.5f;

    private readonly Segment _approach = airspace.ApproachOf(robot);
    private readonly SafetySettings _limits = airspace.Fleet.Safety;

    /// <summary>The time to fly home from the furthest node, with no other craft in the way.</summary>
    public double LongestS()
    {
        Grid grid = airspace.Fleet.Grid;
        var router = new Router(grid, airspace.Geofence);
        router.SpreadFrom(_approach.ToM);
        Vector2 furthestM = grid.PositionM(grid.OpenNodes.MaxBy(node => router.DistanceM(router.PointOf(node))));
        return DurationS([furthestM, .. From(furthestM, router) ?? [robot.PadM]]);
    }

    /// <summary>The time to fly home by way of the approach, ignoring the geofence.</summary>
    public double StraightS(Vector2 fromM) => DurationS([fromM, _approach.ToM, robot.PadM]);

    /// <summary>The corners after the start, by way of the grid and the approach. Null if the router finds no way.</summary>
    public Vector2[]? From(Vector2 fromM, Router router)
    {
        if (airspace.IsByApproach(robot, fromM) && !airspace.Geofence.Blocks(new(fromM, robot.PadM)))
        {
            return [robot.PadM];
        }

        // From beyond the grid, the straight way could pass another's pad.
        Vector2 onGridM = airspace.OntoGrid(fromM);
        if (router.IsClear(fromM, onGridM) && router.IsClear(onGridM, _approach.ToM))
        {
            return [onGridM, _approach.ToM, robot.PadM];
        }

        int gate = router.PointOf(airspace.GateOf(robot));
        router.SpreadFrom(fromM);
        return router.CanReach(gate) ? [.. router.WayTo(gate), robot.PadM] : null;
    }

    /// <summary>At full speed, with the time that stopping at each corner would add.</summary>
    public double DurationS(Vector2[] pathM) =>
        new Corridor(pathM, default).Legs.Sum(leg =>
            (leg.LengthM / _limits.SpeedMS)
            + Math.Min(
                2 * _limits.SpeedMS / _limits.AccelerationMS2,
                Math.Sqrt(8 * leg.LengthM / _limits.AccelerationMS2)
            )
        );
}
