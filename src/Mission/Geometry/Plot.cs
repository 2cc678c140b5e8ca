using System.Numerics;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>A rectangle of ground in the grid's frame.</summary>
internal readonly record struct Plot(Vector2 LowM, Vector2 HighM)
{
    public Tube Border => new([LowM, new(HighM.X, LowM.Y), HighM, new(LowM.X, HighM.Y), LowM], default);

    /// <summary>A point on a border belongs to the plot above it.</summary>
    public bool Contains(Vector2 pointM) =>
        Vector2.LessThanOrEqualAll(LowM, pointM) && Vector2.LessThanAll(pointM, HighM);

    /// <summary>From a point inside to the nearest border.</summary>
    public float MarginM(Vector2 pointM)
    {
        Vector2 marginsM = Vector2.Min(pointM - LowM, HighM - pointM);
        return Math.Min(marginsM.X, marginsM.Y);
    }

    public bool IsTouchedBy(Tube tube) => Contains(tube.PointsM[0]) || tube.Overlaps(Border);

    public (Plot Below, Plot Above) Cut(int axis, float atM) =>
        (this with { HighM = HighM.WithElement(axis, atM) }, this with { LowM = LowM.WithElement(axis, atM) });
}
