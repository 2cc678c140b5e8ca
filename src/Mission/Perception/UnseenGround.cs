using System.Numerics;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Perception;

/// <summary>Tells the map why this craft has not decided a node, and which decided ones it has come to doubt.</summary>
internal sealed class UnseenGround(MissionConfig config, NodeObserver observer, MapKeeper maps)
{
    // Most of what is in the way passes sooner than this, and is not worth a message.
    private const double LastingS = 3;
    private readonly Grid _grid = config.Fleet.Grid;
    private readonly Dictionary<int, double> _hinderedSinceS = [];
    private readonly Dictionary<int, (Obstacle Obstacle, Vector2 AtM)> _reasons = [];
    private readonly List<Finding> _inherited = [];

    /// <summary>The nodes at which a marker may lie unread, whatever the map says of them.</summary>
    public NodeSet Doubted { get; } = new(config.Fleet.Grid.NodeCount);

    /// <summary>The nodes for which any craft has given a reason.</summary>
    public NodeSet Hindered { get; } = new(config.Fleet.Grid.NodeCount);

    /// <summary>The reasons that this craft last gave the map, by node, each with the place that could not be seen.</summary>
    public IReadOnlyDictionary<int, (Obstacle Obstacle, Vector2 AtM)> Reasons => _reasons;

    /// <summary>What was doubted in an earlier flight stands until a craft has looked again.</summary>
    /// <param name="isFlying">Whether that other craft is at work, and so sees to its own doubts.</param>
    public void Recall(Func<byte, bool> isFlying)
    {
        foreach (Finding finding in UnknownNodes.Standing(maps.Findings))
        {
            bool isOwn = finding.Observer == config.Robot.Id;
            int node = finding.Unseen!.Node - 1;
            if (
                UnknownNodes.IsDoubt(finding.Unseen)
                && _grid.OpenNodes.Contains(node)
                && (isOwn || !isFlying(finding.Observer))
            )
            {
                Doubted.Add(node);
                _inherited.AddRange(isOwn ? [] : [finding]);
            }
        }
    }

    /// <summary>The craft has just had a look at the node.</summary>
    public void NoteLook(int node)
    {
        _hinderedSinceS.Remove(node);
        if (!Doubted.Contains(node) || !observer.IsInDoubt(node) || HasMarker(node))
        {
            _inherited.FindAll(doubt => doubt.Unseen!.Node == node + 1).ForEach(maps.Overrule);
            Withdraw(node);
        }
    }

    /// <param name="unproven">The empty nodes that this craft must still confirm.</param>
    /// <param name="isLast">Whether the survey is over, so that even a passing cause is the final one.</param>
    public void Review(NodeSet unproven, double nowS, bool isLast)
    {
        Dictionary<int, (Obstacle Obstacle, Vector2 AtM)> reasons = [];
        foreach (
            (int node, Tally tally) in observer.Tallies.Where(each =>
                maps.Map.StateOf(each.Key) == NodeState.Unknown || unproven.Contains(each.Key)
            )
        )
        {
            (Obstacle obstacle, Vector2 atM) = tally.Hindrance;
            _hinderedSinceS.TryAdd(node, nowS);
            if (isLast || (obstacle > Obstacle.Unsteady && nowS - _hinderedSinceS[node] > LastingS))
            {
                reasons[node] = (obstacle, _grid.PositionM(node) + atM);
            }
        }

        foreach (Doubt doubt in observer.Doubts.Open)
        {
            foreach (int node in _grid.OpenNodesAround(_grid.NearestNode(doubt.AtM), 1, 1))
            {
                bool counts =
                    observer.Doubts.IsConfirmed(doubt) || (isLast && maps.Map.StateOf(node) == NodeState.Unknown);
                if (counts && observer.MayBeIn(node, doubt) && !HasMarker(node))
                {
                    reasons[node] = (Obstacle.MarkerLike, doubt.AtM);
                }
            }
        }

        _reasons.Keys.Except(reasons.Keys).ToList().ForEach(Withdraw);
        foreach ((int node, (Obstacle Obstacle, Vector2 AtM) reason) in reasons)
        {
            _reasons[node] = reason;
            maps.NoteUnseen(node, reason.Obstacle);
            if (reason.Obstacle == Obstacle.MarkerLike)
            {
                Doubted.Add(node);
            }
        }

        IEnumerable<int> hindered = UnknownNodes.Standing(maps.Findings).Select(finding => finding.Unseen!.Node - 1);
        Hindered.CopyFrom(new(_grid.NodeCount, hindered.Where(node => node >= 0 && node < _grid.NodeCount)));
    }

    /// <summary>Where markers lie on nodes, one is all that a node can have.</summary>
    private bool HasMarker(int node) =>
        config.Fleet.Markers.Placement == MarkerPlacement.Nodes && maps.Map.StateOf(node) == NodeState.Occupied;

    private void Withdraw(int node)
    {
        _reasons.Remove(node);
        Doubted.Remove(node);
        maps.NoteUnseen(node, null);
    }
}
