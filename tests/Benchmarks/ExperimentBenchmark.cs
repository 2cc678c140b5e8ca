using System.Diagnostics;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Experiments;

namespace OnboardConsensus.Benchmarks;

/// <summary>The published scenario's results, and the speed of its trials on one core.</summary>
internal static class ExperimentBenchmark
{
    public static void Run()
    {
        var grid = new Grid(8, 8, Scenario.PublishedSpacingM);
        Console.WriteLine("robots fusion    mean steps  million robot-steps/s");
        foreach (FusionKind fusion in new[] { FusionKind.None, FusionKind.Chernoff })
        {
            foreach (int robots in new[] { 2, 4, 8, 12, 16 })
            {
                var scenario = new Scenario(grid, Features.On(grid, null), new Method { Fusion = fusion }, robots);
                Experiment.Run(scenario, 20_000, seed: 2, threads: 1);
                var watch = Stopwatch.StartNew();
                var result = Experiment.Run(scenario, 20_000, seed: 1, threads: 1);
                double robotSteps = result.Trials.Sum(trial => trial.ConsensusStep.Value + 1.0) * robots;
                Console.WriteLine(
                    $"{robots.ToString().PadLeft(6)} {fusion.ToString().PadRight(9)} {$"{result.MeanSteps:0.0}".PadLeft(10)} {(robotSteps / watch.Elapsed.TotalSeconds / 1e6).ToString("0").PadLeft(22)}"
                );
            }
        }
    }
}
