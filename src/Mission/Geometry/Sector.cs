using System.Numerics;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>A rectangle of ground in the grid's frame.</summary>
internal readonly record struct Sector(Vector2 LowM, Vector2 HighM)
{
    public Corridor Border => new([LowM, new(HighM.X, LowM.Y), HighM, new(LowM.X, HighM.Y), LowM], default);

    /// <summary>A point on a border belongs to the sector with the greater x or y.</summary>
    public bool Contains(Vector2 pointM) =>
        Vector2.LessThanOrEqualAll(LowM, pointM) && Vector2.LessThanAll(pointM, HighM);

    /// <summary>From a point inside to the nearest border.</summary>
    public float MarginM(Vector2 pointM)
    {
        Vector2 marginsM = Vector2.Min(pointM - LowM, HighM - pointM);
        return Math.Min(marginsM.X, marginsM.Y);
    }

    public bool IsTouchedBy(Corridor corridor) => Contains(corridor.PointsM[0]) || corridor.Overlaps(Border);

    public (Sector Below, Sector Above) Cut(int axis, float atM) =>
        (this with { HighM = HighM.WithAxis(axis, atM) }, this with { LowM = LowM.WithAxis(axis, atM) });
}
