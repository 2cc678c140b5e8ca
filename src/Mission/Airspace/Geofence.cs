using System.Numerics;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>A box in the grid's frame, open below, that no setpoint leads out of.</summary>
internal readonly record struct Geofence(Vector2 LowM, Vector2 HighM, float CeilingM)
{
    public bool Contains(Vector3 positionM) =>
        positionM.Z <= CeilingM && Vector2.Clamp(positionM.AsVector2(), LowM, HighM) == positionM.AsVector2();

    public Geofence Inset(float byM) => this with { LowM = LowM + new Vector2(byM), HighM = HighM - new Vector2(byM) };

    /// <summary>Slows motion toward each side in step with the room left, down to nothing at the side itself.</summary>
    public Vector3 Confine(Vector3 positionM, Vector3 velocityMS, float gainPerS) =>
        Vector3.Clamp(
            velocityMS,
            Vector3.Min((new Vector3(LowM, float.NegativeInfinity) - positionM) * gainPerS, Vector3.Zero),
            Vector3.Max((new Vector3(HighM, CeilingM) - positionM) * gainPerS, Vector3.Zero)
        );
}
