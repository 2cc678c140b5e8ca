using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Sim.Flights;

/// <summary>Judges a flight's maps from the truth.</summary>
internal static class MapReferee
{
    // Where markers lie anywhere, one that is this many of its stated deviations from a border may be put on either side.
    private const double BorderSds = 4;

    public static IEnumerable<int> FalseMarkers(FlightOptions flight, FlightResult result, RobotResult robot) =>
        robot.Occupied.Where(number =>
            !flight.Features.Contains(number - 1) && !Lenient(flight, result).Any(cells => cells.Contains(number - 1))
        );

    public static IEnumerable<int> FalseEmpties(FlightOptions flight, FlightResult result, RobotResult robot)
    {
        Grid grid = flight.Fleet.Grid;
        bool IsExcused(int node) =>
            flight.World.MarkersAtM is { } markersM
            && markersM
                .Zip(Lenient(flight, result))
                .Where(each => grid.CellOf(each.First) == node)
                .All(each =>
                    each.Second.Any(cell => cell is null || (cell != node && !robot.Empty.Contains(cell.Value + 1)))
                );
        return robot.Empty.Where(number => flight.Features.Contains(number - 1) && !IsExcused(number - 1));
    }

    /// <summary>Whether a surviving craft's map has a false marker or a false empty.</summary>
    public static bool IsWrong(FlightOptions flight, FlightResult result) =>
        result.Robots.Any(robot =>
            !robot.Lost && (FalseMarkers(flight, result, robot).Any() || FalseEmpties(flight, result, robot).Any())
        );

    /// <summary>
    /// Whether a world that matches the fleet file would have shown every craft just what this one did. Each marker is put where a
    /// craft's errors of place, heading and tilt make it seem to lie. Unless that is between nodes or off the grid, or a craft's
    /// markers seem shifted together by more than a laid one can be, no sighting gives the error away. Where markers may
    /// lie anywhere, only two craft that put one in different places can.
    /// </summary>
    public static bool NoSightingCouldTell(FlightOptions flight, FlightResult result)
    {
        (Fleet fleet, World world) = (flight.Fleet, flight.World);
        if (fleet.Markers.PadIds.Length > 0)
        {
            return false;
        }

        Dictionary<int, Vector2> trueM = new Floor(fleet, flight.Features, flight.Seed, world)
            .Features.DistinctBy(marker => marker.Id)
            .ToDictionary(marker => marker.Id, marker => marker.CentreM);
        if (fleet.Markers.Placement == MarkerPlacement.Anywhere)
        {
            return result.Claim.Found.All(marker =>
                trueM.TryGetValue(marker.Id, out Vector2 atM)
                && SeemsAlike(fleet, world, [.. marker.Observers!.Select(fleet.Robot)], atM)
            );
        }

        return fleet.Robots.All(robot =>
        {
            FoundMarker[] seen = [.. result.Claim.Found.Where(marker => marker.Observers!.Contains(robot.Id))];
            return seen.All(marker => trueM.ContainsKey(marker.Id))
                && FitsNodes(
                    fleet.Grid,
                    [.. seen.Select(marker => SeemingM(fleet, world, robot, trueM[marker.Id]))],
                    SlackM(world, robot)
                );
        });
    }

    private static Vector2 SeemingM(Fleet fleet, World world, RobotSettings robot, Vector2 markerM)
    {
        var turn = Matrix3x2.CreateRotation(-(float)double.DegreesToRadians(world.HeadingErrorDeg));
        return fleet.Placement.Frame == FrameKind.Pad
            ? robot.PadM + Vector2.Transform(markerM - world.StandM(fleet, robot).AsVector2(), turn)
            : Vector2.Transform(markerM, turn);
    }

    /// <summary>What drift and a tilted camera may add, in directions that depend on the flight.</summary>
    private static double SlackM(World world, RobotSettings robot) =>
        0.04
        + (3 * world.For(robot).DriftM)
        + (robot.AltitudeM * Math.Abs(Math.Tan(double.DegreesToRadians(world.For(robot).Camera.TiltDeg ?? 0))));

    private static bool SeemsAlike(Fleet fleet, World world, RobotSettings[] robots, Vector2 markerM) =>
        robots.All(robot =>
            Vector2.Distance(SeemingM(fleet, world, robot, markerM), SeemingM(fleet, world, robots[0], markerM))
            < (fleet.Grid.SpacingM / 2) + SlackM(world, robot) + SlackM(world, robots[0])
        );

    private static bool FitsNodes(Grid grid, Vector2[] seemingM, double slackM)
    {
        double slack = slackM / grid.SpacingM;
        Vector2 meanM = Vector2.Abs(
            seemingM.Aggregate(Vector2.Zero, (sum, atM) => sum + atM - grid.PositionM(grid.NearestNode(atM)))
                / Math.Max(1, seemingM.Length)
        );
        return seemingM.All(atM =>
                grid.SpacingsFrom(grid.NearestNode(atM), atM) <= CameraFootprint.CountsWithin + slack
            )
            && Math.Max(meanM.X, meanM.Y) / grid.SpacingM <= 0.3 + slack;
    }

    /// <summary>For each true marker, the cells in which it may be put. Null stands for outside the grid.</summary>
    private static IEnumerable<int?[]> Lenient(FlightOptions flight, FlightResult result) =>
        (flight.World.MarkersAtM ?? []).Select(trueM =>
        {
            FoundMarker? found = result.Claim.Found.MinBy(marker => Vector2.Distance(marker.CentreM(), trueM));
            float doubtM =
                flight.Fleet.Markers.Placement == MarkerPlacement.Anywhere ? (float)(BorderSds * found?.SdM ?? 0) : 0;
            bool isListed = found is not null && Vector2.Distance(found.CentreM(), trueM) < 1.5f * doubtM;
            return Enumerable
                .Range(0, isListed ? 9 : 0)
                .Select(step =>
                    flight.Fleet.Grid.CellOf(trueM + (new Vector2((step % 3) - 1, (step / 3) - 1) * doubtM))
                )
                .Distinct()
                .ToArray();
        });
}
