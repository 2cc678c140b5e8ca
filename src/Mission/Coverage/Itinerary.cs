using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>The nodes that the transects in hand are for, each with the place on the route by which it should be decided.</summary>
internal sealed class Itinerary(MissionConfig config, Explorer explorer, SecondLook secondLook)
{
    // Frames reach the mission late, and the last look is taken as the node leaves the picture.
    private const float LateS = 0.5f;
    private readonly List<(int Node, float DueM, Transect Transect)> _nodes = [];
    private double? _settledAtS;

    /// <summary>Nodes that were passed or stopped for, and stayed undecided.</summary>
    public NodeSet Missed { get; } = new(config.Fleet.Grid.NodeCount);

    public NodeSet StoppedFor { get; } = new(config.Fleet.Grid.NodeCount);

    public bool IsEmpty => _nodes.Count == 0;

    public bool EndsInStop => _nodes is [.., { Transect.IsStop: true }];

    public bool IsLooking => _settledAtS is not null;

    public NodeBlock[] Blocks => [.. _nodes.Select(each => each.Transect.Block).Distinct()];

    public void Begin()
    {
        Missed.Clear();
        StoppedFor.Clear();
        Drop();
    }

    /// <summary>The route that passed these nodes is gone, through no fault of theirs.</summary>
    public void Drop()
    {
        _nodes.Clear();
        _settledAtS = null;
    }

    public void Pause() => _settledAtS = null;

    /// <param name="besideAtM">The place on the route that is nearest to a node.</param>
    public void Add(Transect transect, int[] nodes, Func<int, float> besideAtM)
    {
        float passedM = transect.Swath.AheadM + (float)config.Fleet.Grid.SpacingM + (transect.Swath.SpeedMS * LateS);
        _nodes.AddRange(nodes.Select(node => (node, besideAtM(node) + passedM, transect)));
        _settledAtS = null;
    }

    public void RemoveFrom(NodeSet nodes) => _nodes.ForEach(each => nodes.Remove(each.Node));

    /// <param name="isSettled">Whether the craft has come to rest at the end of its last transect.</param>
    public void Tick(float flownM, bool isSettled, double nowS)
    {
        NodeSet wanted = explorer.Wanted;
        _nodes.RemoveAll(each => !wanted.Contains(each.Node));
        _nodes.FindAll(each => flownM > each.DueM).ForEach(each => Missed.Add(each.Node));
        _nodes.RemoveAll(each => flownM > each.DueM);
        _settledAtS = IsEmpty ? null : _settledAtS ?? (isSettled ? nowS : null);
        if (nowS - _settledAtS > config.LookS)
        {
            GiveUp();
        }
    }

    public void GiveUp()
    {
        foreach ((int node, _, Transect transect) in _nodes)
        {
            Missed.Add(node);
            if (transect.IsStop)
            {
                StoppedFor.Add(node);
                secondLook.NoteFailure(node);
                explorer.NoteFailedVisit(node);
            }
        }

        Drop();
    }
}
