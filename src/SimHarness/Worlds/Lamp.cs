using System.Numerics;

namespace OnboardConsensus.Sim.Worlds;

/// <summary>A round light overhead. Every sheet is glossy enough to mirror it.</summary>
internal sealed record Lamp(Vector3 AtM, float WidthM)
{
    // Gloss is no perfect mirror, so the reflection fades over this share of its radius.
    private const float FadeShare = 0.3f;

    /// <summary>From 0 for none to 1 where the reflection drowns the ink.</summary>
    public Vector<float> GlossAt(Vector<float> xM, Vector<float> yM, Vector3 lensM)
    {
        // From the lamp's middle to what the floor mirrors at each point.
        float onward = AtM.Z / lensM.Z;
        Vector<float> besideXM = (xM * (1 + onward)) - Vector.Create((lensM.X * onward) + AtM.X);
        Vector<float> besideYM = (yM * (1 + onward)) - Vector.Create((lensM.Y * onward) + AtM.Y);
        Vector<float> outward = Vector.SquareRoot((besideXM * besideXM) + (besideYM * besideYM)) / (WidthM / 2);
        return Vector.ClampNative((Vector.Create(1 + FadeShare) - outward) / FadeShare, default, Vector<float>.One);
    }
}
