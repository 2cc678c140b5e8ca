using System.Numerics;
using OnboardConsensus.Agent.Autopilot;
using OnboardConsensus.Agent.Configuration;
using OnboardConsensus.Agent.Recording;
using OnboardConsensus.Agent.Safety;
using OnboardConsensus.Agent.Vision;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Exploration;

namespace OnboardConsensus.Agent.Mission;

/// <summary>The walk over the grid: hop, settle, look, choose the next node.</summary>
internal sealed class Survey(MissionContext context, MapKeeper maps, NodeObserver observer, SeededRandom random)
{
    private const float SettledMS = 0.25f;
    private const double LookLimitS = 2;
    private const int MissedNodesLimit = 3;
    private readonly Fleet _fleet = context.Fleet;
    private double _reachByS;
    private double? _settledAtS;
    private bool _looked;
    private int _missedNodes;
    private double _lastGoodFrameS;

    /// <summary>The node that the craft is at or flying to.</summary>
    public int Node { get; private set; }

    public Route Route { get; private set; } = new([]);

    public bool WantsFrames => _settledAtS is not null && !_looked;

    /// <summary>Why this craft can survey no more, or null.</summary>
    public string? Ended { get; private set; }

    private float ToleranceM => (float)Math.Min(0.22 * _fleet.Grid.SpacingM, 0.15 * Math.Max(1, context.Robot.AltitudeM));

    public void Begin(double nowS)
    {
        (_missedNodes, Ended, _lastGoodFrameS) = (0, null, nowS);

        // The published walk starts on a uniformly random node.
        Head(random.NextBelow(_fleet.Grid.NodeCount));
        Route = context.Airspace.RouteOut(context.Robot, Node);
        AllowTime(nowS);
    }

    /// <summary>Time spent holding is not held against the node.</summary>
    public void Pause(double nowS)
    {
        AllowTime(nowS);
        _settledAtS = null;
    }

    public void Tick(double nowS)
    {
        Navigation navigation = context.Navigation;
        if (nowS - _lastGoodFrameS > 10 * context.Patience)
        {
            Ended = "the camera has given no usable frame for 10 s";
        }
        else if (_settledAtS is null && Route.IsOnLastLeg && Vector3.Distance(navigation.PositionM, Route.EndM) < ToleranceM && navigation.VelocityMS.Length() < SettledMS)
        {
            (_settledAtS, _missedNodes) = (nowS, 0);
            observer.Forget();
        }
        else if (_settledAtS is null && nowS > _reachByS)
        {
            context.Output.Record(FlightEvent.Fault($"node {Node + 1} was not reached in time") with { Node = Node + 1 });
            Ended = ++_missedNodes >= MissedNodesLimit ? $"{MissedNodesLimit} nodes in a row were not reached" : null;
            Hop(nowS);
        }
        else if (_looked || nowS - _settledAtS > LookLimitS + (_fleet.Markers.ConfirmFrames / _fleet.Camera.RateHz * context.Patience))
        {
            Hop(nowS);
        }
    }

    public void OnFrame(in FrameReport frame, ReadOnlySpan<Marker> markers, double nowS)
    {
        _lastGoodFrameS = frame.Quality == FrameQuality.Good ? nowS : _lastGoodFrameS;
        if (!WantsFrames || frame.Quality == FrameQuality.Frozen || !context.Navigation.TryPoseAt(frame.CapturedAtS, 0.2 * context.Patience, out Pose pose))
        {
            return;
        }

        observer.BeginFrame(frame, markers, pose, _fleet.Camera.Mount.ViewFrom(context.Camera, pose.PositionM, pose.BodyToGrid));
        if (observer.TryConfirm(Node, out ushort? markerId))
        {
            maps.Observe(Node, markerId);
            _looked = true;
        }
    }

    private void Hop(double nowS)
    {
        Head(UniformWalk.Next(_fleet.Grid, Node, random));
        Route = Route.Then(new Vector3(_fleet.Grid.PositionM(Node), context.Robot.AltitudeM));
        AllowTime(nowS);
    }

    private void Head(int node)
    {
        (Node, _settledAtS, _looked) = (node, null, false);
        context.Output.Record(new FlightEvent(EventKind.Target) { Node = node + 1 });
    }

    private void AllowTime(double nowS) =>
        _reachByS = nowS + 10 + (2 * Route.RemainingM(context.Navigation.PositionM) / _fleet.Safety.SpeedMS);
}
