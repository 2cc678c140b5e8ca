using System.Numerics;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>A straight part of an outline, with the dark on its right.</summary>
/// <param name="Direction">Of unit length.</param>
/// <param name="Black">The level just inside it.</param>
/// <param name="White">The level just outside it.</param>
internal readonly record struct Stretch(Vector2 Middle, Vector2 Direction, float LengthPx, float Black, float White)
{
    public Vector2 Start => Middle - (Direction * (LengthPx / 2));

    public Vector2 End => Middle + (Direction * (LengthPx / 2));

    /// <summary>Toward the dark, of unit length.</summary>
    public Vector2 Inward => new(-Direction.Y, Direction.X);

    /// <summary>How far a point lies on the dark side.</summary>
    public float DepthPx(Vector2 point) => Quad.Cross(Direction, point - Middle);

    /// <summary>How far from the middle, along this stretch, another line crosses it.</summary>
    public float CrossingPx(Vector2 point, Vector2 direction) =>
        Quad.Cross(point - Middle, direction) / Quad.Cross(Direction, direction);

    public Vector2 At(float alongPx) => Middle + (Direction * alongPx);
}
