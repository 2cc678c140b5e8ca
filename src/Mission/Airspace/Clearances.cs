using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>
/// How far apart lanes and pads must be. Each craft keeps a gap of twice its own position error, so the less accurate craft
/// sets the gap, and neither needs to hear the other.
/// </summary>
internal sealed class Clearances(Fleet fleet, AirspaceLayout airspace)
{
    /// <summary>How far a craft strays from its path, which is more sideways than in height.</summary>
    public const float OvershootM = 0.2f;
    private const double RoundingM = 1e-3;
    private readonly float _separationM = (float)fleet.Safety.SeparationM;

    /// <summary>Half of the room that two craft of one level need between their paths.</summary>
    public static float CorridorRadiusM(Fleet fleet, PositionErrorBound errorBound) =>
        ((float)fleet.Safety.SeparationM / 2) + OvershootM + errorBound.SideM;

    public float LaneGapM(PositionErrorBound errorBound) => _separationM + (2 * errorBound.HeightM);

    /// <summary>The gap that also has room for a craft to sink under the downwash of the one above, in whole centimetres.</summary>
    public float DownwashGapM(PositionErrorBound errorBound) =>
        MathF.Ceiling(
            100 * (LaneGapM(errorBound) + new Downwash((float)fleet.Safety.CraftRadiusM).SinkM(LaneGapM(errorBound)))
        ) / 100;

    public float PadClearanceM(PositionErrorBound errorBound) => _separationM + OvershootM + (2 * errorBound.SideM);

    /// <summary>The largest errors that this robot's lane and pad leave room for.</summary>
    public PositionErrorBound ErrorBudgetOf(RobotSettings robot)
    {
        float sideM = SectorMarginM(robot) - CorridorRadiusM(fleet, default);
        float heightM = Math.Min(GroundClearanceM(robot), HeadroomM(robot));
        if (fleet.UsesFlow)
        {
            // Drift on optical flow grows without limit, and there may be walls just beyond the fence.
            sideM = Math.Min(sideM, (float)fleet.Safety.FenceMarginM / 2);
        }

        foreach ((RobotSettings lower, RobotSettings upper) in Pairs(robot))
        {
            sideM = Math.Min(sideM, (airspace.DistanceToTerritoryM(lower, upper.PadM) - _separationM - OvershootM) / 2);
            heightM = Math.Min(heightM, (upper.AltitudeM - lower.AltitudeM - _separationM) / 2);
        }

        return new(
            Math.Max(PositionErrorBound.Least.SideM, sideM),
            Math.Max(PositionErrorBound.Least.HeightM, heightM)
        );
    }

    /// <summary>The error that a craft on optical flow lets grow between references. It leaves some of the grid's limit for the camera.</summary>
    public float PlannedFlowSdM(RobotSettings robot)
    {
        const float GridShare = 0.8f;
        return Math.Min(
            GridShare * PlacementLimits.SdM(fleet),
            ErrorBudgetOf(robot).SideM / PositionErrorBound.Deviations
        );
    }

    /// <summary>A height next to this robot's level at which no craft flies, if there is one. Above, it also clears their climbs.</summary>
    /// <param name="heightDoubtM">How much further off the height may be, after a jump. The side that is chosen needs room for it.</param>
    public float? EscapeAltitudeM(RobotSettings robot, PositionErrorBound errorBound, float heightDoubtM = 0)
    {
        float gapM = LaneGapM(errorBound);
        bool IsFree(float laneM) => fleet.Robots.All(other => Math.Abs(other.AltitudeM - laneM) > gapM - RoundingM);

        // The ceiling is real, and needs room for the error. The top of the fence is a limit on the estimate.
        float roomAboveM = Math.Min(
            HeadroomM(robot) - errorBound.HeightM,
            (float)fleet.Safety.FenceMarginM - PositionErrorBound.LeastM
        );
        if (gapM <= roomAboveM + RoundingM && IsFree(robot.AltitudeM + gapM))
        {
            return gapM + heightDoubtM <= roomAboveM + RoundingM ? robot.AltitudeM + gapM : null;
        }

        // Keep the separation from the ground too, since a craft may have landed in the field.
        float roomBelowM = GroundClearanceM(robot) - errorBound.HeightM - _separationM;
        return gapM + heightDoubtM <= roomBelowM + RoundingM && IsFree(robot.AltitudeM - gapM)
            ? robot.AltitudeM - gapM
            : null;
    }

