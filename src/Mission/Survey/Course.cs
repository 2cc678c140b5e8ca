using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Survey;

/// <summary>The route that a sweeping craft flies. It always ends at the pad, and changes only with the craft's tether.</summary>
internal sealed class Course(Briefing briefing, Navigation navigation, Tethers tethers, Footing footing)
{
    private const double AskLimitS = 1.5;
    private readonly Vector2 _padM = briefing.Robot.PadM;
    private readonly Vector2 _gateM = briefing.Fleet.Grid.PositionM(briefing.Airspace.GateOf(briefing.Robot));
    private (Route Route, Tube Tube, Action OnGranted, double AtS)? _request;
    private float _growthPerM;
    private double _nextAskS;

    public Route Route { get; private set; } = briefing.Airspace.RouteThrough(briefing.Robot, [briefing.Robot.PadM]);

    public Pathfinder Paths { get; } = new(briefing.Fleet.Grid);

    public bool IsAsking => _request is not null;

    public float SoonestStopM => Route.SoonestStopM(navigation.VelocityMS.AsVector2().Length());

    private Girth Girth => footing.Girth with { GrowthPerM = _growthPerM };

    public void Begin(Setup setup)
    {
        WaitAt(_padM, isAdrift: false);
        _growthPerM = setup.SpreadPerM(briefing.Fleet);
    }

    /// <summary>For a craft with a lane of its own, which may go home by any way.</summary>
    public void Replace(Route route) => (Route, _request) = (route, null);

    /// <summary>Takes up a route that has been granted, and lets go of what has been flown.</summary>
    public void Tick(double nowS)
    {
        if (_request is var (route, tube, onGranted, askedAtS))
        {
            if (tethers.Held == tube)
            {
                route.TakeOver(Route);
                (Route, _request, footing.IsAdrift) = (route, null, false);
                onGranted();
            }
            else if (tethers.Asked is null || nowS - askedAtS > AskLimitS * briefing.TimeoutScale)
            {
                // Asking again at once would keep it waiting here for good.
                _nextAskS = tethers.Asked is null ? nowS : nowS + AskLimitS;
                Withdraw();
            }
        }

        if (tethers.Mates.Length > 0)
        {
            MindTether();
        }
    }

    public void Withdraw()
    {
        tethers.Withdraw();
        _request = null;
    }

    /// <summary>Readies <see cref="Paths"/> for a change of route at a place on it.</summary>
    /// <param name="shunned">More to keep out of, besides what the other craft of the level hold.</param>
    /// <returns>False if the grid cannot be reached from there.</returns>
    public bool TrySpreadFrom(float atM, IEnumerable<Tube> shunned, double nowS)
    {
        Vector2 fromM = Route.PointM(atM);
        Girth girth = tethers.Mates.Length == 0 ? default : Girth;
        Vector2 startM = IsInCorridor(fromM) ? _gateM : fromM;

        // What it cannot help being in, it need not shun.
        Tube[] unavoidable = [new([fromM, startM], girth), new([_gateM, _padM], girth)];
        Paths.Avoid([.. tethers.ObstaclesAt(nowS), .. shunned.Where(tube => !unavoidable.Any(tube.Overlaps))], girth);
        Paths.SpreadFrom(startM);
        return Paths.HitsNoTube(fromM, startM) && Paths.HitsNoTube(_gateM, _padM) && Paths.CanReach(GatePoint);
    }

    /// <summary>Asks to leave the route there for a run between two points of the lattice, and to wait at its end.</summary>
    /// <param name="onGranted">Is given what tells the place on the new route that is beside a point.</param>
    public bool TryAskForRun(float atM, Run run, Action<Func<Vector2, float>> onGranted, double nowS)
    {
        // The nodes at each end are in view before the craft is over them, as long as it does not cut the corner.
        const float CornerCutM = 0.1f;
        (Vector2 firstM, Vector2 lastM) = (Paths.PositionM(run.First), Paths.PositionM(run.Last));
        float spareShare = Math.Min(
            0.4f,
            Math.Max(0, run.Swath.AheadM - CornerCutM) / Math.Max(1e-3f, Vector2.Distance(firstM, lastM))
        );
        (Vector2 startM, Vector2 endM) = (
            Vector2.Lerp(firstM, lastM, spareShare),
            Vector2.Lerp(lastM, firstM, spareShare)
        );

        List<Vector2> outM = [IsInCorridor(Route.PointM(atM)) ? _gateM : Route.PointM(atM), .. Paths.WayTo(run.First)];
        outM[^1] = startM = Paths.IsClear(outM[^2], startM) ? startM : firstM;
        Route toStart = Route.Then(atM, outM.Select(pointM => new Waypoint(pointM)));
        Route toEnd = toStart.Then(toStart.EndAtM, [new(endM, run.Swath.CameraMS)]);
        Route whole = toEnd.Then(toEnd.EndAtM, WayHome(endM));
        whole.StopAtM = toEnd.EndAtM;
        float Beside(Vector2 pointM) =>
            toStart.EndAtM + Vector2.Distance(startM, Airspace.NearestOnSegment(pointM, startM, endM));
        return TryAsk(atM, whole, () => onGranted(Beside), nowS);
    }

