using System.Numerics;

namespace OnboardConsensus.Sim.Worlds;

/// <summary>A round light overhead. Every sheet is glossy enough to mirror it.</summary>
internal sealed record Lamp(Vector3 AtM, float WidthM)
{
    // Gloss is no perfect mirror, so the reflection fades over this share of its radius.
    private const float FadeShare = 0.3f;

    /// <summary>From 0 for none to 1 where the reflection drowns the ink.</summary>
    public float GlossAt(Vector2 floorM, Vector3 lensM)
    {
        Vector2 mirroredM = floorM + ((floorM - lensM.AsVector2()) * AtM.Z / lensM.Z);
        float outward = Vector2.Distance(mirroredM, AtM.AsVector2()) / (WidthM / 2);
        return Math.Clamp((1 + FadeShare - outward) / FadeShare, 0, 1);
    }
}
