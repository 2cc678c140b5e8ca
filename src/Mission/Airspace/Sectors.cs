using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>
/// Divides the ground from the fleet file alone, so that all craft agree without a word. The craft of a shared level
/// each own the sector around their pad. Craft with lanes of their own get strips, which say only where to work first.
/// </summary>
internal static class Sectors
{
    // Beyond any room that a craft could need at the fence.
    private const float BeyondFenceM = 200;

    // A border keeps this share of the gap between two pads from each, so that wider gaps always give more room.
    private const float PadGapShare = 1 / 3f;

    // Runs along y have the wide side of the picture across them, so a cut that shortens them must do this much better.
    private const double ShortTransectsPenalty = 1.1;

    // A quick craft soon helps out a slow one that has too much, but not the other way round.
    private const float QuickerBias = 1.1f;

    public static Dictionary<byte, Sector> Of(Fleet fleet, AirspaceLayout airspace)
    {
        Geofence fence = airspace.GeofenceOf(fleet.Robots[0]);
        Dictionary<byte, Sector> sectors = [];
        var all = new Sector(fence.LowM - new Vector2(BeyondFenceM), fence.HighM + new Vector2(BeyondFenceM));
        foreach (
            RobotSettings[] level in fleet.Robots.GroupBy(robot => robot.AltitudeM).Select(level => level.ToArray())
        )
        {
            if (fleet.LevelPeersOf(level[0]).Any())
            {
                AroundPads(fleet, level, all, sectors);
            }
        }

        InStrips(fleet, airspace, [.. fleet.Robots.Where(robot => !sectors.ContainsKey(robot.Id))], all, sectors);
        return sectors;
    }

    /// <summary>Each is as wide as its craft is quick.</summary>
    private static void InStrips(
        Fleet fleet,
        AirspaceLayout airspace,
        RobotSettings[] robots,
        Sector rest,
        Dictionary<byte, Sector> sectors
    )
    {
        (RobotSettings Robot, float Rate)[] order =
        [
            .. robots
                .Select(robot => (Robot: robot, Rate: MathF.Pow(airspace.NominalM2PerS(robot), QuickerBias)))
                .OrderBy(each => (each.Robot.PadM.X, each.Rate, each.Robot.Id)),
        ];
        (float fromM, float widthM) = (Cells(fleet).LowM.X, Cells(fleet).HighM.X - Cells(fleet).LowM.X);
        foreach ((RobotSettings robot, float rate) in order)
        {
            fromM += widthM * rate / order.Sum(each => each.Rate);
            (sectors[robot.Id], rest) = rest.Cut(axis: 0, fromM);
        }
    }

    private static void AroundPads(Fleet fleet, RobotSettings[] robots, Sector ground, Dictionary<byte, Sector> sectors)
    {
        if (robots is [var only])
        {
            sectors[only.Id] = ground;
            return;
        }

        Split best = (
            from axis in Enumerable.Range(0, 2)
            let order = robots.OrderBy(robot => (robot.PadM[axis], robot.Id)).ToArray()
            from count in Enumerable.Range(1, robots.Length - 1)
            select Weigh(fleet, ground, axis, order, count)
        ).MinBy(split => (split.ShortfallM, split.Burden))!;
        (Sector below, Sector above) = ground.Cut(best.Axis, best.AtM);
        AroundPads(fleet, best.Below, below, sectors);
        AroundPads(fleet, best.Above, above, sectors);
    }

    /// <summary>The fairest cut that puts so many of the pads on its low side.</summary>
    private static Split Weigh(Fleet fleet, Sector ground, int axis, RobotSettings[] order, int count)
    {
        float lowM = Math.Max(ground.LowM[axis], Cells(fleet).LowM[axis]);
        float highM = Math.Max(lowM + 1e-3f, Math.Min(ground.HighM[axis], Cells(fleet).HighM[axis]));
        (float lastM, float nextM) = (order[count - 1].PadM[axis], order[count].PadM[axis]);

        // The way from a pad to its gate node may lead half a spacing to the side.
        float leastM = Clearances.CorridorRadiusM(fleet, PositionErrorBound.Least);
        float wantedM = Math.Max(leastM + ((float)fleet.Grid.SpacingM / 2), PadGapShare * (nextM - lastM));
        float marginM = Math.Min((nextM - lastM) / 2, wantedM);
        float fairM = lowM + ((highM - lowM) * count / order.Length);
        float atM = Math.Min(Math.Max(fairM, lastM + marginM), nextM - marginM);

        double belowShare = Math.Clamp((atM - lowM) / (double)(highM - lowM), 0, 1);
        double burden = Math.Max(belowShare / count, (1 - belowShare) / (order.Length - count));

        // Of cuts that are equally fair, the one that leaves the squarest sectors.
        double slenderness = 1 + (0.1 / Math.Min(count, order.Length - count));
        return new(
            axis,
            atM,
            order[..count],
            order[count..],
            Math.Max(0, leastM - marginM),
            burden * slenderness * (axis == 0 ? 1 : ShortTransectsPenalty)
        );
    }

    private static Sector Cells(Fleet fleet)
    {
        var halfM = new Vector2((float)fleet.Grid.SpacingM / 2);
        return new(-halfM, fleet.Grid.ExtentM + halfM);
    }

    /// <param name="ShortfallM">How much too near it comes to a pad.</param>
    /// <param name="Burden">The share of the ground that falls to each craft on the busier side.</param>
    private sealed record Split(
        int Axis,
        float AtM,
        RobotSettings[] Below,
        RobotSettings[] Above,
        float ShortfallM,
        double Burden
    );
}
