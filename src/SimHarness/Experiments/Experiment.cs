using OnboardConsensus.Protocol;

namespace OnboardConsensus.Sim.Experiments;

/// <summary>Many trials of one scenario. Step statistics cover the trials that converged.</summary>
internal sealed class Experiment
{
    private readonly int[] _sortedSteps;

    private Experiment(Scenario scenario, TrialResult[] trials)
    {
        (Scenario, Trials) = (scenario, trials);
        _sortedSteps = [.. trials.Select(trial => trial.ConsensusStep).OfType<int>().Order()];
    }

    public Scenario Scenario { get; }

    public TrialResult[] Trials { get; }

    public int Converged => _sortedSteps.Length;

    public double? MeanSteps => Converged == 0 ? null : _sortedSteps.Average();

    public double? SdSteps =>
        MeanSteps is { } mean
            ? Math.Sqrt(_sortedSteps.Sum(steps => (steps - mean) * (steps - mean)) / Math.Max(1, Converged - 1))
            : null;

    public double? MeanCompleteSteps => Trials.Average(trial => trial.CompleteStep);

    /// <summary>Each trial has its own random stream, so the results do not depend on how threads share them out.</summary>
    public static SeededRandom RandomOf(ulong seed, int trial) => SeededRandom.ForStream(seed, (ulong)trial);

    public static Experiment Run(
        Scenario scenario,
        int trials,
        ulong seed,
        int threads,
        Action<int>? onTrialsDone = null
    )
    {
        var results = new TrialResult[trials];
        int chunk = Math.Clamp(trials / (threads * 50), 1, 500);
        Parallel.For(
            0,
            (trials + chunk - 1) / chunk,
            new ParallelOptions { MaxDegreeOfParallelism = threads },
            scenario.NewTrial,
            (index, _, trial) =>
            {
                int end = Math.Min(trials, (index + 1) * chunk);
                for (int number = index * chunk; number < end; number++)
                {
                    results[number] = trial.Run(RandomOf(seed, number));
                }

                onTrialsDone?.Invoke(end - (index * chunk));
                return trial;
            },
            trial => trial.Dispose()
        );
        return new Experiment(scenario, results);
    }

    public int? StepsAtQuantile(double share) =>
        Converged == 0 ? null : _sortedSteps[Math.Max(0, (int)Math.Ceiling(share * Converged) - 1)];
}
