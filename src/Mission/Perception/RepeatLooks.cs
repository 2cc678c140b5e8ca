using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Perception;

/// <summary>Decided nodes that a craft must see afresh, each as often as would decide it.</summary>
internal sealed class RepeatLooks(Fleet fleet)
{
    private readonly int _needed = fleet.Method.LooksToDecide(fleet.Grid.NodeCount);
    private readonly Dictionary<int, int> _looks = [];

    public NodeSet Nodes { get; } = new(fleet.Grid.NodeCount);

    /// <summary>These take the place of the nodes that were left.</summary>
    public void Want(IEnumerable<int> nodes) => Nodes.CopyFrom(new(fleet.Grid.NodeCount, nodes));

    public void NoteLook(int node)
    {
        if (!Nodes.Contains(node))
        {
            return;
        }

        _looks[node] = _looks.GetValueOrDefault(node) + 1;
        if (_looks[node] >= _needed)
        {
            Nodes.Remove(node);
        }
    }
}
