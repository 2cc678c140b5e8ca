using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Coverage;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Flight;

/// <summary>
/// Flies the legs that a planner names, and flies home. Its route always ends at the pad, and changes only when the corridor
/// around a new one has been granted. A craft with a lane of its own grants itself each at once.
/// </summary>
internal sealed class Navigator(MissionConfig config, Navigation navigation, Traffic traffic) : INavigator
{
    private const double HomewardPeriodS = 0.5;

    // A way home must be this much shorter to be asked for.
    private const float WorthM = 0.5f;

    private readonly Reservations _reservations = traffic.Reservations;
    private readonly ConformanceMonitor _conformance = traffic.Conformance;
    private readonly Segment _approach = config.Airspace.ApproachOf(config.Robot);
    private readonly WayHome _wayHome = new(config.Airspace, config.Robot);
    private Request? _request;
    private float _growthPerM;
    private double _nextAskS;
    private double _nextHomewardS;

    public Route Route { get; private set; } = Through(config, [config.Robot.PadM]);

    public Router Router { get; } = new(config.Fleet.Grid, config.Airspace.Geofence);

    public bool HasLeg { get; private set; }

    public bool IsAsking => _request is not null;

    private bool IsLost => _conformance.State == Conformance.Lost;

    private CorridorRadius Radius => new(config.Robot.PadM, traffic.Budget.CorridorRadiusM, _growthPerM);

    private Vector2 HereM => navigation.PositionM.AsVector2();

    /// <summary>Whether its route is over, and it would coast to rest over its pad.</summary>
    private bool IdlesOverPad =>
        !HasLeg
        && Route.EndAtM > 0
        && Route.EndAtM - Route.FlownM < Route.ArrivedM
        && navigation.PadDistanceM + (Route.LagS * navigation.VelocityMS.AsVector2().Length()) < Route.ArrivedM;

    /// <param name="spreadPerM">How much wider its corridor must be for each metre from its pad.</param>
    public void Begin(float spreadPerM)
    {
        WaitAt(config.Robot.PadM);
        _growthPerM = spreadPerM;
    }

    /// <summary>An aim behind an edge of the geofence would pin the craft against it, so then it steers for the route beside it.</summary>
    public Aim Aim()
    {
        Aim aim = Route.AimFrom(navigation.PositionM, navigation.VelocityMS);
        bool isBlocked = config.Airspace.Geofence.Blocks(new(HereM, aim.PointM.AsVector2()));
        Vector2 besideM = Route.PointM(Math.Min(Route.StopAtM, Route.FlownM + Route.ArrivedM));
        return isBlocked ? aim with { PointM = new(besideM, aim.PointM.Z) } : aim;
    }

    /// <summary>Before each setpoint: takes up a route that has been granted, and finds another if the craft has lost its own.</summary>
    public void Watch(FlightPhase phase, double nowS)
    {
        bool wasLost = IsLost;
        bool isOnRoute = phase is FlightPhase.Surveying or FlightPhase.Returning;
        TakeUpGrant(nowS);
        _conformance.Update(phase, Route.PointM(Route.FlownM));
        if (!isOnRoute)
        {
            _request = null;
        }
        else if (IsLost)
        {
            Recover(isNews: !wasLost, nowS);
            _conformance.Update(phase, Route.PointM(Route.FlownM));
        }
        else if (wasLost && navigation.PadDistanceM < Route.ArrivedM)
        {
            WaitAt(config.Robot.PadM);
        }
        else if (_request is null)
        {
            // Drop the finished route. It reserves some air behind the craft, which would keep other craft from the
            // nodes beside this pad.
            if (phase == FlightPhase.Surveying && IdlesOverPad)
            {
                WaitAt(config.Robot.PadM);
            }

            _reservations.Shorten(Route.AheadM);
        }
    }

    public bool TrySpreadFrom(float atM, IEnumerable<Corridor> shunned, double nowS)
    {
        Vector2 fromM = Route.PointM(atM);
        Vector2 startM = OntoGridFrom(fromM);

        // Do not shun a corridor that lies on the craft's way onto the grid or on its approach, since it cannot be
        // avoided.
        Corridor[] unavoidable = [new([fromM, startM], default), new([_approach.ToM, _approach.FromM], default)];
        Router.Avoid(
            [.. _reservations.ObstaclesAt(nowS)],
            Radius,
            [.. shunned.Where(corridor => !unavoidable.Any(corridor.Overlaps))]
        );
        Router.SpreadFrom(startM);
        return Router.HitsNoCorridor(fromM, startM)
            && Router.HitsNoCorridor(_approach.ToM, _approach.FromM)
            && Router.CanReach(Router.PointOf(config.Airspace.GateOf(config.Robot)));
    }

    public bool TryFly(float atM, Leg leg, Action<float> onGranted, double nowS)
    {
        List<Vector2> outM = [OntoGridFrom(Route.PointM(atM)), .. Router.WayTo(leg.Point)];
        if (Router.IsClear(outM[^2], leg.StartM))
        {
            outM[^1] = leg.StartM;
        }

        if (_wayHome.From(leg.HomeByM ?? leg.EndM, Router) is not { } homeM)
        {
            return false;
        }

        Route toStart = Route.Then(atM, Waypoints(outM));
        Route toEnd = toStart.Then(toStart.EndAtM, [new(leg.EndM, leg.SpeedMS)]);
        Route whole = toEnd.Then(toEnd.EndAtM, Waypoints([leg.HomeByM ?? leg.EndM, .. homeM]));
        whole.StopAtM = toEnd.EndAtM;
        return TryAsk(atM, whole, () => onGranted(toEnd.EndAtM - Vector2.Distance(leg.StartM, leg.EndM)), nowS);
    }

