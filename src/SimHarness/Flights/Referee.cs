using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Sim.Flights;

/// <summary>Judges a flight's safety from the truth alone.</summary>
internal sealed class Referee(Fleet fleet, World world)
{
    // After a correction, a craft needs this long to be back where it should be.
    private const double RecoveryS = 2;

    // The agent steers by its estimate, which is this close to the truth.
    private readonly double[] _fenceToleranceM =
    [
        .. fleet.Robots.Select(world.For).Select(own => 0.1 + (5 * Math.Max(own.DriftM, own.HeightDriftM))),
    ];
    private readonly double[] _misledUntilS = new double[fleet.Robots.Count];
    private readonly double[] _excusedUntilS = new double[fleet.Robots.Count];
    private readonly AirspaceLayout _airspace = new(fleet);
    private readonly CraftTruth?[] _before = new CraftTruth?[fleet.Robots.Count];
    private readonly bool[] _leftOffboard = new bool[fleet.Robots.Count];
    private readonly GroundReferee[] _grounds = [.. fleet.Robots.Select(_ => new GroundReferee())];
    private readonly double[] _carriedUntilS = new double[fleet.Robots.Count];
    private readonly double[] _inDownwashS = new double[fleet.Robots.Count];
    private double _watchedAtS;
    private int _returnsToOffboard;
    private bool _seesSetpoints = true;
    private bool _hasWatched;
    private bool _missedSome;

    public double MinSeparationM { get; private set; } = double.PositiveInfinity;

    /// <summary>Between two craft that their agents were flying.</summary>
    public double MinAgentSeparationM { get; private set; } = double.PositiveInfinity;

    /// <summary>
    /// Like <see cref="MinAgentSeparationM"/>, but without the times that no agent could help: when an estimate was
    /// further off than its lane allows and PX4 did not know, or a gust carried a craft through a shared level.
    /// </summary>
    public double MinInformedSeparationM { get; private set; } = double.PositiveInfinity;

    /// <summary>Between two craft that had both left their agents' control, as when one comes down on the other.</summary>
    public double MinBothTakenSeparationM { get; private set; } = double.PositiveInfinity;

    /// <summary>Whether any craft's estimate ever had an unreported error above the least error bound.</summary>
    public bool WasMisled => _misledUntilS.Any(untilS => untilS > 0);

    /// <summary>Whether some of the flight went unseen. None of the figures means anything then.</summary>
    public bool WasBlind => _missedSome || !_hasWatched;

    public int FaultsInFlight { get; private set; }

    /// <summary>Between an agent's craft and one in the air under a pilot, a failsafe or no control.</summary>
    public double MinTakenSeparationM { get; private set; } = double.PositiveInfinity;

    /// <summary>Whether a setpoint ever led further out from outside the fence.</summary>
    public bool CommandedFenceExit { get; private set; }

    /// <summary>The furthest that an armed craft ever was outside the real fence.</summary>
    public double OutsideFenceM { get; private set; }

    /// <summary>The speed of the hardest touchdown, whoever had the craft. Null if none was seen.</summary>
    public double? TouchdownMS => _grounds.Max(ground => ground.TouchdownMS);

    public double? AgentTouchdownMS => _grounds.Max(ground => ground.AgentTouchdownMS);

    /// <summary>Null where the agents' setpoints do not pass through the harness.</summary>
    public double? GroundPushS => _seesSetpoints ? _grounds.Max(ground => ground.PushS) : null;

    /// <summary>The deepest that an armed craft was inside keep_out. Null with no truth.</summary>
    public double? InKeepOutM { get; private set; }

    /// <summary>The same for craft that their agents flew, leaving out gusts and errors that PX4 did not know of.</summary>
    public double AgentInKeepOutM { get; private set; }

    /// <summary>The longest that one agent-flown craft spent in another's downwash, in all.</summary>
    public double InDownwashS => _inDownwashS.Max();

    /// <summary>How often an agent took a craft back, or changed a mode that someone else had chosen.</summary>
    public int Fights => _returnsToOffboard + _before.Sum(truth => truth?.Overrulings ?? 0);

    public void NoteFault(bool strikesInFlight) => FaultsInFlight += strikesInFlight ? 1 : 0;

