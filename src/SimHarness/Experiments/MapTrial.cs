using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Exploration;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Sim.Experiments;

/// <summary>Any method, on the maps and the walk that the agent uses. Where robots can know that they are done, the trial ends only then.</summary>
internal sealed class MapTrial : ITrial
{
    private readonly Scenario _scenario;
    private readonly Grid _grid;
    private readonly Footprint[] _footprints;
    private readonly Shares? _shares;
    private readonly Contacts _contacts;
    private readonly ChernoffMeetings _chernoff;
    private readonly int[] _nodes;
    private readonly Teammate[] _team;
    private readonly NodeSet _wanted;
    private readonly int[] _versions;
    private readonly int[,] _held;
    private readonly ProgramWalk[] _programs;

    public MapTrial(Scenario scenario)
    {
        (_scenario, _grid) = (scenario, scenario.Grid);
        _footprints = scenario.Footprints ?? new Footprint[scenario.Robots];
        _shares = scenario.Method.NeedsMeetings(_grid) ? new Shares(_grid, _footprints) : null;
        (_contacts, _chernoff) = (
            new Contacts(_grid, scenario.Method.Range, scenario.Robots),
            new ChernoffMeetings(scenario)
        );
        (_nodes, _team, _wanted) = (
            new int[scenario.Robots],
            new Teammate[scenario.Robots],
            new NodeSet(_grid.NodeCount)
        );
        (_versions, _held) = (new int[scenario.Robots], new int[scenario.Robots, scenario.Robots]);
        _programs =
        [
            .. Enumerable
                .Range(1, scenario.Method.Walk == WalkKind.External ? scenario.Robots : 0)
                .Select(robot => new ProgramWalk(scenario, robot)),
        ];
    }

    public TrialResult Run(SeededRandom random, Action<IReadOnlyList<NodeSet>>? afterStep = null)
    {
        Method method = _scenario.Method with { MissRate = _scenario.Miss, FalseAlarmRate = _scenario.FalseAlarm };
        FeatureMap[] maps = [.. _nodes.Select(_ => method.NewMap(_grid.NodeCount))];
        NodeSet[] occupied = [.. maps.Select(map => map.Occupied)];
        InformedWalk[]? walks =
            method.Walk == WalkKind.Informed
                ? [.. _nodes.Select((_, rank) => new InformedWalk(_grid, _footprints, rank, _shares))]
                : null;
        Array.ForEach(_programs, program => program.Begin(random.NextBits()));
        Array.Clear(_held);
        for (int robot = 0; robot < _nodes.Length; robot++)
        {
            _nodes[robot] = _grid.OpenNodes[random.NextBelow(_grid.OpenNodes.Count)];
        }

        int? consensusStep = null;
        for (int step = 0; step <= _scenario.MaxSteps; step++)
        {
            Sense(maps, random);
            Meet(maps, occupied);
            afterStep?.Invoke(occupied);
            consensusStep = Array.TrueForAll(occupied, _scenario.Features.SetEquals) ? consensusStep ?? step : null;
            if (
                method.CanFinish
                    ? Array.TrueForAll(maps, map => map.Decided.Count == _grid.OpenNodes.Count)
                    : consensusStep is not null
            )
            {
                return new TrialResult(consensusStep, method.CanFinish ? step : null);
            }

            Move(maps, walks, step, random);
        }

        return default;
    }

    public void Dispose() => Array.ForEach(_programs, program => program.Dispose());

    private void Sense(FeatureMap[] maps, SeededRandom random)
    {
        for (int robot = 0; robot < maps.Length; robot++)
        {
            foreach (
                int node in _grid.OpenNodesAround(_nodes[robot], _footprints[robot].Columns, _footprints[robot].Rows)
            )
            {
                maps[robot].Observe(node, (byte)(robot + 1), _scenario.Sees(node, random) ? 0 : null);
            }
        }
    }

    private void Meet(FeatureMap[] maps, NodeSet[] occupied)
    {
        ulong meeting = _scenario.Method.Fusion == FusionKind.None ? 0 : _contacts.Update(_nodes);
        if (_scenario.Method.Fusion == FusionKind.Chernoff)
        {
            foreach (int robot in new Bits(_chernoff.Fuse(occupied, meeting, _contacts.Masks)))
            {
                foreach (int node in _chernoff.Fused[robot])
                {
                    maps[robot].Observe(node, 0, 0);
                }
            }

            return;
        }

        // Each takes only what the other held before the meeting.
        for (int robot = 0; robot < maps.Length; robot++)
        {
            _versions[robot] = maps[robot].Version;
        }

        foreach (int robot in new Bits(meeting))
        {
            foreach (int other in new Bits(_contacts.Masks[robot]))
            {
                foreach (MapEntry entry in maps[other].Changes[_held[robot, other].._versions[other]])
                {
                    maps[robot].Merge(entry);
                }

                _held[robot, other] = _versions[other];
            }
        }

        SkipEchoes(maps, meeting);
    }

    // As on the wire: equal digests mean that there is nothing to fetch.
    private void SkipEchoes(FeatureMap[] maps, ulong meeting)
    {
        foreach (int robot in new Bits(meeting))
        {
            foreach (int other in new Bits(_contacts.Masks[robot]))
            {
                _held[robot, other] =
                    maps[robot].Digest == maps[other].Digest ? maps[other].Version : _held[robot, other];
            }
        }
    }

    private void Move(FeatureMap[] maps, InformedWalk[]? walks, int step, SeededRandom random)
    {
        Span<int> next = stackalloc int[_nodes.Length];
        Span<bool> shareDone = stackalloc bool[_nodes.Length];
        for (int robot = 0; walks is not null && robot < _nodes.Length; robot++)
        {
            shareDone[robot] = walks[robot].ShareIsDone(WantedBy(maps[robot]));
        }

        for (int robot = 0; robot < _nodes.Length; robot++)
        {
            for (int other = 0; other < _nodes.Length; other++)
            {
                _team[other] = new Teammate(
                    ((_contacts.Masks[robot] >> other) & 1) != 0 ? Contact.InRange : Contact.Away,
                    _nodes[other],
                    shareDone[other]
                );
            }

            next[robot] = _programs.ElementAtOrDefault(robot)?.Next(_nodes[robot], maps[robot], InRange())
                ?? walks?[robot].Next(_nodes[robot], WantedBy(maps[robot]), _team, [], step, random)
                ?? UniformWalk.Next(_grid, _nodes[robot], random);
        }

        next.CopyTo(_nodes);
    }

    private IEnumerable<(int Robot, int Node)> InRange() =>
        _team
            .Index()
            .Where(each => each.Item.Contact == Contact.InRange)
            .Select(each => (each.Index + 1, each.Item.Node + 1));

    private NodeSet WantedBy(FeatureMap map)
    {
        _wanted.CopyFrom(_grid.Open);
        _wanted.ExceptWith(map.Decided);
        return _wanted;
    }
}
