using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Autopilot;

namespace OnboardConsensus.Sim.Flights;

/// <summary>A pilot who switches to Position mode, drifts forward, hovers, and lands where the craft is.</summary>
internal sealed class ScriptedPilot(Craft craft, double beganAtS)
{
    private const double SwitchAtS = 0.5,
        DriftUntilS = 2.5,
        HoverUntilS = 6;
    private const short Descend = 250,
        Idle = 0;
    private bool _switched;

    public static MavlinkWriter NewWriter() => new(byte.MaxValue, Mav.GroundComponent);

    public void Tick(double nowS)
    {
        double elapsedS = nowS - beganAtS;
        Transmitter sticks = craft.Transmitter;
        sticks.IsOn |= elapsedS < SwitchAtS;
        sticks.Forward = (short)(elapsedS is > SwitchAtS + 0.2 and < DriftUntilS ? 170 : 0);
        sticks.Throttle =
            elapsedS < HoverUntilS ? Transmitter.Centred
            : craft.Truth.HeightM > 0.1f ? Descend
            : Idle;
        if (elapsedS >= SwitchAtS && !_switched)
        {
            _switched = true;
            craft.FromGround(NewWriter().Write(Mav.SetModeCommand(craft.Robot.Id, Px4Mode.Position)));
        }
    }
}
