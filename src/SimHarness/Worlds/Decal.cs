using System.Numerics;

namespace OnboardConsensus.Sim.Worlds;

/// <summary>A picture that lies on the floor and its markers.</summary>
/// <param name="TurnDeg">Clockwise, as seen from above. At zero its top is toward +y.</param>
internal sealed record Decal(Picture Picture, Vector2 CentreM, float WidthM, double TurnDeg)
{
    /// <summary>The direction of its top edge, left to right.</summary>
    public Vector2 Along { get; } =
        new((float)Math.Cos(double.DegreesToRadians(TurnDeg)), (float)-Math.Sin(double.DegreesToRadians(TurnDeg)));

    public Vector2 SizeM { get; } = Picture.SizePx * WidthM / Picture.SizePx.X;

    /// <summary>Where a point of the floor is in the picture, in shares of its width and height.</summary>
    public Vector2 PlaceOf(Vector2 floorM)
    {
        Vector2 offsetM = floorM - CentreM;
        var withinM = new Vector2(Vector2.Dot(offsetM, Along), Vector2.Dot(offsetM, new(Along.Y, -Along.X)));
        return (withinM / SizeM) + new Vector2(0.5f);
    }
}

/// <summary>A picture that is repeated to cover the field. One copy has its bottom left corner on node 1.</summary>
internal sealed record FloorTile(Picture Picture, float MetresPerPx)
{
    public Vector2 SizeM => Picture.SizePx * MetresPerPx;
}
