using System.Numerics;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>How much room a craft needs to each side. It grows with the distance from its pad, as an error of heading does.</summary>
internal readonly record struct CorridorRadius(Vector2 PadM, float RadiusM, float GrowthPerM)
{
    public float At(Vector2 pointM) => RadiusM + (GrowthPerM * Vector2.Distance(pointM, PadM));
}

/// <summary>The airspace near a path of straight legs, or near a single point.</summary>
internal sealed class Corridor(Vector2[] pointsM, CorridorRadius radius)
{
    public Vector2[] PointsM => pointsM;

    public CorridorRadius Radius => radius;

    public Segment[] Legs { get; } =
        pointsM is [var onlyM]
            ? [new(onlyM, onlyM)]
            : [.. pointsM.Zip(pointsM.Skip(1), (fromM, toM) => new Segment(fromM, toM))];

    public float LengthM => Legs.Sum(leg => leg.LengthM);

    /// <summary>How far a point is outside it. Negative inside.</summary>
    public float GapM(Vector2 pointM)
    {
        float gapM = float.PositiveInfinity;
        foreach (Segment leg in Legs)
        {
            Vector2 nearestM = leg.NearestTo(pointM);
            gapM = Math.Min(gapM, Vector2.Distance(pointM, nearestM) - radius.At(nearestM));
        }

        return gapM;
    }

    /// <summary>How far a point is from its path.</summary>
    public float OffPathM(Vector2 pointM) => Legs.Min(leg => leg.DistanceM(pointM));

    /// <summary>
    /// Whether the two share any airspace. Legs that do not cross are nearest at an end, so testing corners and
    /// crossings is enough.
    /// </summary>
    public bool Overlaps(Corridor other) =>
        HasCornerIn(other)
        || other.HasCornerIn(this)
        || Array.Exists(Legs, leg => Array.Exists(other.Legs, leg.Crosses));

    // Negated so that a gap of NaN counts as an overlap.
    private bool HasCornerIn(Corridor other) =>
        Array.Exists(pointsM, pointM => !(other.GapM(pointM) >= radius.At(pointM)));
}
