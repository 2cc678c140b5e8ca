using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Protocol.Exploration;

/// <summary>
/// Plays the greedy sweep to its end several times with random variations, and keeps the quickest plan for as long as
/// it holds. The seed comes from the robots' nodes and the number of nodes wanted, so robots that know the same make
/// the same plan without messages.
/// </summary>
internal sealed class RolloutPlanner(Grid grid)
{
    // In nodes examined for one move, which bounds its time at any size of grid or fleet.
    private const int WorkLimit = 40_000;
    private const int MostTries = 24;

    // With more left than this no plan could be played to its end, so one greedy step is all that is worked out.
    private const int MostNodesToPlan = 400;

    private readonly GreedyRollout _sweep = new(grid);
    private List<(int Node, int Goal)> _plan = [];
    private List<(int Node, int Goal)> _trying = [];

    /// <param name="endAt">A node at which a lone robot should finish, or null.</param>
    /// <returns>The given robot's next node, and the node that it is making for.</returns>
    public (int Node, int Goal) Next(
        NodeSet wanted,
        ReadOnlySpan<int> nodes,
        ReadOnlySpan<Footprint> footprints,
        int robot,
        int? endAt
    )
    {
        ulong seed = (ulong)wanted.Count;
        foreach (int node in nodes)
        {
            seed = SeededRandom.Mix(seed + (ulong)node);
        }

        var random = new SeededRandom(seed);
        long workLimit = _sweep.Work + WorkLimit;
        double best = CostOfStandingPlan(wanted, nodes, footprints, endAt);
        int floor =
            footprints.IndexOfAnyExcept(default(Footprint)) < 0 ? (wanted.Count + nodes.Length - 1) / nodes.Length : 1;
        for (
            int attempt = 0;
            attempt < MostTries && best >= floor + 1 && (attempt == 0 || _sweep.Work < workLimit);
            attempt++
        )
        {
            double cost = Try(wanted, nodes, footprints, endAt, noise: attempt == 0 ? 0 : 0.6, best, workLimit, random);
            if (cost < best || (attempt == 0 && double.IsInfinity(best)))
            {
                (best, _plan, _trying) = (cost, _trying, _plan);
            }
        }

        return _plan[robot];
    }

    private double CostOfStandingPlan(
        NodeSet wanted,
        ReadOnlySpan<int> nodes,
        ReadOnlySpan<Footprint> footprints,
        int? endAt
    )
    {
        bool holds = _plan.Count >= 2 * nodes.Length && _plan.Count % nodes.Length == 0;
        for (int robot = 0; holds && robot < nodes.Length; robot++)
        {
            holds = _plan[robot].Node == nodes[robot];
        }

        if (!holds)
        {
            return double.PositiveInfinity;
        }

        _plan.RemoveRange(0, nodes.Length);
        _sweep.Reset(wanted);
        int lastLeft = 0;
        for (int index = 0; index < _plan.Count; index++)
        {
            lastLeft = index % nodes.Length == 0 ? _sweep.Remaining : lastLeft;
            _sweep.Cover(_plan[index].Node, footprints[index % nodes.Length]);
        }

        return _sweep.Remaining > 0 ? double.PositiveInfinity : Cost(_plan, nodes.Length, lastLeft, endAt);
    }

    private double Try(
        NodeSet wanted,
        ReadOnlySpan<int> from,
        ReadOnlySpan<Footprint> footprints,
        int? endAt,
        double noise,
        double toBeat,
        long workLimit,
        SeededRandom random
    )
    {
        Span<int> nodes = stackalloc int[from.Length],
            goals = stackalloc int[from.Length];
        from.CopyTo(nodes);
        _sweep.Reset(wanted);
        _trying.Clear();
        int lastLeft;
        do
        {
            lastLeft = _sweep.Remaining;
            _sweep.Step(nodes, footprints, goals, noise, random);
            for (int robot = 0; robot < nodes.Length; robot++)
            {
                _trying.Add((nodes[robot], goals[robot]));
            }
        } while (
            _sweep.Remaining > 0
            && _sweep.Work < workLimit
            && _trying.Count / nodes.Length < toBeat - 1
            && wanted.Count < MostNodesToPlan
        );

        return _sweep.Remaining > 0 ? double.PositiveInfinity : Cost(_trying, nodes.Length, lastLeft, endAt);
    }

    /// <summary>
    /// The plan's steps, plus those on to <paramref name="endAt"/>. A tie goes to the plan that leaves fewer nodes for
    /// its last step, since it is closer to saving that step.
    /// </summary>
    private double Cost(List<(int Node, int Goal)> plan, int robots, int lastLeft, int? endAt) =>
        (plan.Count / robots)
        + (endAt is { } end ? grid.CrowSteps(plan[^1].Node, end) : 0)
        + (lastLeft / (lastLeft + 10.0));
}
