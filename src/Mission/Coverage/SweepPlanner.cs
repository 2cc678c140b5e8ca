using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Perception;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>
/// Flies straight transects as wide as the camera sees, and plans each before the last is over. A node that a transect leaves
/// undecided gets a stop of its own. With nothing to do, the craft falls back toward its pad, out of the others' way.
/// </summary>
internal sealed class SweepPlanner(
    MissionConfig config,
    Navigation navigation,
    Calibrator calibrator,
    INavigator navigator,
    Explorer explorer,
    SecondLook secondLook,
    Traffic traffic,
    TransectExchange exchange,
    IEventOutput events
) : IPlanner
{
    private const double PlanPeriodS = 0.25;
    private const double IdlePlanPeriodS = 0.5;

    // The next transect is asked for this long before the craft would have to brake, which leaves time for an answer.
    private const float AskAheadS = 0.6f;
    private const double BlockedForS = 30;

    private readonly Fleet _fleet = config.Fleet;
    private readonly Grid _grid = config.Fleet.Grid;
    private readonly HomeCorner _homeCorner = new(config, navigator.Router);
    private readonly LegFitter _legs = new(
        config,
        navigation,
        calibrator,
        secondLook,
        navigator.Router,
        traffic.Budget
    );
    private readonly Workshare _share = new(config, traffic.Peers, exchange);
    private readonly Itinerary _itinerary = new(config, explorer, secondLook);
    private readonly FrameRate _frames = new(config.Robot.CameraSettings.RateHz);
    private readonly Threats _threats = new(traffic, navigation);
    private readonly List<(Corridor Corridor, double UntilS)> _blocked = [];
    private (Swath[] Swaths, double FramePeriodS, Estimate? Estimate, CoverMap? OwnParts) _view = ([], 0, null, null);
    private (int Wanted, double AtS) _progress;
    private double _nextPlanS;
    private double _chargeS = double.PositiveInfinity;
    private bool _isWaiting;
    private bool _isSpent;

    public int Node { get; private set; }

    public bool IsLooking => _itinerary.IsLooking;

    public float StopWithinM => Math.Max(config.OverNodeM, Route.ArrivedM);

    private Route Route => navigator.Route;

    private TransectChooser Chooser => field ??= new(config, navigator.Router, explorer, _itinerary, _share);

    public void Begin(double nowS)
    {
        Node = explorer.Begin(calibrator.Calibration, navigation.AccuracyM);
        _itinerary.Begin();
        Chooser.Begin();
        _isSpent = false;
        _blocked.Clear();
        _view = ([], 0, null, null);
        _progress = (0, nowS);
    }

    public void Pause(double nowS)
    {
        _progress.AtS = nowS;
        _itinerary.Pause();
    }

    public void OnFrame(double capturedAtS, bool madeLookAtNode) => _frames.Add(capturedAtS);

    public Reason? Tick(bool isSettled, double nowS)
    {
        if (!navigator.HasLeg)
        {
            _itinerary.Drop();
        }

        _itinerary.Tick(Route.FlownM, isSettled, nowS);
        int wanted = explorer.Wanted.Count;
        if (wanted != _progress.Wanted || !_itinerary.IsEmpty)
        {
            _progress = (wanted, nowS);
        }

        if (_isSpent)
        {
            return new(ReasonCode.BatteryLow, "the way to the ground that is left would take most of its charge");
        }

        return nowS - _progress.AtS > config.Timeouts.IdleS
            ? new(
                ReasonCode.NodesUnseen,
                $"{wanted} nodes are left, in airspace that another craft did not give up. If that craft is down, retire it"
            )
            : null;
    }

    /// <summary>Something unseen is in the way, so the air just ahead is shunned for a while.</summary>
    public void GiveUpLeg(double nowS)
    {
        float spacingM = (float)_grid.SpacingM;
        Vector2 aheadM = Route.PointM(Math.Min(Route.StopAtM, Route.FlownM + (0.75f * spacingM)));
        _blocked.Add((new Corridor([aheadM], new CorridorRadius(default, spacingM / 4, 0)), nowS + BlockedForS));
        _itinerary.GiveUp();
    }

    public void Plan(double chargeS, double nowS)
    {
        _chargeS = chargeS;
        if (!navigator.IsAsking && nowS >= _nextPlanS)
        {
            PlanIfDue(nowS);
        }

        exchange.Tell(_itinerary.Blocks, nowS);
    }

    private void PlanIfDue(double nowS)
    {
        float speedMS = navigation.VelocityMS.AsVector2().Length();
        float soonestStopM = Route.SoonestStopM(speedMS);
        if (_itinerary.IsEmpty)
        {
            bool hasWork = TryAsk(soonestStopM, nowS) || _isWaiting;
            _nextPlanS = nowS + (hasWork ? PlanPeriodS : IdlePlanPeriodS);
            if (!hasWork)
            {
                navigator.HeadHome(nowS);
            }
        }
        else if (soonestStopM + (speedMS * AskAheadS) + Route.ArrivedM >= Route.StopAtM && !_itinerary.EndsInStop)
        {
            _nextPlanS = nowS + PlanPeriodS;
            TryAsk(Route.StopAtM, nowS);
        }
    }

    private bool TryAsk(float atM, double nowS)
    {
        _isWaiting = false;
        NodeSet free = explorer.Wanted.Clone();
        _itinerary.RemoveFrom(free);
        _share.RemoveTaken(free, nowS);
        _blocked.RemoveAll(blocked => nowS > blocked.UntilS);
        if (free.Count == 0)
        {
            return false;
        }

        // Planning round downwash spares the craft a stop for it.
        Corridor[] blocked = [.. _blocked.Select(each => each.Corridor)];
        Corridor[] downwash =
        [
            .. _threats
                .DownwashAt(nowS)
                .Select(threat => new Corridor([threat.Way.FromM, threat.Way.ToM], new(default, threat.RadiusM, 0))),
        ];
        var outlook = new Outlook(
            free,
            Route.PointM(atM),
            Swaths(),
            (float)(_chargeS - ((atM - Route.FlownM) / _fleet.Safety.SpeedMS)),
            HasStalled: nowS - _progress.AtS > Headway.StalledS / 2,
            nowS
        );
        Transect? Within(Corridor[] shunned)
        {
            if (!navigator.TrySpreadFrom(atM, shunned, nowS))
            {
                return null;
            }

            Transect? chosen = Chooser.Choose(outlook);
            _isWaiting = Chooser.IsWaiting;
            _isSpent = Chooser.IsSpent && _itinerary.IsEmpty;
            return chosen;
        }

        Transect? transect = Within([.. blocked, .. downwash])
            ?? (downwash.Length > 0 && _itinerary.IsEmpty ? Within(blocked) : null);
        if (transect is null)
        {
            return false;
        }

        Leg leg = _legs.For(transect).JoinedTo(outlook.FromM, (float)(3 * _grid.SpacingM));
        leg = leg with { HomeByM = HomeCornerOf(leg) };
        return navigator.TryFly(atM, leg, startsAtM => Start(transect, leg, startsAtM), nowS);
    }

    private Vector2? HomeCornerOf(Leg leg)
    {
        if (traffic.Reservations.LevelPeers.Length == 0)
        {
            return null;
        }

        NodeSet othersWant = explorer.Wanted.Clone();
        othersWant.ExceptWith(_share.Own);
        return _homeCorner.From(leg.EndM, othersWant, roomM: 2 * traffic.Reservations.Held.Radius.At(leg.EndM));
    }

    /// <summary>Worked out afresh when the frames come at another rate, or more is known of the camera.</summary>
    private Swath[] Swaths()
    {
        const double ChangeShare = 0.1;
        float accuracyM = navigation.AccuracyM;
        if (
            _view.Estimate != calibrator.Estimate
            || _view.OwnParts != calibrator.OwnParts
            || Math.Abs(_frames.PeriodS - _view.FramePeriodS) > ChangeShare * _frames.PeriodS
        )
        {
            var footprint = new CameraFootprint(_fleet, config.Robot, calibrator.Calibration);
            Swath Along(int axis) => Swath.Along(axis, _fleet, footprint, accuracyM, _frames.PeriodS);
            _view = ([Along(0), Along(1)], _frames.PeriodS, calibrator.Estimate, calibrator.OwnParts);
        }

        return _view.Swaths;
    }

    private void Start(Transect transect, Leg leg, float startsAtM)
    {
        Chooser.OnStarted();
        int[] nodes = [.. _share.NodesOf(transect.Block).Where(explorer.Wanted.Contains)];
        _itinerary.Add(transect, nodes, node =>
            startsAtM + Vector2.Distance(leg.StartM, new Segment(leg.StartM, leg.EndM).NearestTo(_grid.PositionM(node)))
        );
        Node =
            transect.IsStop && nodes is [var only]
                ? only
                : _grid.NearestOpenNode(navigator.Router.PositionM(transect.Last));
        events.Record(new FlightEvent(EventKind.Target) { Node = Node + 1 });
    }
}
