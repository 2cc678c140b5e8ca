using OnboardConsensus.Adapters.External;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Fusion;

namespace OnboardConsensus.Sim.Experiments;

/// <summary>
/// One point-mass robot that a user's program steers.
/// If the program fails, so does the experiment, since a fallback walk would spoil the figures.
/// </summary>
internal sealed class ProgramWalk(Scenario scenario, int robot) : IDisposable
{
    private readonly ExternalProgram _program = new(
        scenario.WalkProgram,
        WalkProgram.Start(scenario.Grid, robot, scenario.Robots, 0)
    )
    {
        IsOffTheClock = true,
    };
    private int? _goal;

    public void Begin(ulong seed)
    {
        _goal = null;
        _program.Restart("seed", WalkProgram.SeedFor(seed, robot));
    }

    /// <param name="peers">Robots and nodes, from 1.</param>
    public int Next(int node, FeatureMap map, IEnumerable<(int Robot, int Node)> peers)
    {
        int goal = _goal
            ?? _program.Ask(scenario.Grid, new WalkQuestion(0, node + 1, map.Letters(), [.. peers]), nowS: 0).Node - 1
            ?? throw new InputException($"The walk program {_program.Trouble}.");
        int next = scenario.Grid.StepToward(node, goal);
        _goal = next == goal ? null : goal;
        return next;
    }

    public void Dispose() => _program.Dispose();
}
