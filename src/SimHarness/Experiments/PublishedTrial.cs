using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Exploration;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Sim.Experiments;

/// <summary>The uniform walk on occupancy vectors. These robots cannot know when they are done, so the trial ends at consensus.</summary>
internal sealed class PublishedTrial(Scenario scenario) : ITrial
{
    private readonly NodeSet[] _maps =
    [
        .. Enumerable.Range(0, scenario.Robots).Select(_ => new NodeSet(scenario.Grid.NodeCount)),
    ];
    private readonly int[] _nodes = new int[scenario.Robots];
    private readonly Contacts _contacts = new(scenario.Grid, scenario.Method.Range, scenario.Robots);
    private readonly ChernoffMeetings? _meetings =
        scenario.Method.Fusion == FusionKind.Chernoff && scenario.Robots > 1 ? new(scenario) : null;

    public TrialResult Run(SeededRandom random, Action<IReadOnlyList<NodeSet>>? afterStep = null)
    {
        Grid grid = scenario.Grid;
        for (int robot = 0; robot < _nodes.Length; robot++)
        {
            _maps[robot].Clear();
            _nodes[robot] = grid.OpenNodes[random.NextBelow(grid.OpenNodes.Count)];
        }

        int missing = scenario.Features.Count * _nodes.Length;
        for (int step = 0, maxSteps = scenario.MaxSteps; step <= maxSteps; step++)
        {
            for (int robot = 0; robot < _nodes.Length; robot++)
            {
                if (scenario.Sees(_nodes[robot], random) && _maps[robot].Add(_nodes[robot]))
                {
                    // A false detection never leaves the map, so the trial can no longer converge.
                    if (!scenario.Features.Contains(_nodes[robot]))
                    {
                        afterStep?.Invoke(_maps);
                        return default;
                    }

                    missing--;
                }
            }

            missing -= Meet();
            afterStep?.Invoke(_maps);
            if (missing == 0)
            {
                return new TrialResult(step, null);
            }

            foreach (ref int node in _nodes.AsSpan())
            {
                node = UniformWalk.Next(grid, node, random);
            }
        }

        return default;
    }

    public void Dispose() { }

    /// <returns>How many features the robots learnt in all.</returns>
    private int Meet()
    {
        int learnt = 0;
        if (_meetings is not null && _contacts.Update(_nodes) is not 0 and var meeting)
        {
            foreach (int robot in new Bits(_meetings.Fuse(_maps, meeting, _contacts.Masks)))
            {
                learnt += _meetings.Fused[robot].Count - _maps[robot].Count;
                _maps[robot].CopyFrom(_meetings.Fused[robot]);
            }
        }

        return learnt;
    }
}
