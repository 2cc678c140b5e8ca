using System.Numerics;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Sim.Experiments;

/// <summary>One round of Chernoff fusion for a whole fleet, each robot from the maps held before the meeting.</summary>
internal sealed class ChernoffMeetings(Scenario scenario)
{
    private readonly ChernoffFusion _fusion = new(scenario.Grid.NodeCount, scenario.Method.OccupiedValue);
    private readonly Neighbour[] _neighbours = new Neighbour[scenario.Robots];

    /// <summary>Each learner's occupied set after the round.</summary>
    public NodeSet[] Fused { get; } =
    [.. Enumerable.Range(0, scenario.Robots).Select(_ => new NodeSet(scenario.Grid.NodeCount))];

    /// <returns>The robots that may have learnt something.</returns>
    public ulong Fuse(NodeSet[] maps, ulong meeting, ulong[] masks)
    {
        ulong learners = 0;
        foreach (int robot in new Bits(meeting))
        {
            int count = 0;
            bool news = false;
            foreach (int other in new Bits(masks[robot]))
            {
                _neighbours[count++] = new Neighbour(maps[other], BitOperations.PopCount(masks[other]));
                news |= maps[other].CountShared(maps[robot]) < maps[other].Count;
            }

            if (news)
            {
                Fused[robot].CopyFrom(maps[robot]);
                _fusion.AddNodesAboveNominal(maps[robot], _neighbours.AsSpan(0, count), Fused[robot]);
                learners |= 1UL << robot;
            }
        }

        return learners;
    }
}
