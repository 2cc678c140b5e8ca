using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>How near to a reference a craft on optical flow must pass, and how far from one it can work.</summary>
internal static class FlowReach
{
    /// <summary>From no further aside than this, the whole of a sheet is in the picture.</summary>
    public static float InViewM(Fleet fleet, RobotSettings robot)
    {
        const int Steps = 40;
        var sight = CameraFootprint.Nominal(fleet, robot);
        return Enumerable
            .Range(0, Steps)
            .Select(step => robot.AltitudeM * (Steps - step) / Steps)
            .FirstOrDefault(asideM => sight.Reads(Vector2.Zero, new Vector2(asideM + (2 * sight.WanderM))));
    }

    /// <summary>From a reference to the furthest node that a craft can survey by it.</summary>
    public static float WorksWithinM(AirspaceLayout airspace, RobotSettings robot)
    {
        // The rest of the time away is for the way back, and for the work.
        const float OutwardShare = 0.3f;
        float speedMS = (float)airspace.Fleet.Safety.SpeedMS;
        return InViewM(airspace.Fleet, robot)
            + (OutwardShare * speedMS * FlowModel.LastsS(airspace.Clearances.PlannedFlowSdM(robot), speedMS));
    }

    /// <returns>Where the fleet's references are too sparse, with the remedy, or null.</returns>
    public static string? Shortfall(Fleet fleet)
    {
        if (!fleet.UsesFlow)
        {
            return null;
        }

        var airspace = new AirspaceLayout(fleet);
        RobotSettings robot = fleet.Robots.MinBy(each => WorksWithinM(airspace, each))!;
        float reachM = WorksWithinM(airspace, robot);
        Vector2[] reachedM = [.. ReachedFrom(fleet, [.. fleet.Robots.Select(each => each.PadM)], 2 * reachM)];
        float GapM(int node) => reachedM.Min(atM => Vector2.Distance(atM, fleet.Grid.PositionM(node)));
        int[] far = [.. fleet.Grid.OpenNodes.Where(node => GapM(node) > reachM)];
        if (far.Length == 0)
        {
            return null;
        }

        // Between nodes, on the side toward the middle of the grid.
        Vector2 worstM = fleet.Grid.PositionM(far.MaxBy(GapM));
        Vector2 placeM =
            worstM + Vector2.CopySign(new((float)fleet.Grid.SpacingM / 2), (fleet.Grid.ExtentM / 2) - worstM);
        IEnumerable<string> strays =
            from each in fleet.Markers.References
            where !reachedM.Contains(each.PositionM) || !airspace.Geofence.Allows(each.PositionM)
            select $" Reference {each.Id}, at {Places.Text(each.PositionM)}, is out of reach.";
        return $"the references are too sparse: {far.Length} of the nodes are more than {reachM:0.0} m from any reference that a craft can reach, "
            + "so the survey will take longer, and may leave them unknown."
            + string.Concat(strays.Take(3))
            + $" Add a [[reference]] near {Places.Text(placeM)}, and keep each within {2 * reachM:0.0} m of another or of a pad.";
    }

    /// <summary>The pads, and the references to which hops of this length lead from them.</summary>
    private static List<Vector2> ReachedFrom(Fleet fleet, List<Vector2> reachedM, float hopM)
    {
        List<Vector2> leftM = [.. fleet.Markers.References.Select(each => each.PositionM)];
        for (int index = 0; index < reachedM.Count; index++)
        {
            Vector2 fromM = reachedM[index];
            bool IsNear(Vector2 atM) => Vector2.Distance(atM, fromM) <= hopM;
            reachedM.AddRange(leftM.FindAll(IsNear));
            leftM.RemoveAll(IsNear);
        }

        return reachedM;
    }
}
