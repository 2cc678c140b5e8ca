using System.Numerics;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Sim.Experiments;

/// <summary>Who is in range of whom at one step, as a bit mask for each robot.</summary>
internal sealed class Contacts(Grid grid, ExchangeRange range, int robots)
{
    private readonly double _radiusM = range.RadiusM(grid.SpacingM) + 1e-4;
    private readonly ulong[] _onNode = new ulong[grid.NodeCount];

    /// <summary>Each robot's neighbours, without itself.</summary>
    public ulong[] Masks { get; } = new ulong[robots];

    /// <returns>The robots that have any neighbour.</returns>
    public ulong Update(ReadOnlySpan<int> nodes)
    {
        ulong meeting = 0;
        for (int robot = 0; robot < nodes.Length; robot++)
        {
            _onNode[nodes[robot]] |= 1UL << robot;
        }

        for (int robot = 0; robot < nodes.Length; robot++)
        {
            Masks[robot] =
                (_radiusM < grid.SpacingM ? _onNode[nodes[robot]] : WithinRadius(nodes, robot)) & ~(1UL << robot);
            meeting |= Masks[robot];
        }

        foreach (int node in nodes)
        {
            _onNode[node] = 0;
        }

        return meeting;
    }

    private ulong WithinRadius(ReadOnlySpan<int> nodes, int robot)
    {
        ulong mask = 0;
        for (int other = 0; other < nodes.Length; other++)
        {
            mask |=
                range.IsMesh || Vector2.Distance(grid.PositionM(nodes[robot]), grid.PositionM(nodes[other])) <= _radiusM
                    ? 1UL << other
                    : 0;
        }

        return mask;
    }
}

/// <summary>The numbers of a mask's set bits, for use in foreach.</summary>
internal struct Bits(ulong mask)
{
    public int Current { get; private set; }

    public readonly Bits GetEnumerator() => this;

    public bool MoveNext()
    {
        bool any = mask != 0;
        Current = BitOperations.TrailingZeroCount(mask);
        mask &= mask - 1;
        return any;
    }
}
