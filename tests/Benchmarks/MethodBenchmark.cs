using System.Diagnostics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Exploration;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Experiments;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Benchmarks;

/// <summary>What the informed walk, evidence, range and footprint buy.</summary>
internal static class MethodBenchmark
{
    private static readonly Method Best = new()
    {
        Walk = WalkKind.Informed,
        Fusion = FusionKind.Evidence,
        Range = ExchangeRange.Mesh,
    };
    private static readonly int[] Sizes = [2, 4, 8, 16];

    public static void Settings()
    {
        (string Name, Method Method, bool Footprint)[] ladder =
        [
            ("published", new Method(), false),
            ("+ evidence", new Method { Fusion = FusionKind.Evidence }, false),
            ("+ informed", Best with { Range = ExchangeRange.Node }, false),
            ("+ mesh", Best, false),
            ("+ 3 x 3 footprint", Best, true),
        ];
        List<(string, IReadOnlyList<Experiment>)> series = [];
        Console.WriteLine("mean steps to consensus (to complete) for 2, 4, 8 and 16 robots, 2,000 trials");
        foreach ((string name, Method method, bool footprint) in ladder)
        {
            Experiment[] row =
            [
                .. Sizes.Select(robots =>
                    Run(
                        On(8, method, robots) with
                        {
                            Footprints = footprint ? [.. Enumerable.Repeat(new Footprint(1, 1), robots)] : null,
                        },
                        2000
                    )
                ),
            ];
            Console.WriteLine(
                $"{name.ToString().PadRight(18)} {string.Join("  ", row.Select(each => $"{$"{each.MeanSteps:0.0}".PadLeft(6)} ({$"{each.MeanCompleteSteps:0.00}".PadLeft(6)})"))}"
            );
            series.Add((name, row));
        }

        Plots.Bars("docs/images/settings.png", "Steps to consensus as each setting is added (simulated)", series);
        Console.WriteLine(
            $"32 x 32, 8 robots, mesh: complete in {Run(On(32, Best, 8), 200).MeanCompleteSteps:0.0} steps; the floor is 127"
        );
        foreach (
            Method method in new[]
            {
                Best,
                Best with
                {
                    Range = ExchangeRange.Node,
                },
                Best with
                {
                    Fusion = FusionKind.Chernoff,
                },
                new Method(),
            }
        )
        {
            Experiment noisy = Run(On(8, method, 4) with { Miss = 0.2, FalseAlarm = 0.02 }, 2000);
            Console.WriteLine(
                $"20% misses, 2% false alarms, 4 robots, {method.Walk} {method.Fusion} {method.Range}: {noisy.Converged / 20.0:0.0}% exact, complete in {noisy.MeanCompleteSteps:0} steps"
            );
        }
    }

    public static void FieldFlights()
    {
        Fleet fleet = FleetFile.Load("examples/field.toml");
        FlightResult[] flights =
        [
            .. Enumerable
                .Range(1, 50)
                .AsParallel()
                .Select(seed => VirtualRig.Fly(new FlightOptions(fleet, Features.On(fleet.Grid, null), (ulong)seed))),
        ];
        Console.WriteLine(
            $"field.toml, 50 virtual flights with rendered cameras: {flights.Count(flight => flight.Succeeded)} exact and landed; "
                + $"consensus in {flights.Average(flight => flight.ConsensusS):0.0} s on average and {flights.Max(flight => flight.ConsensusS):0.0} s at most; "
                + $"disarmed after {flights.Average(flight => flight.FlightS):0.0} s"
        );
    }

    /// <summary>Every choice of a whole mission of 64 robots. Each counts at the quicker of two identical runs, which leaves out compilation and pre-emption.</summary>
    public static void MoveTime()
    {
        foreach (string variant in new[] { "mesh", "mesh, keep-out wall", "node range" })
        {
            List<double> timesMs = [.. MoveTimesMs(variant).Zip(MoveTimesMs(variant), Math.Min)];
            Console.WriteLine(
                $"128 x 128, 64 robots, {variant}: {timesMs.Count / 64} steps; a move takes {timesMs.Average():0.00} ms on average, and {timesMs.Max():0.0} ms at most"
            );
        }
    }

    private static List<double> MoveTimesMs(string variant)
    {
        var grid = new Grid(
            128,
            128,
            0.7,
            variant.Contains("wall") ? Enumerable.Range(8, 112).Select(row => (row * 128) + 64) : []
        );
        var footprints = new Footprint[64];
        Shares shares = variant == "node range" ? new Shares(grid, footprints) : null;
        InformedWalk[] walks = [.. footprints.Select((_, rank) => new InformedWalk(grid, footprints, rank, shares))];
        (SeededRandom random, NodeSet wanted, List<double> timesMs) = (new(1), grid.Open.Clone(), []);
        int[] nodes = [.. footprints.Select(_ => grid.OpenNodes[random.NextBelow(grid.OpenNodes.Count)])];
        for (int step = 0; wanted.Count > 0; step++)
        {
            Array.ForEach(nodes, node => wanted.Remove(node));
            Teammate[] team =
            [
                .. nodes.Select(node => new Teammate(shares is null ? Contact.InRange : Contact.Away, node)),
            ];
            for (int robot = 0; robot < nodes.Length; robot++)
            {
                long began = Stopwatch.GetTimestamp();
                nodes[robot] = walks[robot].Next(nodes[robot], wanted, team, [], step, random);
                timesMs.Add(Stopwatch.GetElapsedTime(began).TotalMilliseconds);
            }
        }

        return timesMs;
    }

    private static Scenario On(int side, Method method, int robots)
    {
        var grid = new Grid(side, side, Scenario.PublishedSpacingM);
        return new Scenario(grid, Features.On(grid, null), method, robots);
    }

    private static Experiment Run(Scenario scenario, int trials) =>
        Experiment.Run(scenario, trials, seed: 1, Environment.ProcessorCount);
}
