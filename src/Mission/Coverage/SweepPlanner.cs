using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Perception;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>
/// Flies straight transects as wide as the camera sees, and plans each before the last is over. A node that a transect leaves
/// undecided gets a stop of its own. With nothing to do, the craft falls back toward its pad, out of the others' way.
/// </summary>
internal sealed class SweepPlanner : IPlanner
{
    private const double PlanPeriodS = 0.25;
    private const double IdlePlanPeriodS = 0.5;

    // The next transect is asked for this long before the craft would have to brake, which leaves time for an answer.
    private const float AskAheadS = 0.6f;
    private const double StalledS = 10;
    private const double BlockedForS = 30;
    private const int StallsLimit = 9;

    private readonly MissionConfig _config;
    private readonly Fleet _fleet;
    private readonly Grid _grid;
    private readonly Navigation _navigation;
    private readonly Explorer _explorer;
    private readonly Reservations _reservations;
    private readonly ConformanceMonitor _conformance;
    private readonly TransectExchange _exchange;
    private readonly IEventOutput _events;
    private readonly Course _course;
    private readonly TransectPlanner _planner;
    private readonly Workshare _share;
    private readonly Itinerary _itinerary;
    private readonly FrameRate _frames;
    private readonly List<(Corridor Corridor, double UntilS)> _blocked = [];
    private CraftCalibration _calibration;
    private (Swath[] Swaths, double FramePeriodS) _view = ([], 0);
    private (float FlownM, double AtS, int Stalls) _headway;
    private (int Wanted, double AtS) _progress;
    private double _nextPlanS;
    private bool _isHomeward;

    public SweepPlanner(
        MissionConfig config,
        Navigation navigation,
        Explorer explorer,
        Company company,
        IEventOutput events
    )
    {
        (_config, _fleet, _grid, _calibration) = (config, config.Fleet, config.Fleet.Grid, config.StatedCalibration);
        (_navigation, _explorer, _events, _reservations, _exchange) = (
            navigation,
            explorer,
            events,
            company.Reservations,
            company.Transects
        );
        _course = new Course(config, navigation, _reservations, _conformance = company.Conformance);
        _planner = new TransectPlanner(_grid, _course.Paths, (float)_fleet.Safety.SpeedMS);
        _share = new Workshare(config, company.Peers, _exchange);
        _itinerary = new Itinerary(config, explorer);
        _frames = new FrameRate(_fleet.Camera.RateHz);
    }

    public int Node { get; private set; }

    public Route Route => _course.Route;

    public bool IsLooking => _itinerary.IsLooking;

    private bool SeesOnlyNodes => _fleet.Method.Sensing == SensingKind.Node;

    public void Begin(CraftCalibration calibration, double nowS)
    {
        Node = _explorer.Begin(calibration, _navigation.AccuracyM);
        _course.Begin(calibration);
        _itinerary.Begin();
        _blocked.Clear();
        (_calibration, _view, _isHomeward, _nextPlanS) = (calibration, ([], 0), false, nowS);
        (_headway, _progress) = ((0, nowS, 0), (0, nowS));
    }

    public void Pause(double nowS)
    {
        (_headway.AtS, _progress.AtS) = (nowS, nowS);
        _itinerary.Pause();
    }

    public void OnFrame(double capturedAtS, bool madeLookAtNode) => _frames.Add(capturedAtS);

    public Reason? Tick(double nowS)
    {
        float offM = Vector2.Distance(_navigation.PositionM.AsVector2(), Route.PointM(Route.StopAtM));
        bool isAtStop =
            Route.StopAtM - Route.FlownM < 2 * Route.ArrivedM && offM < Math.Max(_config.OverNodeM, Route.ArrivedM);
        _itinerary.Tick(Route.FlownM, isAtStop && _navigation.VelocityMS.Length() < MissionConfig.SettledMS, nowS);

        bool advances = isAtStop || Route.FlownM > _headway.FlownM + Route.ArrivedM;
        _headway = advances ? (Route.FlownM, nowS, isAtStop ? 0 : _headway.Stalls) : _headway;
        if (nowS - _headway.AtS > StalledS)
        {
            GiveUpTransect(nowS);
        }

        int wanted = _explorer.Wanted.Count;
        _progress = wanted != _progress.Wanted || !_itinerary.IsEmpty ? (wanted, nowS) : _progress;
        if (_conformance.IsAdrift)
        {
            return new(ReasonCode.OffTether, "it was carried off the ground that it holds");
        }

        if (_headway.Stalls >= StallsLimit)
        {
            return new(ReasonCode.NodesUnreachable, $"its way was blocked {StallsLimit} times in a row");
        }

        return nowS - _progress.AtS > _config.Timeouts.IdleS
            ? new(ReasonCode.NodesUnseen, $"{wanted} nodes are left, on ground that no other craft has let it have")
            : null;
    }

    public void TurnHome(double nowS)
    {
        (_isHomeward, _nextPlanS) = (true, nowS);
        _course.Tick(nowS);
        _course.Withdraw();
        _itinerary.Begin();
        bool isAstray =
            Vector2.Distance(_navigation.PositionM.AsVector2(), Route.PointM(Route.FlownM)) > 2 * Route.ArrivedM;
        if (isAstray && _reservations.LevelPeers.Length == 0)
        {
            _course.Replace(_config.Airspace.RouteHome(_config.Robot, _navigation.PositionM));
        }
    }

    public void Plan(double nowS)
    {
        _course.Tick(nowS);
        if (!_course.IsAsking && nowS >= _nextPlanS)
        {
            PlanIfDue(nowS);
        }

        _exchange.Tell(_itinerary.Blocks, nowS);
    }

