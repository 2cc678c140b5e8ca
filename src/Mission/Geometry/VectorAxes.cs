using System.Numerics;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>
/// Sets a vector's element by its number. The compiler of .NET 10.0.12 gets the built-in ways wrong on ARM64: given a
/// constant vector and a constant value, it sets element 0 whatever the number.
/// </summary>
internal static class VectorAxes
{
    public static Vector2 WithAxis(this Vector2 vector, int axis, float value) =>
        axis == 0 ? new(value, vector.Y) : new(vector.X, value);

    public static Vector4 Unit(int axis) =>
        new(axis == 0 ? 1 : 0, axis == 1 ? 1 : 0, axis == 2 ? 1 : 0, axis == 3 ? 1 : 0);
}
