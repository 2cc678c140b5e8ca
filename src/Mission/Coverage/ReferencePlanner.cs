using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>
/// Wraps the survey's planner on optical flow. It diverts the craft to a reference at the last moment at which one can
/// be reached within the planned position error, unless the route passes one anyway.
/// </summary>
internal sealed class ReferencePlanner(
    IPlanner survey,
    MissionConfig config,
    Navigation navigation,
    INavigator navigator,
    MapKeeper maps,
    DriftCorrector drift
) : IPlanner
{
    private const double PlanPeriodS = 0.25;

    // To turn, and for the estimator to take a sighting in.
    private const double ReactsS = 1.5;
    private const double WaitsS = 2;
    private const int MostFruitlessVisits = 4;
    private const float SampleM = 0.2f;

    private readonly FlowPosition _flow = navigation.Flow!;
    private readonly float _inViewM = FlowReach.InViewM(config.Fleet, config.Robot);
    private readonly HashSet<int> _failedIds = [];
    private (int Decided, int Visits) _progress;
    private bool _isDue;
    private Reference? _goal;
    private double? _arrivedAtS;
    private double _nextPlanS;

    public int Node => survey.Node;

    public bool IsLooking => !_isDue && survey.IsLooking;

    public float StopWithinM => survey.StopWithinM;

    private Vector2 HereM => navigation.PositionM.AsVector2();

    private float SpeedMS => (float)config.Fleet.Safety.SpeedMS;

    /// <summary>
    /// The references to fly to. Other craft's pad markers are left out, since each lies in that craft's airspace.
    /// </summary>
    private Reference[] Usable =>
        [
            .. (drift.Landmarks?.Usable ?? [])
                .Where(each => each.Id == config.Robot.PadMarkerId || !config.Fleet.Markers.PadIds.Contains(each.Id))
                .Concat(drift.WellPlaced)
                .Where(each => !_failedIds.Contains(each.Id)),
        ];

    /// <param name="drift">Null without optical flow, which needs no references.</param>
    public static IPlanner Around(
        IPlanner survey,
        MissionConfig config,
        Navigation navigation,
        INavigator navigator,
        MapKeeper maps,
        DriftCorrector? drift
    ) => drift is null ? survey : new ReferencePlanner(survey, config, navigation, navigator, maps, drift);

    public void Begin(double nowS)
    {
        _isDue = false;
        _progress = default;
        _failedIds.Clear();
        survey.Begin(nowS);
    }

    public void Pause(double nowS)
    {
        _arrivedAtS = null;
        survey.Pause(nowS);
    }

    public void OnFrame(double capturedAtS, bool madeLookAtNode) => survey.OnFrame(capturedAtS, madeLookAtNode);

    public Reason? Tick(bool isSettled, double nowS)
    {
        if (_isDue && _flow.SdM < DriftCorrector.UsefulShare * _flow.PlannedSdM && IsInTime())
        {
            _isDue = false;
            navigator.DropLeg(nowS);
        }

        if (!_isDue)
        {
            return survey.Tick(isSettled, nowS);
        }

        _arrivedAtS = _goal is not null && navigator.HasLeg ? _arrivedAtS ?? (isSettled ? nowS : null) : null;
        if (nowS - _arrivedAtS > WaitsS)
        {
            GiveUpLeg(nowS);
        }

        // A walk that cannot finish may well decide nothing new for a long time.
        return _progress.Visits > MostFruitlessVisits && config.Fleet.Method.CanFinish
            ? new(ReasonCode.AccuracyLost, "no reference lies near enough to the nodes that are left")
            : null;
    }

    public void GiveUpLeg(double nowS)
    {
        if (!_isDue)
        {
            survey.GiveUpLeg(nowS);
            return;
        }

        _failedIds.UnionWith(_goal is null ? [] : [_goal.Id]);
        _goal = null;
        navigator.DropLeg(nowS);
    }

    public void Plan(double chargeS, double nowS)
    {
        if (nowS >= _nextPlanS && !navigator.IsAsking)
        {
            _nextPlanS = nowS + PlanPeriodS;
            if (!_isDue && !IsInTime())
            {
                BeginVisit(nowS);
            }

            if (_isDue && !navigator.HasLeg)
            {
                AskForReference(nowS);
            }
        }

        if (!_isDue)
        {
            survey.Plan(chargeS, nowS);
        }
    }

    private void BeginVisit(double nowS)
    {
        int decided = maps.Map.Decided.Count;
        _progress = (decided, decided == _progress.Decided ? _progress.Visits + 1 : 1);
        _isDue = true;
        _goal = null;
        navigator.DropLeg(nowS);
        survey.Pause(nowS);
    }

    /// <summary>Whether it could still turn for the nearest reference, or its route passes one soon enough.</summary>
    private bool IsInTime()
    {
        Reference[] usable = Usable;
        bool Reaches(Vector2 placeM, float pathM, double reactsS) =>
            drift.SdAfterM(placeM - HereM, pathM, reactsS + (pathM / SpeedMS)) <= _flow.PlannedSdM;
        float GapM(Vector2 fromM) =>
            usable.Min(each => (float?)Vector2.Distance(each.PositionM, fromM)) - _inViewM ?? float.MaxValue;
        if (
            usable.MinBy(each => Vector2.Distance(each.PositionM, HereM)) is { } nearest
            && Reaches(nearest.PositionM, Math.Max(0, GapM(HereM)), ReactsS)
        )
        {
            return true;
        }

        Route route = navigator.Route;
        for (float atM = route.FlownM + SampleM; atM < route.StopAtM && !_isDue; atM += SampleM)
        {
            if (GapM(route.PointM(atM)) < 0)
            {
                return Reaches(route.PointM(atM), atM - route.FlownM, ReactsS / 2);
            }
        }

        return false;
    }

    /// <summary>
    /// Asks for a leg to the nearest reference. If none can be reached that is nearer than the craft's own pad, it
    /// heads for the pad.
    /// </summary>
    private void AskForReference(double nowS)
    {
        Router router = navigator.Router;
        float atM = navigator.Route.SoonestStopM(navigation.VelocityMS.AsVector2().Length());
        (Reference Reference, int Point)? best = !navigator.TrySpreadFrom(atM, [], nowS)
            ? null
            : (
                from reference in Usable
                where reference.Id != config.Robot.PadMarkerId
                from point in router.PointsWithin(reference.PositionM, _inViewM).Where(router.CanReach).Take(1)
                where router.DistanceM(point) < navigation.PadDistanceM
                orderby router.DistanceM(point)
                select ((Reference, int)?)(reference, point)
            ).FirstOrDefault();
        _goal = best?.Reference;
        if (
            best is not (_, var stop)
            || !navigator.TryFly(atM, new Leg(stop, router.PositionM(stop), router.PositionM(stop)), _ => { }, nowS)
        )
        {
            navigator.HeadHome(nowS);
        }
    }
}
