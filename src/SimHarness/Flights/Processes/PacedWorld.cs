using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Sim.Flights;

/// <summary>Keeps simulated craft in step with the real clock, and their cables moving.</summary>
internal sealed class PacedWorld(List<Craft> crafts, List<AgentCable> cables, double speed)
{
    private const float StepS = 1f / 120;
    private readonly MonotonicClock _clock = new(speed);

    public double NowS { get; private set; }

    /// <summary>Lets about a twentieth of a simulated second pass.</summary>
    public void Advance()
    {
        crafts.ForEach(craft => craft.FeelDownwash(crafts));
        double untilS = NowS + InputBatch.TickS;
        while (NowS < untilS)
        {
            _clock.SleepUntil(NowS + StepS);
            cables.ForEach(cable => cable.Pump());
            for (double dueS = _clock.NowS; NowS + StepS <= dueS; NowS += StepS)
            {
                crafts.ForEach(craft => craft.Step(StepS));
            }

            cables.ForEach(cable => cable.Pump());
        }
    }
}
