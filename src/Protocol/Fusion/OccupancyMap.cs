namespace OnboardConsensus.Protocol.Fusion;

/// <summary>
/// The published occupancy vector: a feature, once marked, stays. Empty nodes are noted for this robot's own
/// use and are neither logged nor shared, because the published method cannot tell them from unseen ones.
/// </summary>
internal sealed class OccupancyMap(int nodeCount) : FeatureMap(nodeCount)
{
    private readonly Dictionary<int, MapEntry> _sightings = [];

    public override void Observe(int node, byte observer, ushort? markerId) =>
        Merge(markerId is { } id ? new((ushort)node, observer, Hits: 1, Misses: 0, id) : Empty(node));

    public override void Merge(MapEntry entry)
    {
        Decided.Add(entry.Node);
        if (entry.Hits > 0 && Occupied.Add(entry.Node))
        {
            Digest ^= Hash(entry.Node);
            Log(_sightings[entry.Node] = entry);
        }
    }

    public override IEnumerable<MapEntry> Entries() =>
        [
            .. Changes,
            .. Decided.ToNumbers().Select(number => number - 1).Where(node => !Occupied.Contains(node)).Select(Empty),
        ];

    public override NodeSummary Describe(int node) =>
        _sightings.TryGetValue(node, out MapEntry sighting)
            ? new(NodeState.Occupied, null, [sighting.MarkerId], [sighting.Observer])
            : new(StateOf(node), null, [], []);

    private static MapEntry Empty(int node) => new((ushort)node, Observer: 0, Hits: 0, Misses: 1, MapEntry.NoMarker);
}