    private void PlanIfDue(double nowS)
    {
        float speedMS = _navigation.VelocityMS.AsVector2().Length();
        bool endIsNear = _course.SoonestStopM + (speedMS * AskAheadS) + Route.ArrivedM >= Route.StopAtM;
        if (_isHomeward)
        {
            _nextPlanS = nowS + IdlePlanPeriodS;
            _course.HeadHome(nowS);
        }
        else if (_itinerary.IsEmpty)
        {
            bool hasWork = TryAsk(_course.SoonestStopM, nowS);
            _nextPlanS = nowS + (hasWork ? PlanPeriodS : IdlePlanPeriodS);
            if (!hasWork)
            {
                _course.HeadHome(nowS);
            }
        }
        else if (endIsNear && !_itinerary.EndsInStop)
        {
            _nextPlanS = nowS + PlanPeriodS;
            TryAsk(Route.StopAtM, nowS);
        }
    }

    private bool TryAsk(float atM, double nowS)
    {
        NodeSet free = _explorer.Wanted.Clone();
        _itinerary.RemoveFrom(free);
        _share.RemoveTaken(free, nowS);
        _blocked.RemoveAll(blocked => nowS > blocked.UntilS);
        Corridor[] blocked = [.. _blocked.Select(each => each.Corridor)];
        Corridor[] downwash = free.Count == 0 ? [] : [.. _share.Downwash(nowS)];
        Transect? Within(Corridor[] shunned) =>
            free.Count > 0 && _course.TrySpreadFrom(atM, shunned, nowS) ? Choose(free, nowS) : null;
        if (
            (Within([.. blocked, .. downwash]) ?? (downwash.Length > 0 && _itinerary.IsEmpty ? Within(blocked) : null))
            is not { } transect
        )
        {
            return false;
        }

        return _course.TryAskForTransect(atM, transect, besideAtM => Start(transect, besideAtM), nowS);
    }

    /// <summary>Its own sector first, then others', and last what has been tried before.</summary>
    private Transect? Choose(NodeSet free, double nowS)
    {
        Swath[] swaths = Swaths();
        NodeSet fresh = free.Clone();
        fresh.ExceptWith(_itinerary.Missed);
        NodeSet own = fresh.Clone();
        own.IntersectWith(_share.Own);
        (int, int) reach = SeesOnlyNodes ? (0, 0) : (swaths[1].Lines - 1, swaths[0].Lines - 1);
        Transect? StopAt(NodeSet nodes) => _planner.NearestStop(nodes, reach, swaths[1]);
        if (SeesOnlyNodes)
        {
            return StopAt(own) ?? StopAt(fresh) ?? StopAt(free);
        }

        NodeSet missed = free.Clone();
        missed.IntersectWith(_itinerary.Missed);
        NodeSet justMissed = missed.Clone();
        justMissed.ExceptWith(_itinerary.StoppedFor);
        Transect? transect = _planner.BestTransect(own, swaths, (_, _) => true)
            ?? _planner.BestTransect(fresh, swaths, _share.IsSooner(_explorer.Wanted, nowS));

        // A second look is cheapest while the node is near.
        Transect? stop = StopAt(justMissed);
        bool stopIsNear =
            stop is not null
            && (
                transect is null
                || _course.Paths.DistanceM(stop.First) < _course.Paths.DistanceM(transect.First) + swaths[1].WidthM
            );
        return stopIsNear
            ? stop
            : transect ?? StopAt(own) ?? StopAt(missed) ?? (nowS - _progress.AtS > StalledS / 2 ? StopAt(fresh) : null);
    }

    /// <summary>Worked out afresh when the frames come at another rate.</summary>
    private Swath[] Swaths()
    {
        const double ChangeShare = 0.1;
        float accuracyM = _navigation.AccuracyM;
        if (Math.Abs(_frames.PeriodS - _view.FramePeriodS) > ChangeShare * _frames.PeriodS)
        {
            var footprint = new CameraFootprint(_fleet, _config.Robot, _calibration);
            Swath Along(int axis) => Swath.Along(axis, _fleet, footprint, accuracyM, _frames.PeriodS);
            _view = ([Along(0), Along(1)], _frames.PeriodS);
        }

        return _view.Swaths;
    }

    private void Start(Transect transect, Func<Vector2, float> besideAtM)
    {
        int[] nodes = [.. _share.NodesOf(transect.Block).Where(_explorer.Wanted.Contains)];
        _itinerary.Add(transect, nodes, node => besideAtM(_grid.PositionM(node)));
        Node =
            transect.IsStop && nodes is [var only]
                ? only
                : _grid.NearestOpenNode(_course.Paths.PositionM(transect.Last));
        _events.Record(new FlightEvent(EventKind.Target) { Node = Node + 1 });
    }

    /// <summary>Something unseen is in the way, so the ground just ahead is shunned for a while.</summary>
    private void GiveUpTransect(double nowS)
    {
        _events.Record(
            FlightEvent.Fault(ReasonCode.NodeLate, $"node {Node + 1} was not reached in time") with
            {
                Node = Node + 1,
            }
        );
        float spacingM = (float)_grid.SpacingM;
        Vector2 aheadM = Route.PointM(Math.Min(Route.StopAtM, Route.FlownM + (0.75f * spacingM)));
        _blocked.Add((new Corridor([aheadM], new CorridorRadius(default, spacingM / 4, 0)), nowS + BlockedForS));
        _itinerary.GiveUp();
        _headway = (Route.FlownM, nowS, _headway.Stalls + 1);
    }
}
