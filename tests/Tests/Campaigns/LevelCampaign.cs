using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

/// <summary>
/// Seeded virtual flights of 4 to 16 craft at one altitude, with random faults, 30% loss and partitions. They fly in halls, with
/// and without a ceiling, and outdoors on GPS. Their pads lie around the grid or on it, and half of the grids have keep_out.
/// </summary>
internal static class LevelCampaign
{
    private const int PadPitchNodes = 3;

    public static FlightOptions Plan(ulong seed) => Plan(seed, robots: null);

    private static FlightOptions Plan(ulong seed, int? robots)
    {
        var random = SeededRandom.ForStream(seed, 10_000);
        robots ??= random.NextChance(0.7) ? 4 + random.NextBelow(4) : 8 + random.NextBelow(9);
        bool isOutdoors = random.NextChance(0.25);
        double driftM =
            isOutdoors ? random.NextBetween(0.1, 0.8)
            : random.NextChance(0.3) ? random.NextBetween(0.02, 0.05)
            : 0;
        var world = new World
        {
            DriftM = Math.Round(driftM, 2),
            HeightDriftM = isOutdoors ? Math.Round(2 * driftM, 2) : 0,
        };
        var worst = PositionErrorBound.For(
            (float)(world.DriftM * (1 + world.AccuracySwing)),
            (float)(world.HeightDriftM * (1 + world.AccuracySwing))
        );

        // Some draws put pads too close for preflight.
        Fleet fleet = Enumerable
            .Range(0, 100)
            .Select(_ =>
                FleetFile.Parse(AnyFile(robots.Value, isOutdoors, onPads: seed % 3 == 0, random), "the campaign")
            )
            .First(drawn =>
                new AirspaceLayout(drawn).Clearances is var clearances
                && !clearances.Conflicts().Any()
                && !drawn.Robots.Any(robot => clearances.Conflicts(robot, worst).Any())
            );
        int[] features =
        [
            .. fleet
                .Grid.OpenNodes.Where(node => fleet.Robots.All(robot => fleet.Grid.CellOf(robot.PadM) != node))
                .OrderBy(_ => random.NextBits())
                .Take(20),
        ];
        return new FlightOptions(fleet, new(fleet.Grid.NodeCount, features), seed)
        {
            World = world,
            Faults = Campaign.AimedFaults(robots.Value, durationS: isOutdoors ? 60 : 25, random),
            RendersPixels = false,
            Radio = new(Loss: 0.3),
            Partitions = [.. Enumerable.Range(0, random.NextBelow(3)).Select(_ => AnyPartition(fleet, random))],
        };
    }

    /// <summary>Two to sixteen craft, of which one or two are lost, and an operator who gives the survey two flights.</summary>
    public static FlightOptions WithLosses(ulong seed)
    {
        FaultKind[] losses =
        [
            FaultKind.AgentKill,
            FaultKind.AgentSigterm,
            FaultKind.RadioDown,
            FaultKind.PilotTakeover,
        ];
        var random = SeededRandom.ForStream(seed, 10_001);
        FlightOptions flight = Plan(
            seed,
            robots: random.NextChance(0.8) ? 2 + random.NextBelow(6) : 8 + random.NextBelow(9)
        );
        int robots = flight.Fleet.Robots.Count;
        return flight with
        {
            Fleet = FleetFile.Edit(flight.Fleet, settings => settings["mission"]["duration_s"] = 600),
            Faults =
            [
                .. flight
                    .Fleet.Robots.OrderBy(_ => random.NextBits())
                    .Take(Math.Min(robots - 1, 1 + random.NextBelow(2)))
                    .Select(robot => new Fault(
                        losses[random.NextBelow(losses.Length)],
                        random.NextBetween(5, 25),
                        robot.Id
                    )),
            ],
            Partitions = [],
            Sorties = 2,
        };
    }

    /// <summary>Whether the map is true, and all is decided but the nodes that a lost craft may cover where it really lies.</summary>
    public static bool HasOutlasted(FlightOptions flight, FlightResult result)
    {
        const float CoversWithinM = 1.5f;
        Grid grid = flight.Fleet.Grid;
        bool IsUnderWreck(int node) =>
            result.Robots.Any(robot =>
                flight.Faults.Any(fault => fault.Robot == robot.Id)
                && Vector2.Distance(robot.PlaceM.Value, grid.PositionM(node)) < CoversWithinM + (0.75 * grid.SpacingM)
            );
        return result.Claim.Verdict != Verdict.Suspect
            && !MapReferee.IsWrong(flight, result)
            && Undecided(flight, result).All(IsUnderWreck);
    }

    /// <summary>The open nodes that the fleet lists as unknown, or that no surviving craft has decided.</summary>
    public static IEnumerable<int> Undecided(FlightOptions flight, FlightResult result) =>
        flight
            .Fleet.Grid.OpenNodes.Except(
                result
                    .Robots.Where(robot => !robot.Lost)
                    .SelectMany(robot => robot.Occupied.Concat(robot.Empty))
                    .Select(number => number - 1)
            )
            .Union(result.Claim.Unknown.Select(unknown => unknown.Node - 1));

