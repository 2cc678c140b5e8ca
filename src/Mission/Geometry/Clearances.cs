using System.Numerics;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>
/// How far apart lanes and pads must be. Each craft allows for its own error twice over, so the worse of any two
/// answers for both, and neither needs to hear the other.
/// </summary>
internal sealed class Clearances(Fleet fleet, Airspace airspace)
{
    /// <summary>How far a craft strays from its path, which is more sideways than in height.</summary>
    public const float OvershootM = 0.2f;
    private const double RoundingM = 1e-3;
    private readonly float _separationM = (float)fleet.Safety.SeparationM;

    /// <summary>Half of the room that two craft of one level need between their paths.</summary>
    public static float TubeRadiusM(Fleet fleet, Leeway leeway) =>
        ((float)fleet.Safety.SeparationM / 2) + OvershootM + leeway.SideM;

    public float LaneGapM(Leeway leeway) => _separationM + (2 * leeway.HeightM);

    public float PadClearanceM(Leeway leeway) => _separationM + OvershootM + (2 * leeway.SideM);

    /// <summary>The largest errors that this robot's lane and pad leave room for.</summary>
    public Leeway RoomOf(RobotSettings robot)
    {
        float sideM = PlotMarginM(robot) - TubeRadiusM(fleet, default);
        float heightM = Math.Min(GroundClearanceM(robot), HeadroomM(robot));
        foreach ((RobotSettings lower, RobotSettings upper) in Pairs(robot))
        {
            sideM = Math.Min(sideM, (airspace.DistanceToTerritoryM(lower, upper.PadM) - _separationM - OvershootM) / 2);
            heightM = Math.Min(heightM, (upper.AltitudeM - lower.AltitudeM - _separationM) / 2);
        }

        return new(Math.Max(Leeway.Least.SideM, sideM), Math.Max(Leeway.Least.HeightM, heightM));
    }

    /// <summary>A height next to this robot's level at which no craft flies, if there is one. Above, it also clears their climbs.</summary>
    public float? SpareLaneM(RobotSettings robot, Leeway leeway)
    {
        float gapM = LaneGapM(leeway);
        bool IsFree(float laneM) => fleet.Robots.All(other => Math.Abs(other.AltitudeM - laneM) > gapM - RoundingM);
        float roomAboveM = Math.Min(HeadroomM(robot), (float)fleet.Safety.FenceMarginM) - leeway.HeightM;
        if (gapM <= roomAboveM + RoundingM && IsFree(robot.AltitudeM + gapM))
        {
            return robot.AltitudeM + gapM;
        }

        // A craft that has come down in the field lies below.
        float roomBelowM = GroundClearanceM(robot) - leeway.HeightM - _separationM;
        return gapM <= roomBelowM + RoundingM && IsFree(robot.AltitudeM - gapM) ? robot.AltitudeM - gapM : null;
    }

    /// <summary>Each way in which the fleet file could bring two craft together, however good their sensors, with its remedy.</summary>
    public IEnumerable<(string Problem, string Remedy)> Conflicts() =>
        fleet
            .Robots.Where(CrossesKeepOut)
            .Select(robot =>
                (
                    $"robot {robot.Id}'s way from its pad to the grid crosses a keep-out node",
                    "Move its pad_m to face an open node."
                )
            )
            .Concat(Pairs(including: null).SelectMany(pair => Between(pair.Lower, pair.Upper, Leeway.Least)))
            .Concat(fleet.Robots.SelectMany(robot => Around(robot, Leeway.Least)));

    /// <summary>The same for one craft with these errors.</summary>
    public IEnumerable<(string Problem, string Remedy)> Conflicts(RobotSettings robot, Leeway leeway) =>
        Pairs(robot).SelectMany(pair => Between(pair.Lower, pair.Upper, leeway)).Concat(Around(robot, leeway));

    private static string RoundedUp(double metres) => $"{Math.Ceiling((metres - RoundingM) * 100) / 100:0.00}";

    private float GroundClearanceM(RobotSettings robot) => robot.AltitudeM - (float)fleet.Placement.ReliefM;

    private float HeadroomM(RobotSettings robot) =>
        (float)(fleet.Safety.CeilingM - fleet.Safety.CraftRadiusM) - robot.AltitudeM;

