using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>Limits a velocity so that the craft can still stop short of every edge that it is heading for, and of its ceiling.</summary>
internal sealed class GeofenceGuard(AirspaceLayout airspace, RobotSettings robot)
{
    // The margin must leave room to fly a route that only just has its clearance.
    private const float MarginShare = 0.6f;

    private const float GainPerS = 3;

    // Stiffer, since PX4 goes on leaning into a drag or a wind that it has learnt.
    private const float PushBackPerS = 4;

    private const float ReturnMS = 0.3f;

    private readonly float _ceilingM = airspace.CeilingM(robot);

    private readonly float _mostMarginM =
        MarginShare
        * airspace.Geofence.Zones.SelectMany(zone => zone.Border).Select(airspace.ApproachOf(robot).DistanceM).Min();

    /// <param name="errorM">How far the craft may be from where it believes.</param>
    /// <param name="brakingMS2">What the craft may use to stop.</param>
    public Vector3 Limit(Vector3 wantedMS, Vector3 positionM, Vector3 velocityMS, float errorM, float brakingMS2)
    {
        Vector2 hereM = positionM.AsVector2();
        Vector2 levelMS = wantedMS.AsVector2();

        // Twice, since sliding along one edge of a corner leads toward the other.
        foreach (FenceZone zone in airspace.Geofence.Zones.Concat(airspace.Geofence.Zones))
        {
            if (zone.WayBackM(hereM) is var backM && backM.Length() > 0)
            {
                levelMS = AtLeast(ReturnMS, Vector2.Normalize(backM), levelMS);
                continue;
            }

            float marginM = Math.Min(Math.Min(errorM, _mostMarginM), MarginShare * zone.ClearanceM);
            foreach (Segment edge in zone.Border)
            {
                if (IsAhead(edge, marginM, hereM, levelMS) || IsAhead(edge, marginM, hereM, velocityMS.AsVector2()))
                {
                    // Close to a corner, the craft must be able to slide round it.
                    Vector2 nearestM = edge.NearestTo(hereM);
                    bool isClose = Vector2.Distance(hereM, nearestM) is > 0 and var gapM && gapM < 2 * marginM;
                    Vector2 inward = isClose
                        ? Vector2.Normalize(hereM - nearestM)
                        : new(-edge.Direction.Y, edge.Direction.X);
                    Vector2 coastsToM = hereM + (velocityMS.AsVector2() * Route.LagS);
                    float roomM = Vector2.Dot(coastsToM - nearestM, inward) - marginM;
                    levelMS = AtLeast(-ClosingMS(roomM, brakingMS2), inward, levelMS);
                }
            }
        }

        return new(levelMS, Math.Min(wantedMS.Z, Math.Max(0, ClosingMS(_ceilingM - positionM.Z, brakingMS2))));
    }

    /// <summary>The fastest that a craft may close in on a limit. Negative if it would coast beyond it.</summary>
    private static float ClosingMS(float roomM, float brakingMS2) =>
        roomM < 0 ? PushBackPerS * roomM : Math.Min(GainPerS * roomM, MathF.Sqrt(2 * brakingMS2 * roomM));

    private static Vector2 AtLeast(float leastMS, Vector2 direction, Vector2 velocityMS) =>
        velocityMS + (direction * Math.Max(0, leastMS - Vector2.Dot(velocityMS, direction)));

    /// <summary>Whether flying straight on would come within the margin of this edge.</summary>
    private static bool IsAhead(Segment edge, float marginM, Vector2 hereM, Vector2 velocityMS)
    {
        Vector2 along = edge.Direction;
        float gapM = Vector2.Cross(along, hereM - edge.FromM);
        float closingMS = -Vector2.Cross(along, velocityMS);
        if (!(gapM >= 0 && closingMS > 0))
        {
            return false;
        }

        float AlongAfter(float closedM) => Vector2.Dot(hereM - edge.FromM + (velocityMS * closedM / closingMS), along);
        float entersM = AlongAfter(Math.Max(0, gapM - marginM));
        float hitsM = AlongAfter(gapM);
        return Math.Max(entersM, hitsM) >= -marginM && Math.Min(entersM, hitsM) <= edge.LengthM + marginM;
    }
}
