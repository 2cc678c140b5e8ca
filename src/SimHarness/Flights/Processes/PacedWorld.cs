using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Sim.Flights;

/// <summary>Keeps simulated craft in step with the real clock or an outer simulator's, and their cables and cameras moving.</summary>
internal sealed class PacedWorld(List<Craft> crafts, List<AgentCable> cables, double speed)
{
    private const float StepS = 1f / 120;
    private CraftCamera[] _cameras = [];
    private MonotonicClock? _real;
    private double _lostS;

    public double NowS { get; private set; }

    public IOuterSimulator? Outer { get; init; }

    /// <summary>Where the time is kept for agents that follow it.</summary>
    public ClockFile? SharedClock { get; init; }

    public void Add(CraftCamera camera) => _cameras = [.. _cameras, camera];

    /// <summary>Lets about a twentieth of a simulated second pass, or less if the outer simulator has paused.</summary>
    public void Advance()
    {
        crafts.ForEach(craft => craft.FeelOthers(crafts));
        double untilS = NowS + InputBatch.TickS;
        while (NowS < untilS)
        {
            double dueS = Outer?.AwaitTime(NowS + StepS) ?? AwaitRealTime();
            bool hasPaused = Outer is not null && dueS < NowS + StepS;

            // Before the telemetry, which must not reach an agent ahead of its time.
            SharedClock?.TimeS = dueS;
            cables.ForEach(cable => cable.Pump());
            while (NowS + StepS <= dueS)
            {
                NowS += StepS;
                crafts.ForEach(craft => craft.Step(StepS));
                Array.ForEach(_cameras, camera => camera.Step(NowS));
            }

            cables.ForEach(cable => cable.Pump());
            if (hasPaused)
            {
                return;
            }
        }
    }

    private double AwaitRealTime()
    {
        _real ??= new MonotonicClock(speed);
        _real.SleepUntil(_lostS + NowS + StepS);
        double dueS = _real.NowS - _lostS;

        // Where everything follows this time, a stall of the computer need not be made up in one leap.
        double furthestS = NowS + (InputBatch.TickS * Math.Max(1, speed / 2));
        if (dueS > furthestS && SharedClock is not null && crafts.All(craft => craft is SimulatedCraft))
        {
            _lostS += dueS - furthestS;
            return furthestS;
        }

        return dueS;
    }
}