    /// <summary>Flies on to the pad, and by a shorter way than the one that it holds if that is granted.</summary>
    public void HeadHome(double nowS)
    {
        const float WorthM = 0.5f;
        Route.StopAtM = Route.EndAtM;
        if (footing.SpareLaneM is not null)
        {
            return;
        }

        float atM = SoonestStopM;
        Vector2 fromM = Route.PointM(atM);
        float straightM = Vector2.Distance(fromM, _gateM) + Vector2.Distance(_gateM, _padM);
        float leastM = IsInCorridor(fromM) ? Vector2.Distance(fromM, _padM) : straightM;
        if ((Route.EndAtM - atM < leastM + WorthM && !footing.IsAdrift) || !TrySpreadFrom(atM, [], nowS))
        {
            return;
        }

        Route shorter = Route.Then(atM, IsInCorridor(fromM) ? [new(_padM)] : WayHome(fromM));
        if (shorter.EndAtM < Route.EndAtM - WorthM || footing.IsAdrift)
        {
            TryAsk(atM, shorter, () => { }, nowS);
        }
    }

    private int GatePoint => Paths.PointOf(briefing.Airspace.GateOf(briefing.Robot));

    private void MindTether()
    {
        Vector2 hereM = navigation.PositionM.AsVector2();
        bool isWaiting = footing.IsAdrift && Route.EndAtM == 0;
        float offM = new Tube(Route.AheadM, default).OffPathM(hereM);
        if (footing.IsAdrift && navigation.PadDistanceM < Airspace.ArrivedM)
        {
            WaitAt(_padM, isAdrift: false);
        }
        else if (offM > (isWaiting ? Airspace.ArrivedM : Footing.AdriftM) && !MayFlyBack(hereM))
        {
            WaitAt(hereM, isAdrift: true);
        }
        else if (isWaiting && footing.IsInSpareLane)
        {
            Route = briefing.Airspace.RouteHome(briefing.Robot, navigation.PositionM);
        }
        else if (_request is null && !footing.IsAdrift)
        {
            tethers.Shorten(Route.AheadM);
        }
    }

    private void WaitAt(Vector2 pointM, bool isAdrift)
    {
        Withdraw();
        (Route, footing.IsAdrift) = (briefing.Airspace.RouteThrough(briefing.Robot, [pointM]), isAdrift);
    }

    /// <summary>Whether the straight way back to the route lies in what is free of its own plot.</summary>
    private bool MayFlyBack(Vector2 hereM) =>
        !footing.IsAdrift
        && tethers.RoomAtM((hereM + Route.PointM(Route.FlownM)) / 2)
            > Vector2.Distance(hereM, Route.PointM(Route.FlownM)) / 2;

    private bool IsInCorridor(Vector2 pointM) => Airspace.DistanceToSegment(pointM, _padM, _gateM) < 0.02f;

    private IEnumerable<Waypoint> WayHome(Vector2 fromM)
    {
        // From beyond the grid, the straight way could pass another's pad.
        Vector2 onGridM = Vector2.Clamp(fromM, Vector2.Zero, briefing.Fleet.Grid.ExtentM);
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
        var tube = new Tube(route.AheadM, Girth);
        if (nowS < _nextAskS || tethers.ObstaclesAt(nowS).Any(tube.Overlaps))
        {
            return false;
        }

        (_request, Route.StopAtM) = ((route, tube, onGranted, nowS), partsAtM);
        tethers.Ask(tube);
        Tick(nowS);
        return true;
    }
}
