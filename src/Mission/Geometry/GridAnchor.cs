using System.Numerics;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>Where the grid lies in one autopilot's north-east-down frame.</summary>
/// <param name="OriginNedM">The first node, on the floor.</param>
/// <param name="HeadingRad">The bearing of the grid's y axis, clockwise from that frame's north.</param>
internal readonly record struct GridAnchor(Vector3 OriginNedM, float HeadingRad)
{
    private static readonly Quaternion NedToEnu = new(MathF.Sqrt(0.5f), MathF.Sqrt(0.5f), 0, 0);

    public Quaternion NedToGrid => Quaternion.CreateFromAxisAngle(Vector3.UnitZ, HeadingRad) * NedToEnu;

    /// <summary>The anchor under which a known place in the grid has the given local position.</summary>
    public static GridAnchor Through(Vector3 gridM, Vector3 nedM, float headingRad) =>
        new(nedM - new GridAnchor(default, headingRad).VectorToNed(gridM), headingRad);

    public static Quaternion BodyToNed(float rollRad, float pitchRad, float yawRad) =>
        Quaternion.CreateFromAxisAngle(Vector3.UnitZ, yawRad)
        * Quaternion.CreateFromAxisAngle(Vector3.UnitY, pitchRad)
        * Quaternion.CreateFromAxisAngle(Vector3.UnitX, rollRad);

    public Vector3 PointToGrid(Vector3 nedM) => VectorToGrid(nedM - OriginNedM);

    public Vector3 PointToNed(Vector3 gridM) => OriginNedM + VectorToNed(gridM);

    public Vector3 VectorToGrid(Vector3 ned) => Vector3.Transform(ned, NedToGrid);

    public Vector3 VectorToNed(Vector3 grid) => Vector3.Transform(grid, Quaternion.Conjugate(NedToGrid));
}
