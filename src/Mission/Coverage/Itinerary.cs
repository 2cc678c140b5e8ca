using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>The nodes that the transects in hand are for, each with the place on the route by which it should be decided.</summary>
internal sealed class Itinerary(MissionConfig config, Explorer explorer, SecondLook secondLook)
{
    // Frames reach the mission late, and the last look is taken as the node leaves the picture.
    private const float LateS = 0.5f;
    private readonly List<Visit> _nodes = [];
    private readonly byte[,] _flownThirds = new byte[config.Fleet.Grid.NodeCount, 2];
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
        Array.Clear(_flownThirds);
    }

    /// <summary>
    /// A bit for each third of a node's ground that transects along this axis have covered or are about to. The
    /// transect that completes the node sets no bits.
    /// </summary>
    public int FlownThirds(int node, int axis) => _flownThirds[node, axis];

    /// <summary>Forgets the planned nodes without counting them as missed. Their route is gone.</summary>
    public void Drop()
    {
        _nodes.ForEach(each => _flownThirds[each.Node, each.Transect.Pass.Axis] &= (byte)~each.SomeThirds);
        _nodes.Clear();
        _settledAtS = null;
    }

    public void Pause() => _settledAtS = null;

    /// <param name="besideAtM">The place on the route that is nearest to a node.</param>
    public void Add(Transect transect, int[] nodes, Func<int, float> besideAtM)
    {
        float passedM = transect.Swath.AheadM + (float)config.Fleet.Grid.SpacingM + (transect.Swath.SpeedMS * LateS);
        Grid grid = config.Fleet.Grid;
        int axis = transect.Pass.Axis;
        foreach (int node in nodes)
        {
            int flown = _flownThirds[node, axis];
            int thirds = transect.Pass.ThirdsOf(axis == 0 ? grid.RowOf(node) : grid.ColumnOf(node)) & ~flown;
            bool isLast = (thirds | flown) == Pass.WholeLine;
            if (thirds != 0)
            {
                _flownThirds[node, axis] |= (byte)(isLast ? 0 : thirds);
                _nodes.Add(new(node, besideAtM(node) + passedM, transect, isLast ? 0 : thirds));
            }
        }

        _settledAtS = null;
    }

    public void RemoveFrom(NodeSet nodes) =>
        _nodes.FindAll(each => each.Decides).ForEach(each => nodes.Remove(each.Node));

    /// <param name="isSettled">Whether the craft has come to rest at the end of its last transect.</param>
    public void Tick(float flownM, bool isSettled, double nowS)
    {
        NodeSet wanted = explorer.Wanted;
        _nodes.RemoveAll(each => !wanted.Contains(each.Node));
        _nodes.FindAll(each => each.Decides && flownM > each.DueM).ForEach(each => Missed.Add(each.Node));
        _nodes.RemoveAll(each => flownM > each.DueM);
        _settledAtS = IsEmpty ? null : _settledAtS ?? (isSettled ? nowS : null);
        if (nowS - _settledAtS > config.LookS)
        {
            _nodes.RemoveAll(each => !each.Decides);
            GiveUp();
        }
    }

    public void GiveUp()
    {
        foreach ((int node, _, Transect transect, _) in _nodes)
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

    /// <param name="SomeThirds">
    /// A bit for each third of the node that the transect covers, or zero if it completes the node.
    /// </param>
    private readonly record struct Visit(int Node, float DueM, Transect Transect, int SomeThirds)
    {
        public bool Decides => SomeThirds == 0;
    }
}
