using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

/// <summary>Seeded virtual flights of 4 to 16 craft at one altitude, with random faults, 30% loss and partitions.</summary>
internal static class LevelCampaign
{
    private const double SpacingM = 0.7;
    private const double PadGapM = 2.1;
    private const double DurationS = 70;

    public static FlightOptions Plan(ulong seed)
    {
        var random = SeededRandom.ForStream(seed, 10_000);
        int robots = random.NextChance(0.7) ? 4 + random.NextBelow(4) : 8 + random.NextBelow(9);
        int side = 10 + (robots / 2) + random.NextBelow(5);
        double altitudeM = Math.Round(random.NextBetween(1.2, 2.4), 1);
        bool hasLane = random.NextChance(0.15);
        Vector2[] padsM = [.. PadsAround(side).OrderBy(_ => random.NextBits()).Take(robots + (hasLane ? 1 : 0))];
        Fleet fleet = FleetFile.Parse(
            $"format = 1\n[grid]\ncolumns = {side}\nrows = {side}\nspacing_m = {SpacingM}\nheading_deg = {random.NextBelow(360)}\n"
                + $"{Campaign.AnyFrame(random)}\n{(random.NextChance(0.25) ? KeepOut(side, random) : "")}\n"
                + $"[mission]\nduration_s = {DurationS}\n{Campaign.FieldKeys}\n[markers]\non_pads = {(seed % 3 == 0 ? "true" : "false")}\n"
                + $"[safety]\nspeed_m_s = {1 + random.NextBelow(3)}\n"
                + string.Concat(
                    padsM.Select(
                        (padM, index) =>
                            $"[[robot]]\nid = {index + 1}\naltitude_m = {altitudeM + (index < robots ? 0 : 0.81):0.00}\npad_m = [{padM.X:0.00}, {padM.Y:0.00}]\n"
                    )
                ),
            "the campaign"
        );
        int[] features = [.. fleet.Grid.OpenNodes.OrderBy(_ => random.NextBits()).Take(20)];
        return new FlightOptions(fleet, new(fleet.Grid.NodeCount, features), seed)
        {
            World = new World { DriftM = random.NextChance(0.3) ? Math.Round(random.NextBetween(0.02, 0.05), 2) : 0 },
            Faults = Campaign.AimedFaults(robots, durationS: 25, random),
            RendersPixels = false,
            Radio = new(Loss: 0.3),
            Partitions = [.. Enumerable.Range(0, random.NextBelow(3)).Select(_ => AnyPartition(fleet, random))],
        };
    }

    /// <summary>Those of any campaign, and a craft that nothing befell and that did not get home.</summary>
    public static IEnumerable<string> Violations(FlightOptions flight, FlightResult result) =>
        Campaign
            .Violations(flight, result)
            .Concat(
                from robot in result.Robots
                where
                    robot.PadDistanceM > 1
                    && flight.Faults.All(fault => fault.Robot != robot.Id || fault.Kind == FaultKind.RadioDown)
                select $"{Campaign.Describe(flight)}: robot {robot.Id} was stuck {robot.PadDistanceM:0.0} m from its pad"
            );

    private static IEnumerable<Vector2> PadsAround(int side)
    {
        const float OutM = 1.5f;
        float farM = (float)((side - 1) * SpacingM);
        return Enumerable
            .Range(0, (int)((farM - SpacingM) / PadGapM) + 1)
            .Select(place => (float)(SpacingM + (place * PadGapM)))
            .Where(alongM => alongM < farM - (SpacingM / 2))
            .SelectMany(alongM =>
                new Vector2[]
                {
                    new(-OutM, alongM),
                    new(farM + OutM, alongM),
                    new(alongM, -OutM),
                    new(alongM, farM + OutM),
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
