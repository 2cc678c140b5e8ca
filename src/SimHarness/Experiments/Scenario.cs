using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Exploration;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Sim.Experiments;

/// <param name="Miss">The chance, per visit, of not seeing a marker that is there.</param>
/// <param name="FalseAlarm">The chance, per visit, of seeing one that is not.</param>
internal sealed record Scenario(
    Grid Grid,
    NodeSet Features,
    Method Method,
    int Robots,
    double Miss = 0,
    double FalseAlarm = 0
)
{
    public const double PublishedSpacingM = 0.7;

    /// <summary>One for each robot, or null where each senses only the node below.</summary>
    public Footprint[]? Footprints { get; init; }

    /// <summary>The command of an external walk.</summary>
    public string[] WalkProgram { get; init; } = [];

    /// <summary>Far beyond the time that a lone random walk needs to cover the grid.</summary>
    public int MaxSteps =>
        (int)
            Math.Min(
                1e9,
                200.0
                    * Math.Pow(Grid.Columns + Grid.Rows, 2)
                    * (Method.Fusion == FusionKind.Evidence ? 10 : 1)
                    / (1 - Math.Min(Miss, 0.99))
            );

    public bool Sees(int node, SeededRandom random) =>
        Features.Contains(node) ? !random.NextChance(Miss) : random.NextChance(FalseAlarm);

    public ITrial NewTrial() =>
        Method.CanFinish || Method.Walk == WalkKind.External || Footprints is not null
            ? new MapTrial(this)
            : new PublishedTrial(this);
}

/// <param name="ConsensusStep">The first step at which every robot's map was true, if the trial also ended so.</param>
/// <param name="CompleteStep">The first step at which every robot knew that it was done, where the method can know.</param>
internal readonly record struct TrialResult(int? ConsensusStep, int? CompleteStep);

/// <summary>Point-mass robots on a grid. One object runs many trials, one at a time.</summary>
internal interface ITrial : IDisposable
{
    /// <param name="afterStep">Given each robot's occupied set after every step.</param>
    TrialResult Run(SeededRandom random, Action<IReadOnlyList<NodeSet>>? afterStep = null);
}
