using System.Runtime.InteropServices;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Protocol.Fusion;

internal enum NodeState
{
    Unknown,
    Empty,
    Occupied,
}

/// <param name="Confidence">The chance that the likelier of empty and occupied is right, where the method can tell.</param>
internal sealed record NodeSummary(NodeState State, double? Confidence, int[] MarkerIds, int[] Observers);

/// <summary>A robot's map, with the log of changes that lets a peer ask for only what it lacks.</summary>
internal abstract class FeatureMap(int nodeCount)
{
    private readonly List<MapEntry> _changes = [];

    public NodeSet Occupied { get; } = new(nodeCount);

    /// <summary>The nodes that this robot knows to be empty or occupied.</summary>
    public NodeSet Decided { get; } = new(nodeCount);

    /// <summary>How many changes the map has had.</summary>
    public int Version => _changes.Count;

    /// <summary>Equal for maps with equal content, in whatever order it came.</summary>
    public uint Digest { get; protected set; }

    public ReadOnlySpan<MapEntry> Changes => CollectionsMarshal.AsSpan(_changes);

    public NodeState StateOf(int node) =>
        Occupied.Contains(node) ? NodeState.Occupied
        : Decided.Contains(node) ? NodeState.Empty
        : NodeState.Unknown;

    /// <summary>Takes one look at a node: the marker seen there, or null for none.</summary>
    public abstract void Observe(int node, byte observer, ushort? markerId);

    /// <summary>Takes in an entry from a saved map or from a peer. Repeats change nothing.</summary>
    public abstract void Merge(MapEntry entry);

    /// <summary>The fewest entries that rebuild this map.</summary>
    public abstract IEnumerable<MapEntry> Entries();

    public abstract NodeSummary Describe(int node);

    /// <summary>Whether a node's hits alone would decide it as occupied, and its misses alone as empty.</summary>
    public virtual bool IsDisputed(int node) => false;

    /// <summary>A letter for each node: ? unknown, . empty and # occupied.</summary>
    public string Letters() => string.Create(Occupied.NodeCount, this, (letters, map) =>
        {
            for (int node = 0; node < letters.Length; node++)
            {
                letters[node] = "?.#"[(int)map.StateOf(node)];
            }
        });

    protected void Log(MapEntry entry) => _changes.Add(entry);

    protected static uint Hash(ulong content) => (uint)SeededRandom.Mix(content + 1);
}
