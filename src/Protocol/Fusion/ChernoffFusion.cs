using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Protocol.Fusion;

/// <param name="Degree">How many robots that neighbour has in range, which sets its Metropolis weight.</param>
internal readonly record struct Neighbour(NodeSet Occupied, int Degree);

/// <summary>
/// The published fusion rule. Each PMF has two levels, so their weighted geometric mean at a node is proportional to
/// odds^w, where w is the summed weight of the robots that hold the node. Only features need any arithmetic.
/// </summary>
internal sealed class ChernoffFusion(int nodeCount, double occupiedValue)
{
    // Wider than the rounding error of a sum over the largest grid, so that an exact tie never reads as "above".
    private const double TieTolerance = 1e-11;

    private readonly double _logOdds = Math.Log(occupiedValue / (1 - occupiedValue));
    private readonly NodeSet _held = new(nodeCount);
    private readonly double[] _excess = new double[nodeCount];

    public static double MetropolisWeight(int degree, int otherDegree) => 1.0 / (1 + Math.Max(degree, otherDegree));

    /// <summary>Adds to <paramref name="result"/> each node whose fused value is above the nominal 1/S.</summary>
    public void AddNodesAboveNominal(NodeSet own, ReadOnlySpan<Neighbour> neighbours, NodeSet result)
    {
        double meanExcess = Fuse(own, neighbours) / nodeCount;
        foreach (int node in _held)
        {
            if (_excess[node] > meanExcess * (1 + TieTolerance))
            {
                result.Add(node);
            }
        }
    }

    public double[] FusedPmf(NodeSet own, ReadOnlySpan<Neighbour> neighbours)
    {
        double total = nodeCount + Fuse(own, neighbours);
        return
        [
            .. Enumerable.Range(0, nodeCount).Select(node => (_held.Contains(node) ? 1 + _excess[node] : 1) / total),
        ];
    }

    /// <summary>Sets each held node's excess, odds^w - 1, and returns their sum.</summary>
    private double Fuse(NodeSet own, ReadOnlySpan<Neighbour> neighbours)
    {
        _held.CopyFrom(own);
        foreach (Neighbour neighbour in neighbours)
        {
            _held.UnionWith(neighbour.Occupied);
        }

        double total = 0;
        (double lastWeight, double lastExcess) = (0, 0);
        foreach (int node in _held)
        {
            // The self weight is one minus the rest, so start from "own" and shift by each neighbour that differs.
            bool ownHolds = own.Contains(node);
            double weight = ownHolds ? 1 : 0;
            foreach (Neighbour neighbour in neighbours)
            {
                if (neighbour.Occupied.Contains(node) != ownHolds)
                {
                    weight += (ownHolds ? -1 : 1) * MetropolisWeight(neighbours.Length, neighbour.Degree);
                }
            }

            if (weight != lastWeight)
            {
                (lastWeight, lastExcess) = (weight, ExpMinusOne(weight * _logOdds));
            }

            _excess[node] = lastExcess;
            total += lastExcess;
        }

        return total;
    }

    // double.ExpM1 computes exp(x) - 1 as written, which loses the digits that decide a tie when x is tiny.
    private static double ExpMinusOne(double x) => x > 0.05 ? Math.Exp(x) - 1 : 2 * Math.Sinh(x / 2) * Math.Exp(x / 2);
}
