// Let q(A, t) be the chance that one uniform walk from a random node has touched no feature of the set A by step t.
// By inclusion and exclusion over all sets A of features, with s(A) = (-1)^|A|, N robots have reached consensus by step t with chance
//
//   (sum of s(A) q(A, t))^N   without fusion, since each robot must see every feature itself
//    sum of s(A) q(A, t)^N    with instant sharing, since some robot must see each
//
// The mean step is the sum over t of the chance that they have not.

using System.Numerics;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Sim.Experiments;

/// <summary>The exact mean steps to consensus of the uniform walk. Any rule of fusion lies between these two.</summary>
internal sealed record ExactMeans(double WithoutFusion, double WithInstantSharing)
{
    // The work doubles with each feature, and grows with the square of the nodes. This much takes about a second.
    private const double MostWork = 4096 * 64 * 64;
    private const double Negligible = 1e-9;

    /// <returns>For each size of fleet. Empty where the formula does not hold, or would take long.</returns>
    public static Dictionary<int, ExactMeans> Of(Scenario scenario, int[] sizes)
    {
        int[] features = [.. scenario.Features.ToNumbers().Select(number => number - 1)];
        bool holds = scenario is { Method.Walk: WalkKind.Uniform, Miss: 0, FalseAlarm: 0, Footprints: null };
        if (!holds || Math.Pow(2, features.Length) * Math.Pow(scenario.Grid.NodeCount, 2) > MostWork)
        {
            return [];
        }

        // The empty set is left out. Its term is always 1.
        (int Sign, List<double> Untouched)[] terms =
        [
            .. Enumerable
                .Range(1, (1 << features.Length) - 1)
                .AsParallel()
                .AsOrdered()
                .Select(set =>
                    (
                        BitOperations.PopCount((uint)set) % 2 == 0 ? 1 : -1,
                        Untouched(scenario.Grid, [.. features.Where((_, index) => (set & (1 << index)) != 0)])
                    )
                ),
        ];
        var unfinished = new double[terms.Max(term => (int?)term.Untouched.Count) ?? 0];
        foreach ((int sign, List<double> untouched) in terms)
        {
            for (int step = 0; step < untouched.Count; step++)
            {
                unfinished[step] -= sign * untouched[step];
            }
        }

        return sizes
            .Distinct()
            .ToDictionary(
                robots => robots,
                robots => new ExactMeans(
                    unfinished.Sum(chance => 1 - Math.Pow(1 - chance, robots)),
                    -terms.Sum(term =>
                        term.Sign
                        * term.Untouched.Select(chance => Math.Pow(chance, robots))
                            .TakeWhile(chance => chance > Negligible)
                            .Sum()
                    )
                )
            );
    }

    /// <summary>q(A, t) for each step, until it is negligible.</summary>
    private static List<double> Untouched(Grid grid, int[] set)
    {
        var here = new double[grid.NodeCount];
        var next = new double[grid.NodeCount];
        int[] open = [.. grid.OpenNodes];
        int[] others = [.. open.Except(set)];
        int[][] moves =
        [
            .. Enumerable
                .Range(0, grid.NodeCount)
                .Select(node => grid.Open.Contains(node) ? grid.MovesFrom(node).ToArray() : []),
        ];

        // For each node, the chance that a walk from there stays clear for so many steps.
        Array.ForEach(others, node => here[node] = 1);
        List<double> chances = [(double)others.Length / open.Length];
        while (chances[^1] > Negligible)
        {
            double total = 0;
            foreach (int node in others)
            {
                double sum = 0;
                foreach (int to in moves[node])
                {
                    sum += here[to];
                }

                next[node] = sum / moves[node].Length;
                total += next[node];
            }

            (here, next) = (next, here);
            chances.Add(total / open.Length);
        }

        return chances;
    }
}
