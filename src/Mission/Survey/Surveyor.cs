using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Fusion;

namespace OnboardConsensus.Mission.Survey;

/// <summary>The walk over the grid: hop, settle, look, choose the next node. The informed walk stops only where it has something to see.</summary>
internal sealed class Surveyor(
    Briefing briefing,
    Navigation navigation,
    MapKeeper maps,
    NodeObserver observer,
    Explorer explorer,
    IEventOutput events
)
{
    private const float SettledMS = 0.25f;
    private const double LookLimitS = 2;
    private const double WaitTurnS = 1;
    private const int MissedNodesLimit = 3;

    // Frames closer than this show the same glare and the same blur, so they make one look and not two.
    private const double LookGapS = 0.2;

    private readonly Fleet _fleet = briefing.Fleet;
    private readonly Method _method = briefing.Fleet.Method;
    private readonly Dictionary<int, double> _lookedAtS = [];
    private double _headedAtS;
    private double _reachByS;
    private double? _settledAtS;
    private bool _looked;
    private bool _waiting;
    private int _missedNodes;
    private double _lastGoodFrameS;

    /// <summary>The node that the craft is at or flying to.</summary>
    public int Node { get; private set; }

    public Route Route { get; private set; } = new([]);

    public bool WantsFrames => _method.Sensing == SensingKind.Footprint || (_settledAtS is not null && !_looked);

    /// <summary>Why this craft surveys no more, or null.</summary>
    public Reason? Ended { get; private set; }

    public bool MapIsComplete => explorer.IsComplete;

    private float ToleranceM =>
        (float)Math.Min(0.22 * _fleet.Grid.SpacingM, 0.15 * Math.Max(1, briefing.Robot.AltitudeM));

    private IEnumerable<int> WantedInView =>
        _fleet
            .Grid.OpenNodesAround(Node, explorer.Footprint.Columns, explorer.Footprint.Rows)
            .Where(explorer.Wanted.Contains);

    public void Begin(double nowS)
    {
        (_missedNodes, Ended, _lastGoodFrameS) = (0, null, nowS);
        observer.Forget();
        _waiting = false;
        int first = explorer.Begin();
        Head(first, briefing.Airspace.RouteOut(briefing.Robot, first), nowS);
    }

    /// <summary>Time spent holding is not held against the node.</summary>
    public void Pause(double nowS)
    {
        AllowTime(nowS);
        _settledAtS = null;
    }

    public void Tick(double nowS)
    {
        float distanceM = Route.IsOnLastLeg
            ? Vector3.Distance(navigation.PositionM, Route.EndM)
            : float.PositiveInfinity;
        if (nowS - _lastGoodFrameS > 10 * briefing.TimeoutScale)
        {
            Ended = new(ReasonCode.NoUsableFrames, "the camera has given no usable frame for 10 s");
        }
        else if (explorer.IsFinished(nowS))
        {
            Ended =
                maps.Map.Decided.Count == _fleet.Grid.Open.Count
                    ? new(ReasonCode.MapComplete, "the map is complete")
                    : new(ReasonCode.NodesUnseen, "the map is complete but for nodes that could not be seen");
        }
        else if (IsDoneHere(distanceM, nowS))
        {
            _missedNodes = 0;
            Hop(nowS);
        }
        else if (_settledAtS is null && distanceM < ToleranceM && navigation.VelocityMS.Length() < SettledMS)
        {
            (_settledAtS, _missedNodes) = (nowS, 0);
            observer.Forget();
        }
        else if (_settledAtS is null && nowS > _reachByS)
        {
            events.Record(
                FlightEvent.Fault(ReasonCode.NodeLate, $"node {Node + 1} was not reached in time") with
                {
                    Node = Node + 1,
                }
            );
            Ended =
                ++_missedNodes >= MissedNodesLimit * (_method.CanFinish ? 3 : 1)
                    ? new(ReasonCode.NodesUnreachable, $"{_missedNodes} nodes in a row were not reached")
                    : null;
            GiveUpHere(nowS);
        }
        else if (
            nowS - _settledAtS
            > LookLimitS + (_fleet.Markers.ConfirmFrames / _fleet.Camera.RateHz * briefing.TimeoutScale)
        )
        {
            GiveUpHere(nowS);
        }
    }

    public void OnFrame(in FrameReport frame, ReadOnlySpan<Marker> markers, double nowS)
    {
        _lastGoodFrameS = frame.Quality == FrameQuality.Good ? nowS : _lastGoodFrameS;
        if (
            !WantsFrames
            || frame.Quality == FrameQuality.Frozen
            || !navigation.TryPoseAt(frame.CapturedAtS, 0.2 * briefing.TimeoutScale, out Pose pose)
        )
        {
            return;
        }

        observer.BeginFrame(
            frame,
            markers,
            pose,
            CameraView.Of(_fleet.Camera.Mount, briefing.Camera, pose.PositionM, pose.BodyToGrid)
        );
        if (_method.Sensing == SensingKind.Node)
        {
            Look(Node, nowS);
            return;
        }

        // Between nodes the camera covers more than its planned footprint.
        foreach (
            int node in _fleet.Grid.OpenNodesAround(
                _fleet.Grid.NearestNode(pose.PositionM.AsVector2()),
                explorer.Footprint.Columns + 1,
                explorer.Footprint.Rows + 1
            )
        )
        {
            Look(node, nowS);
        }
    }

    private void Look(int node, double nowS)
    {
        bool tooSoon =
            _method.Fusion == FusionKind.Evidence
            && _lookedAtS.TryGetValue(node, out double lastS)
            && nowS - lastS < LookGapS;
        if (tooSoon || !observer.TryConfirm(node, out ushort? markerId))
        {
            return;
        }

        // A node that stays in view would otherwise fill the radio with looks that only say the same again.
        if (
            _method.Sensing == SensingKind.Node
            || maps.Map.StateOf(node) != (markerId is null ? NodeState.Empty : NodeState.Occupied)
        )
        {
            maps.Observe(node, markerId);
        }

        (_lookedAtS[node], _looked) = (nowS, _looked || (node == Node && _settledAtS is not null));
    }

    private bool IsDoneHere(float distanceM, double nowS)
    {
        if (_method.Walk == WalkKind.Uniform)
        {
            return _looked;
        }

        // It may cut a corner between nodes, unless a keep-out node could be there or it has a meeting to make.
        float passM =
            _fleet.Grid.HasKeepOut || (_method.NeedsMeetings(_fleet.Grid) && explorer.ShareDone)
                ? ToleranceM
                : 0.6f * (float)_fleet.Grid.SpacingM;
        if (_waiting)
        {
            return nowS - _headedAtS > WaitTurnS && distanceM < passM;
        }

        return (_looked && _method.Sensing == SensingKind.Node) || (distanceM < passM && !WantedInView.Any());
    }

    private void GiveUpHere(double nowS)
    {
        WantedInView.ToList().ForEach(explorer.NoteFailedVisit);
        Hop(nowS);
    }

    private void Hop(double nowS)
    {
        int next = explorer.Next(Node, nowS);
        _waiting = next == Node && !WantedInView.Any();
        Head(next, briefing.Airspace.RouteOnward(briefing.Robot, Route, navigation.PositionM, next), nowS);
    }

    private void Head(int node, Route route, double nowS)
    {
        (Node, Route, _settledAtS, _looked, _headedAtS) = (node, route, null, false, nowS);
        AllowTime(nowS);
        events.Record(new FlightEvent(EventKind.Target) { Node = node + 1 });
    }

    private void AllowTime(double nowS) =>
        _reachByS = nowS + 10 + (2 * Route.RemainingM(navigation.PositionM) / _fleet.Safety.SpeedMS);
}
