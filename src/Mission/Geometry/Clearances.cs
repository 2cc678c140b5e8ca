using System.Numerics;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>
/// How far apart lanes and pads must be. Each craft allows for its own error twice over, so the worse of any two
/// answers for both, and neither needs to hear the other.
/// </summary>
internal sealed class Clearances(Fleet fleet, Airspace airspace)
{
    // A craft overshoots sideways more than in height.
    private const float OvershootM = 0.2f;
    private const double RoundingM = 1e-3;
    private readonly float _separationM = (float)fleet.Safety.SeparationM;

    public float LaneGapM(Leeway leeway) => _separationM + (2 * leeway.HeightM);

    public float PadClearanceM(Leeway leeway) => _separationM + OvershootM + (2 * leeway.SideM);

    /// <summary>The largest errors that this robot's lane and pad leave room for.</summary>
    public Leeway RoomOf(RobotSettings robot)
    {
        (float sideM, float heightM) = (float.MaxValue, GroundClearanceM(robot));
        foreach ((RobotSettings lower, RobotSettings upper) in Pairs(robot))
        {
            sideM = Math.Min(sideM, (airspace.DistanceToTerritoryM(lower, upper.PadM) - _separationM - OvershootM) / 2);
            heightM = Math.Min(heightM, (upper.AltitudeM - lower.AltitudeM - _separationM) / 2);
        }

        return new(Math.Max(Leeway.Least.SideM, sideM), Math.Max(Leeway.Least.HeightM, heightM));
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
            .Concat(Pairs(including: null).SelectMany(pair => Between(pair.Lower, pair.Upper, Leeway.Least)));

    /// <summary>The same for one craft with these errors.</summary>
    public IEnumerable<(string Problem, string Remedy)> Conflicts(RobotSettings robot, Leeway leeway) =>
        Pairs(robot)
            .SelectMany(pair => Between(pair.Lower, pair.Upper, leeway))
            .Concat(
                leeway.HeightM > Math.Max(Leeway.Least.HeightM, GroundClearanceM(robot)) + RoundingM
                    ?
                    [
                        (
                            $"robot {robot.Id}'s lane is {GroundClearanceM(robot):0.00} m above the highest ground",
                            $"Set its altitude_m to at least {RoundedUp(fleet.Placement.ReliefM + leeway.HeightM)} m."
                        ),
                    ]
                    : []
            );

    private static string RoundedUp(double metres) => $"{Math.Ceiling((metres - RoundingM) * 100) / 100:0.00}";

    private float GroundClearanceM(RobotSettings robot) => robot.AltitudeM - (float)fleet.Placement.ReliefM;

    private IEnumerable<(RobotSettings Lower, RobotSettings Upper)> Pairs(RobotSettings? including) =>
        from upper in fleet.Robots
        from lower in fleet.Robots
        where (lower.AltitudeM, lower.Id).CompareTo((upper.AltitudeM, upper.Id)) < 0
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
