using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Protocol.Exploration;

/// <summary>
/// One robot's choice of moves, from what it has sensed and been told. With the fleet always in range, all plan the
/// rest of the sweep together. Otherwise each sweeps its own block, meets the others along the tree of paths in
/// <see cref="Shares"/>, and then takes over whatever is left.
/// </summary>
/// <param name="footprints">Every robot's, in the order of the fleet file.</param>
/// <param name="shares">Null when the whole fleet is in range everywhere.</param>
internal sealed class InformedWalk(Grid grid, IReadOnlyList<Footprint> footprints, int rank, Shares? shares)
{
    /// <summary>The least chance of a uniform step, on which the proof of convergence rests.</summary>
    public const double RandomStepChance = 0.0001;

    private const double StalledRandomStepChance = 0.2;
    private const int MostLooksAtANode = 2 * Fusion.MapEntry.MaxCount;
    private readonly RolloutPlanner _planner = new(grid);
    private readonly NodeSet _block = new(grid.NodeCount, shares?.Blocks[rank] ?? []);
    private readonly NodeSet _wantedInBlock = new(grid.NodeCount);
    private readonly int _crossing = grid.Columns + grid.Rows;
    private int _sweepSteps;
    private int _seekingSteps;
    private int _stalledSteps;
    private int _lastWanted;
    private int? _detourGoal;
    private bool _shareDone;
    private bool _joinedTree;
    private bool _takingOver;
    private bool _yielded;

    /// <summary>Whether this robot has looked for its peers for longer than a working one would take.</summary>
    public bool HasWaitedEnough => _seekingSteps > (_sweepSteps / 2) + (3 * _crossing);

    public bool ShareIsDone(NodeSet wanted) => _shareDone |= wanted.CountShared(_block) == 0;

    /// <param name="wanted">The nodes that need another look.</param>
    /// <param name="team">Indexed like the footprints. This robot's own entry is ignored.</param>
    /// <param name="occupiedAir">Nodes above or below another craft, to stay off when that costs little.</param>
    /// <param name="step">The fleet's common step count, where robots move in lock-step and could pass each other on an edge.</param>
    public int Next(
        int node,
        NodeSet wanted,
        ReadOnlySpan<Teammate> team,
        ReadOnlySpan<int> occupiedAir,
        int? step,
        SeededRandom random
    )
    {
        (_stalledSteps, _lastWanted) = (wanted.Count == _lastWanted ? _stalledSteps + 1 : 0, wanted.Count);
        bool stalled = wanted.Count > 0 && _stalledSteps > _sweepSteps + (6 * _crossing) + MostLooksAtANode;
        if (random.NextChance(stalled ? StalledRandomStepChance : RandomStepChance))
        {
            return UniformWalk.Next(grid, node, random);
        }

        if (!ShareIsDone(wanted))
        {
            _wantedInBlock.CopyFrom(wanted);
            _wantedInBlock.IntersectWith(_block);
            _sweepSteps++;
            return Sweep(node, _wantedInBlock, [], occupiedAir, shares!.Exits[rank]);
        }

        int? meetingNode = shares is null ? null : MeetingNode(team);
        _takingOver |= wanted.Count > 0 && (meetingNode is null || HasWaitedEnough);
        return wanted.Count > 0 && _takingOver ? Sweep(node, wanted, team, occupiedAir, endAt: null)
            : meetingNode is { } goal ? Seek(node, goal, step)
            : node;
    }

    /// <summary>Where the paths of all the absent robots join. Everyone heads there by the same tree, so they cannot miss each other.</summary>
    private int? MeetingNode(ReadOnlySpan<Teammate> team)
    {
        int? junction = null;
        for (int other = 0; other < team.Length; other++)
        {
            if (
                other != rank
                && team[other] is not ({ Contact: Contact.Retired } or { Contact: Contact.InRange, ShareDone: true })
            )
            {
                junction = shares!.Junction(junction ?? shares.Exits[other], shares.Exits[other]);
            }
        }

        // Once the plan has slipped, the hub is the one place that all still agree on.
        return junction is not null && (_takingOver || _seekingSteps > (_sweepSteps / 2) + (2 * _crossing))
            ? shares!.Hub
            : junction;
    }

    private int Seek(int node, int goal, int? step)
    {
        _seekingSteps++;
        _joinedTree |= _takingOver || node == shares!.Exits[rank] || shares.Junction(node, shares.Exits[rank]) == node;
        if (!_joinedTree)
        {
            return grid.StepToward(node, shares!.Exits[rank]);
        }

        // All who move are on nodes of one colour at each step, as on a chessboard, so two never swap places unmet.
        return (step + grid.ColumnOf(node) + grid.RowOf(node)) % 2 == 1 ? node : shares!.StepToward(node, goal);
    }

    private int Sweep(int node, NodeSet wanted, ReadOnlySpan<Teammate> team, ReadOnlySpan<int> occupiedAir, int? endAt)
    {
        // Round an obstacle the nearest node keeps changing, so a goal is kept until it has been seen.
        if (_detourGoal is { } kept && kept != node && wanted.Contains(kept))
        {
            return grid.StepToward(node, kept);
        }

        Span<int> nodes = stackalloc int[footprints.Count];
        Span<Footprint> sights = stackalloc Footprint[footprints.Count];
        (int count, int self) = (0, 0);
        for (int other = 0; other < footprints.Count; other++)
        {
            if (other == rank || (other < team.Length && team[other].Contact == Contact.InRange))
            {
                self = other == rank ? count : self;
                (nodes[count], sights[count++]) = (other == rank ? node : team[other].Node, footprints[other]);
            }
        }

        (int next, int goal) = _planner.Next(wanted, nodes[..count], sights[..count], self, endAt);

        // The plan leaves a robot idle when others will see the rest. If they make no progress, it heads for the
        // nearest wanted node.
        goal =
            goal == node && _stalledSteps > 2 && !wanted.Contains(node)
                ? wanted.ToNumbers().MinBy(number => grid.CrowSteps(node, number - 1)) - 1
                : goal;
        _detourGoal = goal != next && (grid.HasKeepOut || _stalledSteps > _crossing) ? goal : null;
        next = _detourGoal is not null || (next == node && goal != node) ? grid.StepToward(node, goal) : next;
        return AvoidDownwash(node, next, goal, wanted, occupiedAir);
    }

    /// <summary>Takes another step that is as good, or waits one turn for the other craft to move on.</summary>
    private int AvoidDownwash(int node, int next, int goal, NodeSet wanted, ReadOnlySpan<int> occupiedAir)
    {
        bool yieldedLastTurn = _yielded;
        _yielded = next != node && occupiedAir.Contains(next) && !yieldedLastTurn;
        if (!_yielded)
        {
            return next;
        }

        foreach (int move in grid.MovesFrom(node)[1..])
        {
            if (
                !occupiedAir.Contains(move)
                && (wanted.Contains(move) || grid.CrowSteps(move, goal) < grid.CrowSteps(node, goal))
            )
            {
                _yielded = false;
                return move;
            }
        }

        return occupiedAir.Contains(node) ? next : node;
    }
}
