using System.Numerics;

namespace OnboardConsensus.Sim.Flights;

/// <summary>Judges how one craft meets the ground, at take-off as well as on landing.</summary>
internal sealed class GroundReferee
{
    // Real PX4's truth comes in millimetres, and a craft at rest shows a few of them.
    private const float ContactM = 0.02f;
    private const float AloftM = 0.1f;

    // A slower setpoint cannot overcome the friction of the skids.
    private const float PushMS = 0.05f;
    private CraftTruth? _lastAloft;
    private double _watchedAtS;
    private double _pushedS;

    /// <summary>The speed of the hardest touchdown, whoever had the craft. Null before the first.</summary>
    public double? TouchdownMS { get; private set; }

    public double? AgentTouchdownMS { get; private set; }

    /// <summary>The longest that it was told to move sideways in one stay on the ground.</summary>
    public double PushS { get; private set; }

    public void Watch(CraftTruth truth, double nowS)
    {
        double elapsedS = nowS - _watchedAtS;
        _watchedAtS = nowS;
        if (truth.HeightM > AloftM || (truth.HeightM > ContactM && _lastAloft is not null))
        {
            _lastAloft = truth;
            _pushedS = 0;
            return;
        }

        if (_lastAloft is { } before)
        {
            NoteTouchdown(before);
            _lastAloft = null;
        }

        if (truth.HeightM <= ContactM && truth.SetpointMS.AsVector2().Length() > PushMS)
        {
            _pushedS += elapsedS;
            PushS = Math.Max(PushS, _pushedS);
        }
    }

    private void NoteTouchdown(CraftTruth before)
    {
        // Sideways speed tips a craft over too, but that of a gust is not the agent's doing.
        double speedMS = before.VelocityMS.Length();
        TouchdownMS = Math.Max(TouchdownMS ?? 0, speedMS);
        if (before.FlownByAgent)
        {
            double ownMS = before.IsCarried ? Math.Abs(before.VelocityMS.Z) : speedMS;
            AgentTouchdownMS = Math.Max(AgentTouchdownMS ?? 0, ownMS);
        }
    }
}
