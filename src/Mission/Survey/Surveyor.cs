using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Mission.Survey;

/// <summary>One craft's survey: a walker carries the camera, its frames go into the map, and this says when it is over.</summary>
internal sealed class Surveyor(
    Briefing briefing,
    Navigation navigation,
    MapKeeper maps,
    Company company,
    Explorer explorer,
    IEventOutput events
)
{
    private readonly Fleet _fleet = briefing.Fleet;
    private readonly Method _method = briefing.Fleet.Method;
    private readonly IWalker _walker = briefing.Fleet.Sweeps
        ? new Sweeper(briefing, navigation, explorer, company, events)
        : new Hopper(briefing, navigation, explorer, events);
    private Lookout _lookout = new(briefing, briefing.StatedSetup, navigation, company.Peers, maps);
    private bool _reviewedWhole;
    private bool _isUnsearched;
    private double _lastGoodFrameS;

    /// <summary>The node that the craft is at or flying to.</summary>
    public int Node => _walker.Node;

    /// <summary>Over the grid, and after <see cref="TurnHome"/> to the pad.</summary>
    public Route Route => _walker.Route;

    public bool WantsFrames => _method.Sensing == SensingKind.Footprint || _walker.IsLooking;

    /// <summary>Why this craft surveys no more, or null.</summary>
    public Reason? Ended { get; private set; }

    public bool MapIsComplete => explorer.IsComplete;

    /// <summary>A little beyond the quarter spacing that preflight allows.</summary>
    private bool IsTooVague => navigation.AccuracyM > 0.3 * _fleet.Grid.SpacingM;

    public void Begin(Setup setup, double nowS)
    {
        (Ended, _lastGoodFrameS, _reviewedWhole) = (null, nowS, false);
        _lookout = new Lookout(briefing, setup, navigation, company.Peers, maps);
        _walker.Begin(setup, nowS);
    }

    public void Pause(double nowS) => _walker.Pause(nowS);

    public void Plan(double nowS) => _walker.Plan(nowS);

    public void TurnHome(double nowS) => _walker.TurnHome(nowS);

    /// <summary>However the survey ends, the last frames still have their say.</summary>
    public void End(double nowS) => _lookout.Review(nowS);

    public void Tick(double nowS)
    {
        if (nowS - _lastGoodFrameS > 10 * briefing.TimeoutScale)
        {
            Ended = IsTooVague
                ? new(
                    ReasonCode.AccuracyLost,
                    $"its position is known only to {navigation.AccuracyM:0.00} m, which is too vague for the grid"
                )
                : new(
                    ReasonCode.NoUsableFrames,
                    _isUnsearched
                        ? "its detector program has not answered for 10 s"
                        : "the camera has given no usable frame for 10 s"
                );
        }
        else if (explorer.IsFinished(nowS))
        {
            _lookout.Review(nowS);
            Ended = Outcome();
        }
        else
        {
            bool wasLooking = _walker.IsLooking;
            Ended = _walker.Tick(nowS);
            if (_method.Sensing == SensingKind.Node && _walker.IsLooking && !wasLooking)
            {
                _lookout.Forget();
            }
        }
    }

    /// <param name="pose">Null if it is not known for the frame's time.</param>
    public void OnFrame(SeenFrame frame, Pose? pose, double nowS)
    {
        _lastGoodFrameS = frame.Report.Quality == FrameQuality.Good && !IsTooVague ? nowS : _lastGoodFrameS;
        _isUnsearched = frame.Report.Quality == FrameQuality.Unsearched;
        if (!WantsFrames || IsTooVague || pose is not { } seenFrom)
        {
            return;
        }

        _lookout.BeginFrame(frame, seenFrom);
        bool looked = false;
        foreach (int node in _method.Sensing == SensingKind.Node ? [Node] : NodesInView(seenFrom))
        {
            looked |= _lookout.Look(node) && node == Node;
        }

        _walker.OnFrame(frame.Report.CapturedAtS, looked);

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
}
