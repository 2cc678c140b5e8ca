using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>The route that a sweeping craft flies. It always ends at the pad, and changes only with the craft's reservation.</summary>
internal sealed class Course(
    MissionConfig config,
    Navigation navigation,
    Reservations reservations,
    ConformanceMonitor conformance
)
{
    private const double AskLimitS = 1.5;
    private readonly Vector2 _padM = config.Robot.PadM;
    private readonly Vector2 _gateM = config.Fleet.Grid.PositionM(config.Airspace.GateOf(config.Robot));
    private (Route Route, Corridor Corridor, Action OnGranted, double AtS)? _request;
    private float _growthPerM;
    private double _nextAskS;

    public Route Route { get; private set; } = config.Airspace.RouteThrough(config.Robot, [config.Robot.PadM]);

    public Router Paths { get; } = new(config.Fleet.Grid);

    public bool IsAsking => _request is not null;

    public float SoonestStopM => Route.SoonestStopM(navigation.VelocityMS.AsVector2().Length());

    private CorridorRadius Radius => conformance.Radius with { GrowthPerM = _growthPerM };

    public void Begin(CraftCalibration calibration)
    {
        WaitAt(_padM, isAdrift: false);
        _growthPerM = calibration.SpreadPerM(config.Fleet);
    }

    /// <summary>For a craft with a lane of its own, which may go home by any way.</summary>
    public void Replace(Route route) => (Route, _request) = (route, null);

    /// <summary>Takes up a route that has been granted, and lets go of what has been flown.</summary>
    public void Tick(double nowS)
    {
        if (_request is var (route, corridor, onGranted, askedAtS))
        {
            if (reservations.Held == corridor)
            {
                route.TakeOver(Route);
                (Route, _request, conformance.IsAdrift) = (route, null, false);
                onGranted();
            }
            else if (reservations.Asked is null || nowS - askedAtS > config.Timeouts.GrantS)
            {
                // Asking again at once would keep it waiting here for good.
                _nextAskS = reservations.Asked is null ? nowS : nowS + AskLimitS;
                Withdraw();
            }
        }

        if (reservations.LevelPeers.Length > 0)
        {
            WatchConformance();
        }
    }

    public void Withdraw()
    {
        reservations.Withdraw();
        _request = null;
    }

    /// <summary>Readies <see cref="Paths"/> for a change of route at a place on it.</summary>
    /// <param name="shunned">More to keep out of, besides what the other craft of the level hold.</param>
    /// <returns>False if the grid cannot be reached from there.</returns>
    public bool TrySpreadFrom(float atM, IEnumerable<Corridor> shunned, double nowS)
    {
        Vector2 fromM = Route.PointM(atM);
        CorridorRadius radius = reservations.LevelPeers.Length == 0 ? default : Radius;
        Vector2 startM = IsOnApproach(fromM) ? _gateM : fromM;

        // What it cannot help being in, it need not shun.
        Corridor[] unavoidable = [new([fromM, startM], radius), new([_gateM, _padM], radius)];
        Paths.Avoid(
            [.. reservations.ObstaclesAt(nowS), .. shunned.Where(corridor => !unavoidable.Any(corridor.Overlaps))],
            radius
        );
        Paths.SpreadFrom(startM);
        return Paths.HitsNoCorridor(fromM, startM) && Paths.HitsNoCorridor(_gateM, _padM) && Paths.CanReach(GatePoint);
    }

    /// <summary>Asks to leave the route there for a transect between two points of the lattice, and to wait at its end.</summary>
    /// <param name="onGranted">Is given what tells the place on the new route that is beside a point.</param>
    public bool TryAskForTransect(float atM, Transect transect, Action<Func<Vector2, float>> onGranted, double nowS)
    {
        // The nodes at each end are in view before the craft is over them, as long as it does not cut the corner.
        const float CornerCutM = 0.1f;
        (Vector2 firstM, Vector2 lastM) = (Paths.PositionM(transect.First), Paths.PositionM(transect.Last));
        float spareShare = Math.Min(
            0.4f,
            Math.Max(0, transect.Swath.AheadM - CornerCutM) / Math.Max(1e-3f, Vector2.Distance(firstM, lastM))
        );
        (Vector2 startM, Vector2 endM) = (
            Vector2.Lerp(firstM, lastM, spareShare),
            Vector2.Lerp(lastM, firstM, spareShare)
        );

        List<Vector2> outM =
        [
            IsOnApproach(Route.PointM(atM)) ? _gateM : Route.PointM(atM),
            .. Paths.WayTo(transect.First),
        ];
        outM[^1] = startM = Paths.IsClear(outM[^2], startM) ? startM : firstM;
        Route toStart = Route.Then(atM, outM.Select(pointM => new Waypoint(pointM)));
        Route toEnd = toStart.Then(toStart.EndAtM, [new(endM, transect.Swath.CameraMS)]);
        Route whole = toEnd.Then(toEnd.EndAtM, WayHome(endM));
        whole.StopAtM = toEnd.EndAtM;
        float Beside(Vector2 pointM) =>
            toStart.EndAtM + Vector2.Distance(startM, new Segment(startM, endM).NearestTo(pointM));
        return TryAsk(atM, whole, () => onGranted(Beside), nowS);
    }

    /// <summary>Flies on to the pad, and by a shorter way than the one that it holds if that is granted.</summary>
    public void HeadHome(double nowS)
    {
        const float WorthM = 0.5f;
        Route.StopAtM = Route.EndAtM;
        if (conformance.EscapeAltitudeM is not null)
        {
            return;
        }

        float atM = SoonestStopM;
        Vector2 fromM = Route.PointM(atM);
        float straightM = Vector2.Distance(fromM, _gateM) + Vector2.Distance(_gateM, _padM);
        float leastM = IsOnApproach(fromM) ? Vector2.Distance(fromM, _padM) : straightM;
        if ((Route.EndAtM - atM < leastM + WorthM && !conformance.IsAdrift) || !TrySpreadFrom(atM, [], nowS))
        {
            return;
        }

        Route shorter = Route.Then(atM, IsOnApproach(fromM) ? [new(_padM)] : WayHome(fromM));
        if (shorter.EndAtM < Route.EndAtM - WorthM || conformance.IsAdrift)
        {
            TryAsk(atM, shorter, () => { }, nowS);
        }
    }

    private int GatePoint => Paths.PointOf(config.Airspace.GateOf(config.Robot));

    private void WatchConformance()
    {
        Vector2 hereM = navigation.PositionM.AsVector2();
        bool isWaiting = conformance.IsAdrift && Route.EndAtM == 0;
        float offM = new Corridor(Route.AheadM, default).OffPathM(hereM);
        if (conformance.IsAdrift && navigation.PadDistanceM < Route.ArrivedM)
        {
            WaitAt(_padM, isAdrift: false);
        }
        else if (offM > (isWaiting ? Route.ArrivedM : ConformanceMonitor.AdriftM) && !MayFlyBack(hereM))
        {
            WaitAt(hereM, isAdrift: true);
        }
        else if (isWaiting && conformance.IsAtEscapeAltitude)
        {
            Route = config.Airspace.RouteHome(config.Robot, navigation.PositionM);
        }
        else if (_request is null && !conformance.IsAdrift)
        {
            reservations.Shorten(Route.AheadM);
        }
    }

    private void WaitAt(Vector2 pointM, bool isAdrift)
    {
        Withdraw();
        (Route, conformance.IsAdrift) = (config.Airspace.RouteThrough(config.Robot, [pointM]), isAdrift);
    }

    /// <summary>Whether the straight way back to the route lies in what is free of its own sector.</summary>
    private bool MayFlyBack(Vector2 hereM) =>
        !conformance.IsAdrift
        && reservations.RoomAtM((hereM + Route.PointM(Route.FlownM)) / 2)
            > Vector2.Distance(hereM, Route.PointM(Route.FlownM)) / 2;

    private bool IsOnApproach(Vector2 pointM) => new Segment(_padM, _gateM).DistanceM(pointM) < 0.02f;

    private IEnumerable<Waypoint> WayHome(Vector2 fromM)
    {
        // From beyond the grid, the straight way could pass another's pad.
        Vector2 onGridM = Vector2.Clamp(fromM, Vector2.Zero, config.Fleet.Grid.ExtentM);
        if (Paths.IsClear(fromM, onGridM) && Paths.IsClear(onGridM, _gateM))
        {
            return [new(onGridM), new(_gateM), new(_padM)];
        }

        Paths.SpreadFrom(fromM);
        return
        [
            .. (Paths.CanReach(GatePoint) ? Paths.WayTo(GatePoint) : [_gateM]).Select(pointM => new Waypoint(pointM)),
            new(_padM),
        ];
    }

    /// <summary>Until the answer comes, the craft goes no further than where the two routes part.</summary>
    /// <returns>False if there is no hope of a grant now, as when the part that it has yet to fly is a silent craft's.</returns>
    private bool TryAsk(float partsAtM, Route route, Action onGranted, double nowS)
    {
        var corridor = new Corridor(route.AheadM, Radius);
        if (nowS < _nextAskS || reservations.ObstaclesAt(nowS).Any(corridor.Overlaps))
        {
            return false;
        }

        (_request, Route.StopAtM) = ((route, corridor, onGranted, nowS), partsAtM);
        reservations.Ask(corridor);
        Tick(nowS);
        return true;
    }
}
