using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Protocol.Fusion;

/// <summary>The distribution that an occupancy vector stands for: the occupied value on features, its complement elsewhere, normalised.</summary>
internal static class FeaturePmf
{
    public const double PublishedOccupiedValue = 0.8;

    public static double[] Of(NodeSet occupied, double occupiedValue)
    {
        (double feature, double empty) = Levels(occupied, occupiedValue);
        return [.. Enumerable.Range(0, occupied.NodeCount).Select(node => occupied.Contains(node) ? feature : empty)];
    }

    public static double Hellinger(NodeSet first, NodeSet second, double occupiedValue)
    {
        (double featureA, double emptyA) = Levels(first, occupiedValue);
        (double featureB, double emptyB) = Levels(second, occupiedValue);
        int both = first.CountShared(second);
        int neither = first.NodeCount - first.Count - second.Count + both;

        // Equal to sqrt(1 - Bhattacharyya), without the cancellation that leaves equal maps 1e-8 apart.
        return Math.Sqrt(
            0.5
                * (
                    (both * Gap(featureA, featureB))
                    + ((first.Count - both) * Gap(featureA, emptyB))
                    + ((second.Count - both) * Gap(emptyA, featureB))
                    + (neither * Gap(emptyA, emptyB))
                )
        );

        static double Gap(double p, double q) => Math.Pow(Math.Sqrt(p) - Math.Sqrt(q), 2);
    }

    private static (double Feature, double Empty) Levels(NodeSet occupied, double occupiedValue)
    {
        double total = (occupied.Count * occupiedValue) + ((occupied.NodeCount - occupied.Count) * (1 - occupiedValue));
        return (occupiedValue / total, (1 - occupiedValue) / total);
    }
}