    public void DropLeg(double nowS)
    {
        TakeUpGrant(nowS);
        Withdraw();
        HasLeg = false;
    }

    public void TurnHome(double nowS)
    {
        DropLeg(nowS);
        _nextHomewardS = nowS;
        HeadHome(nowS);
    }

    public void HeadHome(double nowS)
    {
        if (IsAsking)
        {
            return;
        }

        HasLeg = false;
        Route.StopAtM = Route.EndAtM;
        if (nowS >= _nextHomewardS && _conformance.EscapeAltitudeM is null)
        {
            _nextHomewardS = nowS + HomewardPeriodS;
            AskForWayHome(nowS);
        }
    }

    private static IEnumerable<Waypoint> Waypoints(IEnumerable<Vector2> pointsM) =>
        pointsM.Select(pointM => new Waypoint(pointM));

    private static Route Through(MissionConfig config, Vector2[] pointsM) =>
        new(Waypoints(pointsM), config.Robot.AltitudeM, config.Fleet.Safety);

    private Vector2 OntoGridFrom(Vector2 fromM) =>
        config.Airspace.IsByApproach(config.Robot, fromM) ? _approach.ToM : fromM;

    private void AskForWayHome(double nowS)
    {
        float atM = Route.SoonestStopM(navigation.VelocityMS.AsVector2().Length());
        Router.Avoid([.. _reservations.ObstaclesAt(nowS)], Radius, []);
        if (
            _wayHome.From(Route.PointM(atM), Router) is { } homeM
            && Route.Then(atM, Waypoints(homeM)) is var way
            && (IsLost || way.EndAtM < Route.EndAtM - WorthM)
        )
        {
            TryAsk(atM, way, onGranted: null, nowS);
        }
    }

    /// <summary>A lost craft stops. It flies on if it is granted a way home at once. Otherwise it goes home at the escape altitude.</summary>
    private void Recover(bool isNews, double nowS)
    {
        bool isWaiting = Route.EndAtM == 0;
        Corridor[] columns = _conformance.PadColumns;
        Vector2 waitM = HereM;
        if (Array.Find(columns, column => column.GapM(HereM) < Route.ArrivedM) is { PointsM: [var padM] } over)
        {
            Vector2 outward = HereM == padM ? Vector2.UnitX : Vector2.Normalize(HereM - padM);
            waitM = padM + (outward * (over.Radius.RadiusM + Route.ArrivedM));
        }

        float offM = new Corridor(Route.AheadM, default).OffPathM(isWaiting ? waitM : HereM);
        if (
            isNews
            || offM > (isWaiting ? Route.ArrivedM : ConformanceMonitor.LostM)
            || config.Airspace.Geofence.Blocks(new(HereM, Route.PointM(Route.FlownM)))
        )
        {
            WaitAt(HereM);
            AskForWayHome(nowS);
            if (Route.EndAtM == 0 && _conformance.EscapeAltitudeM is not null)
            {
                WaitAt(waitM);
            }
        }
        else if (isWaiting && _conformance.IsAtEscapeAltitude)
        {
            Route = Through(
                config,
                [waitM, .. EscapeWay(waitM, columns) ?? EscapeWay(waitM, []) ?? [config.Robot.PadM]]
            );
        }
    }

    private Vector2[]? EscapeWay(Vector2 fromM, Corridor[] columns)
    {
        Router.Avoid([], default, columns);
        return _wayHome.From(fromM, Router);
    }

    private void WaitAt(Vector2 pointM)
    {
        Withdraw();
        Route = Through(config, [pointM]);
        HasLeg = false;
    }

    /// <summary>Until the answer comes, the craft goes no further than where the two routes part.</summary>
    /// <returns>False if there is no hope of a grant now, as when the part that it has yet to fly is a silent craft's.</returns>
    private bool TryAsk(float partsAtM, Route route, Action? onGranted, double nowS)
    {
        var corridor = new Corridor(route.AheadM, Radius);
        if (nowS < _nextAskS || _reservations.ObstaclesAt(nowS).Any(corridor.Overlaps))
        {
            return false;
        }

        _request = new(route, corridor, onGranted, nowS);
        Route.StopAtM = partsAtM;
        _reservations.Ask(corridor);
        TakeUpGrant(nowS);
        return true;
    }

    private void TakeUpGrant(double nowS)
    {
        if (_request is not { } request)
        {
            return;
        }

        if (_reservations.Held == request.Corridor)
        {
            request.Route.TakeOver(Route);
            Route = request.Route;
            HasLeg = request.OnGranted is not null;
            _request = null;
            request.OnGranted?.Invoke();
        }
        else if (_reservations.Asked is null || nowS - request.AtS > config.Timeouts.GrantS)
        {
            // After a request times out, pause before the next. Each one stops the craft where the routes part, so it
            // would never fly on.
            _nextAskS = _reservations.Asked is null ? nowS : nowS + config.Timeouts.GrantS;
            Withdraw();
        }
    }

    private void Withdraw()
    {
        _reservations.Withdraw();
        _request = null;
    }

    /// <param name="OnGranted">Null for a way home.</param>
    private sealed record Request(Route Route, Corridor Corridor, Action? OnGranted, double AtS);
}
