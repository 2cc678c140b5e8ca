using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>
/// The second line of defence, for a peer that is out of its lane. The craft holds if flying on would close in on one,
/// and steps aside if holding is not enough or has lasted too long.
/// </summary>
internal sealed class Avoidance(Traffic traffic, Navigation navigation)
{
    private const float ResponseS = 0.7f;
    private const double HoldBeforeDetourS = 3;

    private const int Directions = 12;

    // The cost of each metre into another craft's climb or a keep-out node, or past the fence. It outweighs intrusion,
    // because no radio warns of those.
    private const float TrespassWeight = 30;

    // The cost of each metre inside a threat. A few centimetres of it outweigh the largest detour, which costs one for
    // each metre a second.
    private const float IntrusionWeight = 20;

    // What the fence and a keep-out node count as, in metres of trespass. Only the node may hold an obstacle.
    private const float FenceTrespassM = 0.5f;
    private const float KeepOutTrespassM = 2;

    // The most that leaving its reservation counts as: less than passing within the separation of a craft that is heard.
    private const float CorridorTrespassM = 0.3f;

    // Leaving the reservation costs this many times more when the threat is a silent craft, which may not be coming
    // down at all.
    private const float SilentThreatFactor = 10;

    // The top speed of a dodge where there is little room. A faster one would threaten the next craft of the level.
    private const double CloseQuartersMS = 1;

    private const float NearLaneM = 0.4f;

    private readonly Threats _finder = new(traffic, navigation);
    private Threat[] _threats = [];
    private double _clearAtS;

    private bool _hearsThreat;

    public byte? YieldingTo { get; private set; }

    public Vector3 Filter(Vector3 wantedMS, bool isComingDown, double nowS)
    {
        _threats = [.. _finder.At(nowS, isComingDown), .. _finder.DownwashAt(nowS)];
        if (Shortfall(wantedMS, out Threat nearest) <= 0)
        {
            (YieldingTo, _clearAtS) = (null, nowS);
            return wantedMS;
        }

        YieldingTo = nearest.Id;
        _hearsThreat = traffic.Peers.Find(nearest.Id) is { } peer && traffic.Peers.TryLocate(peer, nowS, out _);

        // Still allowed: getting back into its own lane, which is the safest place to wait.
        float toLaneM = traffic.Conformance.AltitudeM - navigation.PositionM.Z;
        bool belongsInLane =
            Math.Abs(toLaneM) < NearLaneM
            || navigation.PadDistanceM > traffic.Airspace.Clearances.PadClearanceM(traffic.Budget.Used);
        float climbMS = (float)traffic.Airspace.Fleet.Safety.ClimbMS;
        Vector3 best = belongsInLane ? new Vector3(0, 0, Math.Clamp(toLaneM, -climbMS, climbMS)) : Vector3.Zero;
        if (!nearest.IsDownwash && Shortfall(best, out _) <= 0 && nowS - _clearAtS < HoldBeforeDetourS)
        {
            return best;
        }

        return CheapestDetour(best, wantedMS);
    }

    private Vector3 CheapestDetour(Vector3 holdMS, Vector3 wantedMS)
    {
        const float SlowShare = 0.4f;
        double fullMS = Math.Min(
            traffic.Airspace.Fleet.Safety.SpeedMS,
            Math.Max(
                CloseQuartersMS,
                traffic.Reservations.RoomAtM(navigation.PositionM.AsVector2()) / Threats.LookAheadS
            )
        );
        (Vector3 best, float bestCost) = (holdMS, Cost(holdMS, wantedMS));
        for (int step = 0; step < 2 * Directions; step++)
        {
            (float sin, float cos) = MathF.SinCos(step * MathF.Tau / Directions);
            float speedShare = step < Directions ? SlowShare : 1;
            var candidate = new Vector3(new Vector2(cos, sin) * (float)fullMS * speedShare, holdMS.Z);
            if (Cost(candidate, wantedMS) is var cost && cost < bestCost)
            {
                (best, bestCost) = (candidate, cost);
            }
        }

        return best;
    }

    private float Cost(Vector3 velocityMS, Vector3 wantedMS)
    {
        const float SoonS = 0.8f;
        Vector3 soonM = navigation.PositionM + (velocityMS * SoonS);

        float trespass = TrespassWeight * TrespassM(soonM.AsVector2());
        float intrusion = IntrusionWeight * Shortfall(velocityMS, out _);
        float straying = traffic.Airspace.DistanceToTerritoryM(traffic.Robot, soonM.AsVector2());
        float detour = Vector3.Distance(velocityMS, wantedMS);
        return trespass + intrusion + straying + detour;
    }

    /// <summary>The craft may leave its own territory to get away, but not for the fence, keep_out, or a pad that another climbs from.</summary>
    private float TrespassM(Vector2 soonM)
    {
        AirspaceLayout airspace = traffic.Airspace;
        Geofence geofence = airspace.Geofence;
        float insetM = Math.Min(
            _finder.UnsureSideM,
            (float)airspace.Fleet.Safety.FenceMarginM - PositionErrorBound.LeastM
        );
        bool isAtBox =
            !geofence.Box.Allows(soonM)
            || (insetM > 0 && Vector2.Distance(soonM, geofence.Box.Area.NearestOnEdge(soonM)) < insetM);
        float trespassM =
            isAtBox ? FenceTrespassM
            : geofence.Blocks(new(navigation.PositionM.AsVector2(), soonM)) ? KeepOutTrespassM
            : 0;

        float intoOthersM = _finder.IsOutOfPlace && _hearsThreat ? 0 : traffic.Conformance.TrespassM(soonM);
        trespassM += _hearsThreat ? Math.Min(intoOthersM, CorridorTrespassM) : SilentThreatFactor * intoOthersM;

        float padClearanceM = airspace.Clearances.PadClearanceM(traffic.Budget.Used) - PositionErrorBound.LeastM;
        return trespassM
            + airspace
                .PadsClimbedThrough(traffic.Robot, traffic.Conformance.AltitudeM)
                .Sum(padM => Math.Max(0, padClearanceM - Vector2.Distance(soonM, padM)));
    }

    /// <summary>How far inside the nearest threat's cylinder this velocity would take the craft, summed over the look-ahead.</summary>
    private float Shortfall(Vector3 velocityMS, out Threat nearest)
    {
        const int Steps = 3;
        float worst = 0;
        nearest = default;
        foreach (Threat threat in _threats)
        {
            float sum = 0;
            for (int step = 1; step <= Steps; step++)
            {
                float aheadS = Threats.LookAheadS * step / Steps;
                Vector3 coastM =
                    (navigation.VelocityMS - velocityMS) * ResponseS * (1 - MathF.Exp(-aheadS / ResponseS));
                Vector3 ownM = navigation.PositionM + (velocityMS * aheadS) + (coastM with { Z = 0 });

                // A craft heading for its lane stops there.
                float lane = traffic.Conformance.AltitudeM,
                    nowZ = navigation.PositionM.Z;
                float ownZ = velocityMS.Z > 0 && nowZ < lane ? Math.Min(ownM.Z, lane) : ownM.Z;
                if (Math.Max(ownZ, nowZ) > threat.BottomM && Math.Min(ownZ, nowZ) < threat.TopM)
                {
                    // Steeper toward the middle, so that the way out is never through it.
                    float depthM = Math.Max(0, threat.RadiusM - threat.Way.DistanceM(ownM.AsVector2()));
                    sum += depthM * (1 + (2 * depthM)) / Steps;
                }
            }

            (worst, nearest) = sum > worst ? (sum, threat) : (worst, nearest);
        }

        return worst;
    }
}