    private float PlotMarginM(RobotSettings robot) =>
        fleet.MatesOf(robot).Any() ? airspace.PlotOf(robot).MarginM(robot.PadM) : float.MaxValue;

    /// <summary>Between one craft and the ground, the ceiling and the others of its level.</summary>
    private IEnumerable<(string Problem, string Remedy)> Around(RobotSettings robot, Leeway leeway)
    {
        if (leeway.HeightM > Math.Max(Leeway.Least.HeightM, GroundClearanceM(robot)) + RoundingM)
        {
            yield return (
                $"robot {robot.Id}'s lane is {GroundClearanceM(robot):0.00} m above the highest ground",
                $"Set its altitude_m to at least {RoundedUp(fleet.Placement.ReliefM + leeway.HeightM)} m."
            );
        }

        if (leeway.HeightM > HeadroomM(robot) + RoundingM)
        {
            yield return (
                $"robot {robot.Id}'s lane at {robot.AltitudeM:0.00} m is too high for ceiling_m = {fleet.Safety.CeilingM}",
                $"Set its altitude_m at least {RoundedUp(fleet.Safety.CraftRadiusM + leeway.HeightM)} m below that."
            );
        }

        float radiusM = TubeRadiusM(fleet, leeway);
        Vector2 gateM = fleet.Grid.PositionM(airspace.GateOf(robot));
        RobotSettings? nearest = fleet
            .MatesOf(robot)
            .MinBy(mate => Airspace.DistanceToSegment(mate.PadM, robot.PadM, gateM));
        if (
            nearest is not null
            && Math.Min(PlotMarginM(robot), Airspace.DistanceToSegment(nearest.PadM, robot.PadM, gateM) / 2) < radiusM
        )
        {
            yield return (
                $"robots {robot.Id} and {nearest.Id} share an altitude, and their pads or their ways to the grid are too close",
                $"Put the pads of one altitude side by side along the grid's edges, {RoundedUp(3 * radiusM)} m apart or more."
            );
        }
    }

    private IEnumerable<(RobotSettings Lower, RobotSettings Upper)> Pairs(RobotSettings? including) =>
        from upper in fleet.Robots
        from lower in fleet.Robots
        where (lower.AltitudeM, lower.Id).CompareTo((upper.AltitudeM, upper.Id)) < 0
        where !fleet.AreMates(lower, upper)
        where including is null || including.Id == lower.Id || including.Id == upper.Id
        select (lower, upper);

    private bool CrossesKeepOut(RobotSettings robot)
    {
        const int Steps = 200;
        Vector2 gateM = fleet.Grid.PositionM(airspace.GateOf(robot));
        return Enumerable
            .Range(0, Steps)
            .Any(step => airspace.IsKeptOut(Vector2.Lerp(robot.PadM, gateM, step / (float)Steps)));
    }

    private IEnumerable<(string Problem, string Remedy)> Between(
        RobotSettings lower,
        RobotSettings upper,
        Leeway leeway
    )
    {
        if (upper.AltitudeM - lower.AltitudeM < LaneGapM(leeway) - RoundingM)
        {
            yield return (
                $"the lanes of robots {lower.Id} and {upper.Id} are {upper.AltitudeM - lower.AltitudeM:0.00} m apart",
                $"Set their altitude_m at least {RoundedUp(LaneGapM(leeway))} m apart."
                    + (fleet.MayShareLevels ? " They may also have just the same." : "")
                    + (
                        upper.AltitudeM == lower.AltitudeM
                            ? " To share one, use walk = \"informed\" with range = \"mesh\"."
                            : ""
                    )
            );
        }

        if (
            airspace.DistanceToTerritoryM(lower, upper.PadM) is var distanceM
            && distanceM < PadClearanceM(leeway) - RoundingM
        )
        {
            yield return (
                $"robot {upper.Id} climbs through robot {lower.Id}'s lane {distanceM:0.00} m from where that one may fly",
                $"Move its pad_m at least {RoundedUp(PadClearanceM(leeway))} m from the grid's outer nodes, from other pads, and from their paths to the grid."
            );
        }
    }
}
