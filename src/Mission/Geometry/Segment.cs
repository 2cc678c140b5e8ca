using System.Numerics;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>A straight line between two points in the horizontal plane.</summary>
internal readonly record struct Segment(Vector2 FromM, Vector2 ToM)
{
    public float LengthM => Vector2.Distance(FromM, ToM);

    public Vector2 Direction => Vector2.Normalize(ToM - FromM);

    public Segment Reversed => new(ToM, FromM);

    public Vector2 LowM => Vector2.Min(FromM, ToM);

    public Vector2 HighM => Vector2.Max(FromM, ToM);

    public Vector2 NearestTo(Vector2 pointM)
    {
        Vector2 alongM = ToM - FromM;
        float share = Vector2.Dot(pointM - FromM, alongM) / Math.Max(alongM.LengthSquared(), 1e-9f);
        return FromM + (alongM * Math.Clamp(share, 0, 1));
    }

    public float DistanceM(Vector2 pointM) => Vector2.Distance(pointM, NearestTo(pointM));

    /// <summary>Two segments that do not cross are nearest at an end of one of them.</summary>
    public float DistanceM(Segment other) =>
        Crosses(other)
            ? 0
            : Math.Min(
                Math.Min(DistanceM(other.FromM), DistanceM(other.ToM)),
                Math.Min(other.DistanceM(FromM), other.DistanceM(ToM))
            );

    /// <summary>A quick test that passes every segment within that distance, and some others.</summary>
    public bool MayBeWithin(float distanceM, Segment other) =>
        Vector2.LessThanOrEqualAll(
            Vector2.Max(LowM, other.LowM),
            Vector2.Min(HighM, other.HighM) + new Vector2(distanceM)
        );

    public bool Crosses(Segment other) =>
        MayBeWithin(0, other) && Side(other.FromM) * Side(other.ToM) < 0 && other.Side(FromM) * other.Side(ToM) < 0;

    /// <summary>Positive for a point on its left.</summary>
    public float Side(Vector2 pointM) => Vector2.Cross(ToM - FromM, pointM - FromM);
}
