using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>Where a craft stands as it chooses its next transect.</summary>
/// <param name="Free">The wanted nodes that no craft has taken.</param>
/// <param name="ChargeS">What the battery has from there on, for the survey and the way home.</param>
/// <param name="HasStalled">Whether no craft has decided a node for a while.</param>
internal sealed record Outlook(
    NodeSet Free,
    Vector2 FromM,
    Swath[] Swaths,
    float ChargeS,
    bool HasStalled,
    double NowS
);

/// <summary>Chooses what to see next: the craft's own share first, then others', and last what has been tried before.</summary>
internal sealed class TransectChooser
{
    // A tour takes at most about this many times as long as its passes alone.
    private const float LongestTourFactor = 2;

    private readonly MissionConfig _config;
    private readonly Router _router;
    private readonly Explorer _explorer;
    private readonly Itinerary _itinerary;
    private readonly Workshare _share;
    private readonly TransectPlanner _transects;
    private readonly TourFollower _tour;
    private readonly WayHome _wayHome;
    private readonly float _speedMS;
    private bool _hasFlown;

    public TransectChooser(MissionConfig config, Router router, Explorer explorer, Itinerary itinerary, Workshare share)
    {
        _config = config;
        _router = router;
        _explorer = explorer;
        _itinerary = itinerary;
        _share = share;
        _speedMS = (float)config.Fleet.Safety.SpeedMS;
        _transects = new(config.Fleet.Grid, router, _speedMS)
        {
            AsksInParts = config.Fleet.LevelPeersOf(config.Robot).Any(),
        };
        _tour = new(config, router, _transects);
        _wayHome = new(config.Airspace, config.Robot);
    }

    public bool IsWaiting => _tour.IsWaiting;

    /// <summary>Whether the last answer was none because the way there would take most of the charge that is left.</summary>
    public bool IsSpent { get; private set; }

    private Grid Grid => _config.Fleet.Grid;

    public void Begin()
    {
        (_hasFlown, IsSpent) = (false, false);
        _tour.StopWaiting();
    }

    public void OnStarted()
    {
        _hasFlown = true;
        _tour.StopWaiting();
    }

    /// <summary>The router must have been spread from the outlook's place.</summary>
    public Transect? Choose(Outlook outlook)
    {
        Transect? transect = Best(outlook);
        IsSpent = transect is not null && !IsWorthTheWay(transect, outlook);
        return IsSpent ? null : transect;
    }

    private Transect? Best(Outlook outlook)
    {
        (NodeSet free, Swath[] swaths) = (outlook.Free, outlook.Swaths);
        NodeSet fresh = free.Clone();
        fresh.ExceptWith(_itinerary.Missed);

        // What it must see again, no other craft will see for it.
        NodeSet own = _share.Own.Clone();
        Array.ForEach([.. _explorer.SeeAgain, .. _explorer.SeeLast], own.UnionWith);
        own.IntersectWith(fresh);
        bool seesOnlyNodes = _config.Fleet.Method.Sensing == SensingKind.Node;
        (int, int) reach = seesOnlyNodes ? (0, 0) : (swaths[1].Lines - 1, swaths[0].Lines - 1);
        Transect? StopAt(NodeSet nodes) => _transects.NearestStop(nodes, reach, swaths[1]);
        if (seesOnlyNodes)
        {
            return StopAt(own) ?? StopAt(fresh) ?? StopAt(free);
        }

        Transect? transect = Sweep(own, fresh, outlook);
        if (IsWaiting)
        {
            return null;
        }

        // A second look is cheapest while the node is near.
        NodeSet missed = free.Clone();
        missed.IntersectWith(_itinerary.Missed);
        NodeSet justMissed = missed.Clone();
        justMissed.ExceptWith(_itinerary.StoppedFor);
        Transect? stop = StopAt(justMissed);
        bool stopIsNear =
            stop is not null
            && (
                transect is null || _router.DistanceM(stop.First) < _router.DistanceM(transect.First) + swaths[1].WidthM
            );
        return stopIsNear
            ? stop
            : transect ?? StopAt(own) ?? StopAt(missed) ?? (outlook.HasStalled ? StopAt(fresh) : null);
    }

    private Transect? Sweep(NodeSet own, NodeSet fresh, Outlook outlook)
    {
        Swath[] swaths = outlook.Swaths.All(swath => swath.IsBlocked)
            ? outlook.Swaths
            : [.. outlook.Swaths.Where(swath => !swath.IsBlocked)];

        // With no other craft at work, all that is left is this one's.
        NodeSet toured = own.Count == 0 && _share.IsAlone(outlook.NowS) ? fresh : own;
        float homeS = HomeS(_config.FurthestCornerM);
        bool isTight = (LongestTourFactor * WorkS(toured, swaths)) + homeS > outlook.ChargeS;
        Transect? first = _tour.Next(
            new(Grid, toured, _itinerary.FlownThirds),
            swaths,
            outlook.FromM,
            homeWeight: isTight ? WayHome.DetourFactor : 0,
            mayWait: _share.MayWaitForPeers(outlook.FromM, nearM: 2 * swaths.Max(swath => swath.WidthM), outlook.NowS),
            outlook.NowS
        );
        return IsWaiting || (first is not null && IsWorthTheWay(first, outlook))
            ? first
            : _transects.BestTransect(own, swaths, (_, _) => true)
                ?? _transects.BestTransect(fresh, swaths, _share.IsSooner(_explorer.Wanted, outlook.NowS));
    }

    /// <summary>
    /// A transect is worth the way if the battery then allows as much work as the way took, or all the work that is
    /// left. A flight's first transect always is.
    /// </summary>
    private bool IsWorthTheWay(Transect transect, Outlook outlook)
    {
        float wayS = _router.DistanceM(transect.First) / _speedMS;
        float thereS = outlook.ChargeS - wayS - HomeS(_router.PositionM(transect.First));
        return !_hasFlown || thereS >= Math.Min(wayS, WorkS(outlook.Free, outlook.Swaths));
    }

    private float WorkS(NodeSet nodes, Swath[] swaths) =>
        nodes.Count * (float)Math.Pow(Grid.SpacingM, 2) / swaths.Max(swath => swath.WidthM * swath.SpeedMS);

    private float HomeS(Vector2 fromM) => WayHome.DetourFactor * (float)_wayHome.StraightS(fromM);
}