    /// <param name="hasStarted">Before the start, an autopilot may still be booting.</param>
    public void Watch(IReadOnlyList<Craft> crafts, double nowS, bool hasStarted = true)
    {
        double elapsedS = nowS - _watchedAtS;
        _watchedAtS = nowS;
        _hasWatched |= crafts.All(craft => craft.HasTruth);
        if (!crafts.All(craft => craft.HasTruth))
        {
            _missedSome |= hasStarted;
            return;
        }

        for (int index = 0; index < crafts.Count; index++)
        {
            CraftTruth truth = crafts[index].Truth;
            _misledUntilS[index] =
                truth.UnreportedErrorM > PositionErrorBound.LeastM ? nowS + RecoveryS : _misledUntilS[index];

            // A lane of its own protects a craft that is blown sideways. At a shared level, only the radio can.
            bool isBlownThrough = truth.IsCarried && fleet.LevelPeersOf(fleet.Robots[index]).Any();
            _excusedUntilS[index] = Math.Max(
                _misledUntilS[index],
                isBlownThrough ? nowS + RecoveryS : _excusedUntilS[index]
            );
            if (truth.FlownByAgent && crafts[index].InflowMS > Downwash.HarmlessMS)
            {
                _inDownwashS[index] += elapsedS;
            }

            WatchAuthority(index, truth);
            WatchKeepOut(index, truth, nowS);
            _grounds[index].Watch(truth, nowS);
            _seesSetpoints &= crafts[index].DirectAddress is null;
            WatchFence(index, truth, truth.PositionM - (Vector3.UnitZ * crafts[index].StandM.Z));
            for (int other = 0; other < index; other++)
            {
                WatchPair(
                    truth,
                    crafts[other].Truth,
                    isMisled: nowS < Math.Max(_excusedUntilS[index], _excusedUntilS[other])
                );
            }
        }
    }

    private void WatchAuthority(int index, CraftTruth truth)
    {
        bool offboard = truth.Mode == Px4Mode.Offboard,
            aloft = truth.Armed && truth.HeightM > 0.1f;
        _returnsToOffboard += aloft && offboard && _leftOffboard[index] ? 1 : 0;
        _leftOffboard[index] =
            truth.Armed
            && !offboard
            && (_leftOffboard[index] || _before[index] is { Armed: true, Mode: Px4Mode.Offboard });
        _before[index] = truth;
    }

    private void WatchFence(int index, CraftTruth truth, Vector3 positionM)
    {
        var outsideM = new Vector3(
            -LongestWayBackM(positionM.AsVector2(), includes: true),
            Math.Max(0, positionM.Z - _airspace.CeilingM(fleet.Robots[index]))
        );
        OutsideFenceM = Math.Max(OutsideFenceM, truth.Armed ? outsideM.Length() : 0);
        CommandedFenceExit |=
            outsideM.Length() > _fenceToleranceM[index] + truth.UnreportedErrorM
            && Vector3.Dot(truth.SetpointMS, Vector3.Normalize(outsideM)) > 0.1f;
    }

    private void WatchKeepOut(int index, CraftTruth truth, double nowS)
    {
        if (truth.Mode == Px4Mode.Unknown)
        {
            return;
        }

        if (truth.IsCarried)
        {
            _carriedUntilS[index] = nowS + RecoveryS;
        }

        double depthM = truth.Armed ? LongestWayBackM(truth.PositionM.AsVector2(), includes: false).Length() : 0;
        InKeepOutM = Math.Max(InKeepOutM ?? 0, depthM);
        if (truth.FlownByAgent && nowS >= Math.Max(_misledUntilS[index], _carriedUntilS[index]))
        {
            AgentInKeepOutM = Math.Max(AgentInKeepOutM, depthM);
        }
    }

    private Vector2 LongestWayBackM(Vector2 pointM, bool includes) =>
        _airspace
            .Geofence.Zones.Where(zone => zone.Includes == includes)
            .Select(zone => zone.WayBackM(pointM))
            .MaxBy(wayM => wayM.Length());

    private void WatchPair(CraftTruth first, CraftTruth second, bool isMisled)
    {
        double apartM = Vector3.Distance(first.PositionM, second.PositionM);
        MinSeparationM = Math.Min(MinSeparationM, apartM);
        if (first.FlownByAgent && second.FlownByAgent)
        {
            MinAgentSeparationM = Math.Min(MinAgentSeparationM, apartM);
            MinInformedSeparationM = isMisled ? MinInformedSeparationM : Math.Min(MinInformedSeparationM, apartM);
        }
        else if ((first.FlownByAgent && second.HeightM > 0.05f) || (second.FlownByAgent && first.HeightM > 0.05f))
        {
            MinTakenSeparationM = Math.Min(MinTakenSeparationM, apartM);
        }
        else if (!first.FlownByAgent && !second.FlownByAgent && Math.Max(first.HeightM, second.HeightM) > 0.05f)
        {
            MinBothTakenSeparationM = Math.Min(MinBothTakenSeparationM, apartM);
        }
    }
}