    /// <summary>Each way in which the fleet file could bring two craft together, however good their sensors, with its remedy.</summary>
    public IEnumerable<(string Problem, string Remedy)> Conflicts() =>
        fleet
            .Robots.Where(ApproachIsBlocked)
            .Select(robot =>
                (
                    $"robot {robot.Id}'s way from its pad to the grid crosses a keep-out node or the fence",
                    "Move its pad_m to face an open node."
                )
            )
            .Concat(
                Pairs(including: null).SelectMany(pair => Between(pair.Lower, pair.Upper, PositionErrorBound.Least))
            )
            .Concat(fleet.Robots.SelectMany(robot => Around(robot, PositionErrorBound.Least)));

    /// <summary>The same for one craft with these errors.</summary>
    public IEnumerable<(string Problem, string Remedy)> Conflicts(RobotSettings robot, PositionErrorBound errorBound) =>
        Pairs(robot).SelectMany(pair => Between(pair.Lower, pair.Upper, errorBound)).Concat(Around(robot, errorBound));

    private static string RoundedUp(double metres) => $"{Math.Ceiling((metres - RoundingM) * 100) / 100:0.00}";

    private float GroundClearanceM(RobotSettings robot) => robot.AltitudeM - (float)fleet.Placement.ReliefM;

    private float HeadroomM(RobotSettings robot) =>
        (float)(fleet.Safety.CeilingM - fleet.Safety.CraftRadiusM) - robot.AltitudeM;

    private float SectorMarginM(RobotSettings robot) => airspace.SectorOf(robot).MarginM(robot.PadM);

    /// <summary>Between one craft and the ground, the ceiling and the others of its level.</summary>
    private IEnumerable<(string Problem, string Remedy)> Around(RobotSettings robot, PositionErrorBound errorBound)
    {
        if (errorBound.HeightM > Math.Max(PositionErrorBound.Least.HeightM, GroundClearanceM(robot)) + RoundingM)
        {
            yield return (
                $"robot {robot.Id}'s lane is {GroundClearanceM(robot):0.00} m above the highest ground",
                $"Set its altitude_m to at least {RoundedUp(fleet.Placement.ReliefM + errorBound.HeightM)} m."
            );
        }

        if (errorBound.HeightM > HeadroomM(robot) + RoundingM)
        {
            yield return (
                $"robot {robot.Id}'s lane at {robot.AltitudeM:0.00} m is too high for ceiling_m = {fleet.Safety.CeilingM}",
                $"Set its altitude_m at least {RoundedUp(fleet.Safety.CraftRadiusM + errorBound.HeightM)} m below that."
            );
        }

        float radiusM = CorridorRadiusM(fleet, errorBound);
        Segment approach = airspace.ApproachOf(robot);
        RobotSettings? nearest = fleet.LevelPeersOf(robot).MinBy(peer => approach.DistanceM(peer.PadM));
        if (nearest is not null && Math.Min(SectorMarginM(robot), approach.DistanceM(nearest.PadM) / 2) < radiusM)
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
        where !fleet.ShareALevel(lower, upper)
        where including is null || including.Id == lower.Id || including.Id == upper.Id
        select (lower, upper);

    private bool ApproachIsBlocked(RobotSettings robot) =>
        !airspace.Geofence.Allows(robot.PadM) || airspace.Geofence.Blocks(airspace.ApproachOf(robot));

    private IEnumerable<(string Problem, string Remedy)> Between(
        RobotSettings lower,
        RobotSettings upper,
        PositionErrorBound errorBound
    )
    {
        if (fleet.UsesFlow)
        {
            yield return (
                $"robots {lower.Id} and {upper.Id} do not share one altitude, and optical flow takes a craft beneath for the floor",
                "Give every craft the same altitude_m, with walk = \"informed\" and range = \"mesh\"."
            );
            yield break;
        }

        if (upper.AltitudeM - lower.AltitudeM < LaneGapM(errorBound) - RoundingM)
        {
            yield return (
                $"the lanes of robots {lower.Id} and {upper.Id} are {upper.AltitudeM - lower.AltitudeM:0.00} m apart",
                $"Set their altitude_m at least {RoundedUp(LaneGapM(errorBound))} m apart."
                    + (fleet.MayShareLevels ? " Or give both exactly the same altitude_m." : "")
                    + (
                        upper.AltitudeM == lower.AltitudeM
                            ? " To share one, use walk = \"informed\" with range = \"mesh\"."
                            : ""
                    )
            );
        }

        if (
            airspace.DistanceToTerritoryM(lower, upper.PadM) is var distanceM
            && distanceM < PadClearanceM(errorBound) - RoundingM
        )
        {
            yield return (
                $"robot {upper.Id} climbs through robot {lower.Id}'s lane only {distanceM:0.00} m from where robot {lower.Id} may fly",
                $"Move its pad_m at least {RoundedUp(PadClearanceM(errorBound))} m from the grid's outer nodes, from other pads, and from their paths to the grid."
            );
        }
    }
}
