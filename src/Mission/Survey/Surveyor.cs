using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Mission.Survey;

/// <summary>The walk over the grid: hop, settle, look, choose the next node. The informed walk stops only where it has something to see.</summary>
internal sealed class Surveyor(
    Briefing briefing,
    Navigation navigation,
    MapKeeper maps,
    PeerTable peers,
    Explorer explorer,
    IEventOutput events
)
{
    private const float SettledMS = 0.25f;
    private const double LookLimitS = 2;
    private const double WaitTurnS = 1;
    private const int MissedNodesLimit = 3;

    private readonly Fleet _fleet = briefing.Fleet;
    private readonly Method _method = briefing.Fleet.Method;
    private Lookout _lookout = new(briefing, briefing.StatedSetup, navigation, peers, maps);
    private double _headedAtS;
    private double _reachByS;
    private double? _settledAtS;
    private bool _looked;
    private bool _waiting;
    private bool _reviewedWhole;
    private int _missedNodes;
    private double _lastGoodFrameS;

    /// <summary>The node that the craft is at or flying to.</summary>
    public int Node { get; private set; }

    public Route Route { get; private set; } = new([]);

    public bool WantsFrames => _method.Sensing == SensingKind.Footprint || (_settledAtS is not null && !_looked);

    /// <summary>Why this craft surveys no more, or null.</summary>
    public Reason? Ended { get; private set; }

    public bool MapIsComplete => explorer.IsComplete;

    /// <summary>A little beyond the quarter spacing that preflight allows.</summary>
    private bool IsTooVague => navigation.AccuracyM > 0.3 * _fleet.Grid.SpacingM;

    private float ToleranceM =>
        (float)Math.Min(0.22 * _fleet.Grid.SpacingM, 0.15 * Math.Max(1, briefing.Robot.AltitudeM));

    private IEnumerable<int> WantedInView =>
        _fleet
            .Grid.OpenNodesAround(Node, explorer.Footprint.Columns, explorer.Footprint.Rows)
            .Where(explorer.Wanted.Contains);

    public void Begin(Setup setup, double nowS)
    {
        (_missedNodes, Ended, _lastGoodFrameS) = (0, null, nowS);
        (_lookout, _waiting, _reviewedWhole) = (new Lookout(briefing, setup, navigation, peers, maps), false, false);
        int first = explorer.Begin(setup, navigation.AccuracyM);
        Head(first, briefing.Airspace.RouteOut(briefing.Robot, first), nowS);
    }

    /// <summary>Time spent holding is not held against the node.</summary>
    public void Pause(double nowS)
    {
        AllowTime(nowS);
        _settledAtS = null;
    }

    /// <summary>However the survey ends, the last frames still have their say.</summary>
    public void End(double nowS) => _lookout.Review(nowS);

    public void Tick(double nowS)
    {
        float distanceM = Route.IsOnLastLeg
            ? Vector3.Distance(navigation.PositionM, Route.EndM)
            : float.PositiveInfinity;
        if (nowS - _lastGoodFrameS > 10 * briefing.TimeoutScale)
        {
            Ended = IsTooVague
                ? new(
                    ReasonCode.AccuracyLost,
                    $"its position is known only to {navigation.AccuracyM:0.00} m, which is too vague for the grid"
                )
                : new(ReasonCode.NoUsableFrames, "the camera has given no usable frame for 10 s");
        }
        else if (explorer.IsFinished(nowS))
        {
            _lookout.Review(nowS);
            Ended = Outcome();
        }
        else if (IsDoneHere(distanceM, nowS))
        {
            _missedNodes = 0;
            Hop(nowS);
        }
        else if (_settledAtS is null && distanceM < ToleranceM && navigation.VelocityMS.Length() < SettledMS)
        {
            (_settledAtS, _missedNodes) = (nowS, 0);
            if (_method.Sensing == SensingKind.Node)
            {
                _lookout.Forget();
            }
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

    /// <param name="pose">Null if it is not known for the frame's time.</param>
    public void OnFrame(SeenFrame frame, Pose? pose, double nowS)
    {
        _lastGoodFrameS = frame.Report.Quality == FrameQuality.Good && !IsTooVague ? nowS : _lastGoodFrameS;
        if (!WantsFrames || IsTooVague || pose is not { } seenFrom)
        {
            return;
        }

        _lookout.BeginFrame(frame, seenFrom);
        foreach (int node in _method.Sensing == SensingKind.Node ? [Node] : NodesInView(seenFrom))
        {
            _looked |= _lookout.Look(node) && node == Node && _settledAtS is not null;
        }

        // The doubts go out with the looks that would otherwise complete the map.
        if (maps.Map.Decided.Count == _fleet.Grid.Open.Count && !_reviewedWhole)
        {
            _lookout.Review(nowS);
            _reviewedWhole = true;
        }

        _lookout.ReviewIfDue(nowS);
    }

    /// <summary>Between nodes the camera covers more than its planned footprint.</summary>
    private IEnumerable<int> NodesInView(Pose pose) =>
        _fleet.Grid.OpenNodesAround(
            _fleet.Grid.NearestNode(pose.PositionM.AsVector2()),
            explorer.Footprint.Columns + 2,
            explorer.Footprint.Rows + 2
        );

    private Reason Outcome() =>
        maps.Assessment switch
        {
            { Verdict: Verdict.Complete } => new(ReasonCode.MapComplete, "the map is complete"),
            { Verdict: Verdict.Suspect, Cause: var cause } => new(
                ReasonCode.MapSuspect,
                $"the map is suspect: {cause}"
            ),
            { Cause: var cause } => new(ReasonCode.NodesUnseen, $"no more can be seen, and {cause}"),
        };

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
