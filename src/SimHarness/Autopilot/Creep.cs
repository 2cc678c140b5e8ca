using System.Numerics;

namespace OnboardConsensus.Sim.Autopilot;

/// <summary>An error that grows in a position source unreported, until the source snaps back to the truth.</summary>
internal sealed class Creep(Vector3 fullNedM, float takesS)
{
    private float _elapsedS;

    public bool HasSnapped => _elapsedS >= takesS;

    public Vector3 ErrorNedM => HasSnapped ? default : fullNedM * (_elapsedS / takesS);

    public void Step(float stepS) => _elapsedS += stepS;
}
