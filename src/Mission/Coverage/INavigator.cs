using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>What a planner wants flown next: a straight pass, or with both ends the same, a stop.</summary>
/// <param name="Point">The router's point by way of which the craft gets to the start.</param>
/// <param name="SpeedMS">The camera's limit between the start and the end.</param>
internal sealed record Leg(int Point, Vector2 StartM, Vector2 EndM, float SpeedMS = float.PositiveInfinity)
{
    /// <summary>A corner for the way home from its end, if the straight way would hinder others. The way to it must be clear.</summary>
    public Vector2? HomeByM { get; init; }

    /// <summary>
    /// Extends the leg back to <paramref name="fromM"/> if that is near and in line with it, so that the craft need not
    /// slow between legs.
    /// </summary>
    public Leg JoinedTo(Vector2 fromM, float longestGapM) =>
        StartM != EndM
        && Vector2.Distance(fromM, StartM) < longestGapM
        && new Segment(fromM, EndM).DistanceM(StartM) < Route.StraightWithinM
            ? this with
            {
                StartM = fromM,
            }
            : this;
}

/// <summary>What a planner may ask of the part that flies.</summary>
internal interface INavigator
{
    /// <summary>The craft's route. It has a stop at the end of the current leg, and goes on from there to the pad.</summary>
    Route Route { get; }

    /// <summary>Says what can be reached, after <see cref="TrySpreadFrom"/>.</summary>
    Router Router { get; }

    /// <summary>False before the first leg, on the way home, and after the craft was carried off its route.</summary>
    bool HasLeg { get; }

    /// <summary>Whether a leg is waiting for other craft to grant it.</summary>
    bool IsAsking { get; }

    /// <summary>Readies the router for a change of route at a place on it.</summary>
    /// <param name="shunned">More to keep out of, besides what the other craft of the level hold.</param>
    /// <returns>False if the grid cannot be reached from there.</returns>
    bool TrySpreadFrom(float atM, IEnumerable<Corridor> shunned, double nowS);

    /// <summary>Asks to leave the route at that place, fly the leg, and wait at its end.</summary>
    /// <param name="onGranted">Is given the place on the new route at which the leg starts.</param>
    bool TryFly(float atM, Leg leg, Action<float> onGranted, double nowS);

    /// <summary>Forgets the leg in hand and any that was asked for. It keeps to its route until it is given another.</summary>
    void DropLeg(double nowS);

    /// <summary>Flies on to the pad, by a shorter way than the one that it holds if that is granted.</summary>
    void HeadHome(double nowS);
}
