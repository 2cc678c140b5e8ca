using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Protocol.Exploration;

/// <summary>The published walk: staying and each of the d neighbours have probability 1/(d + 1).</summary>
internal static class UniformWalk
{
    public static int Next(Grid grid, int node, SeededRandom random)
    {
        ReadOnlySpan<int> moves = grid.MovesFrom(node);
        return moves[random.NextBelow(moves.Length)];
    }
}
