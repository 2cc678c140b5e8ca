using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>Divides each level into sectors, one around each pad, from the fleet file alone.</summary>
internal static class Sectors
{
    // Beyond any room that a craft could need at the fence.
    private const float BeyondFenceM = 200;

    // A border keeps this share of the gap between two pads from each, so that wider gaps always give more room.
    private const float PadGapShare = 1 / 3f;

    // Transects along y have the wide side of the picture across them, so a cut that shortens them must do this much
    // better.
    private const double ShortTransectsPenalty = 1.1;

    public static Dictionary<byte, Sector> Of(Fleet fleet, Geofence geofence)
    {
        Dictionary<byte, Sector> sectors = [];
        var all = new Sector(geofence.LowM - new Vector2(BeyondFenceM), geofence.HighM + new Vector2(BeyondFenceM));
        foreach (var level in fleet.Robots.GroupBy(robot => fleet.MayShareLevels ? robot.AltitudeM : robot.Id))
        {
            AroundPads(fleet, [.. level], all, sectors);
        }

        return sectors;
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

    /// <summary>The fairest cut that puts the first <paramref name="count"/> pads on its low side.</summary>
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

    /// <summary>The ground that the grid covers.</summary>
    public static Sector Cells(Fleet fleet)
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
