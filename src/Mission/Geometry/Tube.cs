using System.Numerics;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>How much room a craft needs to each side. It grows with the distance from its pad, as an error of heading does.</summary>
internal readonly record struct Girth(Vector2 PadM, float RadiusM, float GrowthPerM)
{
    public float At(Vector2 pointM) => RadiusM + (GrowthPerM * Vector2.Distance(pointM, PadM));
}

/// <summary>The ground near a path of straight legs, or near a single point.</summary>
internal sealed class Tube(Vector2[] pointsM, Girth girth)
{
    public Vector2[] PointsM => pointsM;

    public Girth Girth => girth;

    public float LengthM => Legs.Sum(leg => Vector2.Distance(leg.FromM, leg.ToM));

    public IEnumerable<(Vector2 FromM, Vector2 ToM)> Legs => Enumerable.Range(0, LegCount).Select(Leg);

    private int LegCount => Math.Max(1, pointsM.Length - 1);

    /// <summary>How far a point is outside it. Negative inside.</summary>
    public float GapM(Vector2 pointM)
    {
        float gapM = float.PositiveInfinity;
        for (int leg = 0; leg < LegCount; leg++)
        {
            (Vector2 fromM, Vector2 toM) = Leg(leg);
            Vector2 nearestM = Airspace.NearestOnSegment(pointM, fromM, toM);
            gapM = Math.Min(gapM, Vector2.Distance(pointM, nearestM) - girth.At(nearestM));
        }

        return gapM;
    }

    /// <summary>How far a point is from its path.</summary>
    public float OffPathM(Vector2 pointM) => Legs.Min(leg => Airspace.DistanceToSegment(pointM, leg.FromM, leg.ToM));

    /// <summary>Two legs that do not cross are nearest at an end of one of them.</summary>
    public bool Overlaps(Tube other) => HasCornerIn(other) || other.HasCornerIn(this) || Crosses(other);

    private static float Side(Vector2 fromM, Vector2 toM, Vector2 pointM) => Vector2.Cross(toM - fromM, pointM - fromM);

    private (Vector2 FromM, Vector2 ToM) Leg(int leg) => (pointsM[leg], pointsM[Math.Min(leg + 1, pointsM.Length - 1)]);

    // A gap that is not a number counts as none.
    private bool HasCornerIn(Tube other) => Array.Exists(pointsM, pointM => !(other.GapM(pointM) >= girth.At(pointM)));

    private bool Crosses(Tube other)
    {
        for (int own = 0; own < LegCount; own++)
        {
            for (int theirs = 0; theirs < other.LegCount; theirs++)
            {
                ((Vector2 a, Vector2 b), (Vector2 c, Vector2 d)) = (Leg(own), other.Leg(theirs));
                bool boxesMeet = Vector2.LessThanOrEqualAll(
                    Vector2.Max(Vector2.Min(a, b), Vector2.Min(c, d)),
                    Vector2.Min(Vector2.Max(a, b), Vector2.Max(c, d))
                );
                if (boxesMeet && Side(a, b, c) * Side(a, b, d) < 0 && Side(c, d, a) * Side(c, d, b) < 0)
                {
                    return true;
                }
            }
        }

        return false;
    }
}
