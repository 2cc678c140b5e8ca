using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Fusion;

namespace OnboardConsensus.Sim.Experiments;

/// <summary>Writes an experiment's results, and the paper's three figures, each as a PNG and the CSV behind it.</summary>
internal static class ExperimentFiles
{
    private const int MaxTracedSteps = 20_000;

    public static void WriteResults(string folder, IReadOnlyList<Experiment> experiments)
    {
        File.WriteAllLines(Path.Combine(folder, "summary.csv"), experiments.Select(SummaryRow).Prepend(SummaryHeader));
        File.WriteAllLines(
            Path.Combine(folder, "trials.csv"),
            experiments
                .SelectMany(each =>
                    each.Trials.Select(
                        (trial, index) =>
                            $"{each.Scenario.Robots},{index + 1},{trial.ConsensusStep},{trial.CompleteStep}"
                    )
                )
                .Prepend("robots,trial,consensus_step,complete_step")
        );
    }

    /// <param name="pmfSteps">Null for a third of the way, and the end.</param>
    public static void WriteFirstTrial(string folder, Scenario scenario, ulong seed, int[]? pmfSteps)
    {
        double occupiedValue = scenario.Method.OccupiedValue;
        int steps = 0;
        using ITrial trial = scenario.NewTrial();
        trial.Run(Experiment.RandomOf(seed, 0), _ => steps++);
        int[] shown = [.. (pmfSteps ?? [steps / 3, steps - 1]).Distinct()];
        int stride = 1 + (steps / MaxTracedSteps),
            step = 0;
        List<(int Step, double[] Distances)> trace = [];
        Dictionary<int, double[][]> pmfs = [];
        trial.Run(Experiment.RandomOf(seed, 0), maps =>
        {
            if (step % stride == 0 || step == steps - 1)
            {
                trace.Add((step, [.. maps.Select(map => FeaturePmf.Hellinger(map, scenario.Features, occupiedValue))]));
            }

            // The maps no longer change after the trial's end, so they stand for any later step.
            foreach (int wanted in shown.Where(wanted => Math.Min(wanted, steps - 1) == step))
            {
                pmfs[wanted] = [.. maps.Select(map => FeaturePmf.Of(map, occupiedValue))];
            }

            step++;
        });

        File.WriteAllLines(
            Path.Combine(folder, "hellinger.csv"),
            trace
                .SelectMany(row =>
                    row.Distances.Select((distance, robot) => $"{row.Step},{robot + 1},{distance:0.######}")
                )
                .Prepend("step,robot,hellinger")
        );
        File.WriteAllLines(
            Path.Combine(folder, "pmf.csv"),
            pmfs.SelectMany(at =>
                    at.Value.SelectMany(
                        (pmf, robot) =>
                            pmf.Select((mass, node) => $"{at.Key},{robot + 1},{node + 1},{mass:0.#########}")
                    )
                )
                .Prepend("step,robot,node,pmf")
        );
        Plots.Hellinger(Path.Combine(folder, "hellinger.png"), trace);
        foreach ((int at, double[][] robots) in pmfs)
        {
            Plots.Pmfs(Path.Combine(folder, $"pmf-step-{at}.png"), scenario.Grid, at, robots);
        }
    }

    public static void WriteComparison(string folder, IReadOnlyList<Experiment> without, IReadOnlyList<Experiment> with)
    {
        File.WriteAllLines(
            Path.Combine(folder, "time-to-consensus.csv"),
            without.Concat(with).Select(SummaryRow).Prepend(SummaryHeader)
        );
        Plots.Bars(
            Path.Combine(folder, "time-to-consensus.png"),
            "Steps to consensus: mean and standard deviation (simulated)",
            [("without fusion", without), ($"{Choices.NameOf(with[0].Scenario.Method.Fusion)} fusion", with)]
        );
    }

    private static string SummaryHeader =>
        "robots,walk,fusion,range,trials,converged,mean_steps,sd_steps,median_steps,p95_steps,mean_complete_steps";

    private static string SummaryRow(Experiment experiment) =>
        $"{experiment.Scenario.Robots},{Choices.NameOf(experiment.Scenario.Method.Walk)},{Choices.NameOf(experiment.Scenario.Method.Fusion)},{experiment.Scenario.Method.Range},"
        + $"{experiment.Trials.Length},{experiment.Converged},{experiment.MeanSteps:0.###},{experiment.SdSteps:0.###},"
        + $"{experiment.StepsAtQuantile(0.5)},{experiment.StepsAtQuantile(0.95)},{experiment.MeanCompleteSteps:0.###}";
}