    /// <summary>Those of any campaign, and a craft that nothing befell and that did not get home.</summary>
    public static IEnumerable<string> Violations(FlightOptions flight, FlightResult result) =>
        Campaign
            .Violations(flight, result)
            .Concat(
                from robot in result.Robots
                where
                    robot.PadDistanceM > 1 + GpsErrorM(flight.World)
                    && flight.Faults.All(fault => fault.Robot != robot.Id || fault.Kind == FaultKind.RadioDown)
                select $"{Campaign.Describe(flight)}: robot {robot.Id} was stuck {robot.PadDistanceM:0.0} m from its pad"
            );

    /// <summary>On GPS, a craft lands off its pad by the error of take-off and that of landing.</summary>
    private static double GpsErrorM(World world) =>
        world.DriftM < 0.1 ? 0 : PositionErrorBound.For(MathF.Sqrt(2) * (float)world.DriftM, 0).SideM;

    private static string AnyFile(int robots, bool isOutdoors, bool onPads, SeededRandom random)
    {
        bool padsAreInside = random.NextChance(0.5);
        int side = 10 + (robots / 2) + random.NextBelow(5);
        float spacingM = isOutdoors ? 10 : 0.7f;
        double altitudeM = isOutdoors ? 24 : Math.Round(random.NextBetween(1.2, 2.4), 1);
        bool hasLane = !padsAreInside && !isOutdoors && random.NextChance(0.3);
        bool hasCeiling = !hasLane && random.NextChance(0.5);
        Vector2[] pads =
        [
            .. PadsAround(side, padsAreInside ? 0 : 2.15f)
                .OrderBy(_ => random.NextBits())
                .Take(robots + (hasLane ? 1 : 0)),
        ];
        string markers = isOutdoors
            ? "size_m = 0.93\nplacement = \"anywhere\"\n[camera]\nwidth_px = 1280\nheight_px = 960\nrate_hz = 10\nexposure_s = 0.002\n"
            : "";
        string safety = isOutdoors
            ? "speed_m_s = 5\nclimb_m_s = 2\nseparation_m = 1\nfence_margin_m = 16\n"
            : $"speed_m_s = {1 + random.NextBelow(5)}\n";
        return $"format = 1\n[grid]\ncolumns = {side}\nrows = {side}\nspacing_m = {spacingM}\nheading_deg = {random.NextBelow(360)}\n"
            + $"{Campaign.AnyFrame(random)}\n{(random.NextChance(0.5) ? KeepOut(side, random) : "")}\n"
            + $"[mission]\nduration_s = {(isOutdoors ? 100 : 70)}\n{Campaign.FieldKeys}\n[markers]\ndictionary = \"DICT_4X4_250\"\non_pads = {(onPads ? "true" : "false")}\n{markers}"
            + $"[safety]\n{safety}acceleration_m_s2 = {(random.NextChance(0.7) ? 2 : 3 + random.NextBelow(3))}\n"
            + (hasCeiling ? $"ceiling_m = {altitudeM + (isOutdoors ? 8 : random.NextBetween(0.4, 1.1)):0.00}\n" : "")
            + string.Concat(
                pads.Select(
                    (pad, index) =>
                        $"[[robot]]\nid = {index + 1}\naltitude_m = {altitudeM + (index < robots ? 0 : 0.81):0.00}\npad_m = [{pad.X * spacingM:0.00}, {pad.Y * spacingM:0.00}]\n"
                )
            );
    }

    /// <summary>In spacings, so many outside the grid's edges. Each side leaves a corner to the next.</summary>
    private static IEnumerable<Vector2> PadsAround(int side, float outside)
    {
        int far = side - 1;
        return Enumerable
            .Range(0, (far - PadPitchNodes) / PadPitchNodes + 1)
            .Select(place => place * PadPitchNodes)
            .SelectMany(along =>
                new Vector2[]
                {
                    new(along, -outside),
                    new(far + outside, along),
                    new(far - along, far + outside),
                    new(-outside, far - along),
                }
            );
    }

    /// <summary>A pillar or a wall, away from the edges.</summary>
    private static string KeepOut(int side, SeededRandom random)
    {
        (int columns, int rows) = (1 + random.NextBelow(4), 1 + random.NextBelow(4));
        (int column, int row) = (2 + random.NextBelow(side - 3 - columns), 2 + random.NextBelow(side - 3 - rows));
        IEnumerable<int> numbers = Enumerable
            .Range(0, columns * rows)
            .Select(index => 1 + column + (index % columns) + (side * (row + (index / columns))));
        return $"keep_out = [{string.Join(", ", numbers)}]";
    }

    private static Partition AnyPartition(Fleet fleet, SeededRandom random)
    {
        // The agents take about six seconds to be ready.
        double fromS = random.NextBetween(10, 30);
        return new(
            fromS,
            random.NextChance(0.2) ? double.PositiveInfinity : fromS + random.NextBetween(1, 20),
            [.. fleet.Robots.Select(robot => robot.Id).Where(_ => random.NextChance(0.5))]
        );
    }
}
