namespace OnboardConsensus.Protocol.Fusion;

/// <summary>
/// Hit and miss counts for each node and observer, merged by maximum. Only an observer raises its own counts, so the
/// order of merges, lost messages and repeats change nothing, and no look counts twice.
/// </summary>
internal sealed class EvidenceMap : FeatureMap
{
    // A rate of zero would make one look infinitely sure, and two that disagree undefined.
    private const double LeastRate = 1e-9;

    private readonly MapEntry[][] _byNode;
    private readonly double _hitLogOdds;
    private readonly double _missLogOdds;
    private readonly double _decidingLogOdds;

    public EvidenceMap(int nodeCount, double missRate, double falseAlarmRate, double mapConfidence)
        : base(nodeCount)
    {
        _byNode = new MapEntry[nodeCount][];
        Array.Fill(_byNode, []);
        (double miss, double falseAlarm) = (Math.Max(missRate, LeastRate), Math.Max(falseAlarmRate, LeastRate));
        (_hitLogOdds, _missLogOdds) = (Math.Log((1 - miss) / falseAlarm), Math.Log(miss / (1 - falseAlarm)));

        // Wald's test errs with a chance of at most e^-threshold, and the whole map's risk is shared among its nodes.
        _decidingLogOdds = Math.Min(Math.Log(nodeCount / (1 - mapConfidence)), -Math.Log(LeastRate) - 3);
    }

    public override void Observe(int node, byte observer, ushort? markerId)
    {
        MapEntry own = IndexOf(node, observer) is >= 0 and var index
            ? _byNode[node][index]
            : new((ushort)node, observer, 0, 0, MapEntry.NoMarker);
        Merge(
            markerId is { } id
                ? own with
                {
                    Hits = Raised(own.Hits),
                    MarkerId = id,
                }
                : own with
                {
                    Misses = Raised(own.Misses),
                }
        );

        static byte Raised(byte count) => (byte)Math.Min(count + 1, MapEntry.MaxCount);
    }

    public override void Merge(MapEntry entry)
    {
        int index = IndexOf(entry.Node, entry.Observer);
        if (index < 0)
        {
            _byNode[entry.Node] = [.. _byNode[entry.Node], entry];
        }
        else
        {
            ref MapEntry held = ref _byNode[entry.Node][index];
            entry = held with
            {
                Hits = Math.Max(held.Hits, entry.Hits),
                Misses = Math.Max(held.Misses, entry.Misses),
                MarkerId = Math.Min(held.MarkerId, entry.MarkerId),
            };
            if (entry == held)
            {
                return;
            }

            Digest ^= HashOf(held);
            held = entry;
        }

        Digest ^= HashOf(entry);
        Log(entry);
        Decide(entry.Node);
    }

    public override IEnumerable<MapEntry> Entries() =>
        _byNode.SelectMany(entries => entries.OrderBy(entry => entry.Observer));

    public override NodeSummary Describe(int node) =>
        new(
            StateOf(node),
            _byNode[node].Length == 0 ? null : 1 / (1 + Math.Exp(-Math.Abs(LogOdds(node, out _)))),
            [
                .. _byNode[node]
                    .Where(entry => entry.MarkerId != MapEntry.NoMarker)
                    .Select(entry => (int)entry.MarkerId)
                    .Distinct()
                    .Order(),
            ],
            [.. _byNode[node].Select(entry => (int)entry.Observer).Order()]
        );

    public override bool IsDisputed(int node) =>
        _byNode[node].Sum(entry => entry.Hits) * _hitLogOdds >= _decidingLogOdds
        && _byNode[node].Sum(entry => entry.Misses) * -_missLogOdds >= _decidingLogOdds;

    private static uint HashOf(MapEntry entry) =>
        Hash(
            entry.Node
                | ((ulong)entry.Observer << 16)
                | ((ulong)entry.Hits << 24)
                | ((ulong)entry.Misses << 32)
                | ((ulong)entry.MarkerId << 40)
        );

    private int IndexOf(int node, byte observer)
    {
        int index = _byNode[node].Length - 1;
        while (index >= 0 && _byNode[node][index].Observer != observer)
        {
            index--;
        }

        return index;
    }

    private double LogOdds(int node, out bool saturated)
    {
        (int hits, int misses, saturated) = (0, 0, false);
        foreach (MapEntry entry in _byNode[node])
        {
            (hits, misses, saturated) = (
                hits + entry.Hits,
                misses + entry.Misses,
                saturated || Math.Max(entry.Hits, entry.Misses) == MapEntry.MaxCount
            );
        }

        return (hits * _hitLogOdds) + (misses * _missLogOdds);
    }

    // A node whose counts are full goes with the weight of its evidence, or robots would look at it for ever.
    private void Decide(int node)
    {
        double logOdds = LogOdds(node, out bool saturated);
        bool decided = saturated || Math.Abs(logOdds) >= _decidingLogOdds;
        _ = decided ? Decided.Add(node) : Decided.Remove(node);
        _ = decided && logOdds > 0 ? Occupied.Add(node) : Occupied.Remove(node);
    }
}
