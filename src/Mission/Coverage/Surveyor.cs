using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Perception;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>One craft's survey: a planner carries the camera, its frames go into the map, and this says when it is over.</summary>
internal sealed class Surveyor(
    MissionConfig config,
    Navigation navigation,
    Calibrator calibrator,
    MapKeeper maps,
    Traffic traffic,
    TransectExchange transects,
    INavigator navigator,
    Explorer explorer,
    SecondLook secondLook,
    DriftCorrector? drift,
    IEventOutput events,
    ICropOutput crops
)
{
    // The last markers may send the estimator through its frames again, and the verdict waits for that.
    private const double SettlesWithinS = 5;

    private readonly Fleet _fleet = config.Fleet;
    private readonly Method _method = config.Fleet.Method;
    private readonly IPlanner _planner = ReferencePlanner.Around(
        config.Fleet.Sweeps
            ? new SweepPlanner(
                config,
                navigation,
                calibrator,
                navigator,
                explorer,
                secondLook,
                traffic,
                transects,
                events
            )
            : new HopPlanner(config, navigation, calibrator, navigator, explorer, secondLook, traffic.Budget, events),
        config,
        navigation,
        navigator,
        maps,
        drift
    );
    private PerceptionPipeline _perception = new(config, calibrator, navigation, traffic.Peers, maps, crops, 0);
    private Headway _headway = new(config.Fleet.Grid, 0);
    private int? _lookedAt;
    private bool _reviewedWhole;
    private bool _isUnsearched;
    private double _lastGoodFrameS;
    private double _settledAtS;

    /// <summary>The node that the craft is at or flying to.</summary>
    public int Node => _planner.Node;

    public bool WantsFrames => _method.Sensing == SensingKind.Footprint || _planner.IsLooking;

    /// <summary>Why this craft surveys no more, or null.</summary>
    public Reason? Ended { get; private set; }

    public bool MapIsComplete => explorer.IsComplete;

    private bool IsTooVague =>
        navigation.PositionSdM
        > PlacementLimits.InFlightSlack * (navigation.Flow?.PlannedSdM ?? PlacementLimits.SdM(_fleet));

    public void Begin(double nowS)
    {
        (Ended, _lastGoodFrameS, _reviewedWhole) = (null, nowS, false);
        _perception = new PerceptionPipeline(config, calibrator, navigation, traffic.Peers, maps, crops, nowS)
        {
            HasTriedAll = explorer.HasTriedAll,
        };
        explorer.SeeAgain = _perception.SeeAgain;
        explorer.SeeLast = _perception.SeeLast;
        explorer.Hindered = _perception.Hindered;
        secondLook.Begin(_perception.Observer);
        _headway = new Headway(_fleet.Grid, nowS);
        _planner.Begin(nowS);
    }

    public void Pause(double nowS)
    {
        _headway.Pause(nowS);
        _planner.Pause(nowS);
    }

    public void Plan(double chargeS, double nowS) => _planner.Plan(chargeS, nowS);

    /// <summary>Call it however the survey ends, so that what the last frames showed reaches the findings.</summary>
    public void End(double nowS) => _perception.Review(nowS, isLast: true);

    public void Tick(double nowS)
    {
        if (calibrator.IsSettled)
        {
            _settledAtS = nowS;
        }

        if (nowS - _lastGoodFrameS > config.Timeouts.UsableFrameS)
        {
            Ended = IsTooVague
                ? new(
                    ReasonCode.AccuracyLost,
                    $"its position is known only to {navigation.Flow?.SdM ?? navigation.AccuracyM:0.00} m, which is too vague for the grid"
                )
                : new(
                    ReasonCode.NoUsableFrames,
                    _isUnsearched
                        ? "its detector program has not answered for 10 s"
                        : "the camera has given no usable frame for 10 s"
                );
        }
        else if (explorer.IsFinished(nowS) && (calibrator.IsSettled || nowS - _settledAtS > SettlesWithinS))
        {
            // The review may find nodes to see again.
            _perception.Review(nowS);
            if (explorer.IsComplete)
            {
                End(nowS);
                Ended = Outcome();
            }
        }
        else
        {
            bool wasLooking = _planner.IsLooking;
            Ended = Advance(nowS);
            if (_method.Sensing == SensingKind.Node && _planner.IsLooking && !wasLooking && Node != _lookedAt)
            {
                _lookedAt = Node;
                _perception.Forget();
            }
        }
    }

    /// <param name="trace">Null if the pose is not known for the frame's time.</param>
    public void OnFrame(SeenFrame frame, PoseTrace? trace, double nowS)
    {
        _lastGoodFrameS = frame.Report.Quality == FrameQuality.Good && !IsTooVague ? nowS : _lastGoodFrameS;
        _isUnsearched = frame.Report.Quality == FrameQuality.Unsearched;
        if (!WantsFrames || IsTooVague || trace is null)
        {
            return;
        }

        _perception.BeginFrame(frame, trace);
        bool looked = false;
        foreach (int node in _method.Sensing == SensingKind.Node ? [Node] : NodesInView(trace))
        {
            looked |= _perception.Look(node) && node == Node;
        }

        _planner.OnFrame(frame.Report.CapturedAtS, looked);

        // The doubts go out with the looks that would otherwise complete the map.
        if (maps.Map.Decided.Count == _fleet.Grid.Open.Count && !_reviewedWhole)
        {
            _perception.Review(nowS);
            _reviewedWhole = true;
        }

        _perception.ReviewIfDue(nowS);
    }

    private Reason? Advance(double nowS)
    {
        Route route = navigator.Route;
        float offM = Vector2.Distance(navigation.PositionM.AsVector2(), route.PointM(route.StopAtM));
        bool isSettled =
            route.StopAtM - route.FlownM < 2 * Route.ArrivedM
            && offM < _planner.StopWithinM
            && navigation.VelocityMS.Length() < MissionConfig.SettledMS;
        if (_headway.HasStalled(route.FlownM, isSettled, nowS))
        {
            events.Record(
                FlightEvent.Fault(ReasonCode.NodeLate, $"node {Node + 1} was not reached in time") with
                {
                    Node = Node + 1,
                }
            );
            _planner.GiveUpLeg(nowS);
        }

        // A walk that can finish tries each node three times before it leaves it unknown.
        int stallsLimit = _method.CanFinish ? 9 : 3;
        return _headway.Stalls >= stallsLimit
            ? new(ReasonCode.NodesUnreachable, $"{stallsLimit} tries in a row did not reach their node")
            : _planner.Tick(isSettled, nowS);
    }

    /// <summary>Between nodes the camera covers more than its planned footprint.</summary>
    private IEnumerable<int> NodesInView(PoseTrace trace) =>
        _fleet.Grid.OpenNodesAround(
            _fleet.Grid.NearestNode(calibrator.Estimate.PositionOf(trace)),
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
