using System.Numerics;

namespace OnboardConsensus.Sim.Autopilot;

/// <summary>An error that grows in a position source unreported. Unless it stays, the source then snaps back to the truth.</summary>
internal sealed class Creep(Vector3 fullNedM, float takesS, bool stays = false)
{
    private float _elapsedS;

    public bool HasSnapped => !stays && _elapsedS >= takesS;

    public Vector3 ErrorNedM => HasSnapped ? default : fullNedM * Math.Min(1, _elapsedS / takesS);

    public void Step(float stepS) => _elapsedS += stepS;
}
