using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Sim.Flights;

/// <summary>A pilot who switches to Position mode, drifts forward, hovers, and lands where the craft is.</summary>
internal sealed class ScriptedPilot(Craft craft, double beganAtS)
{
    private const double SwitchAtS = 0.5,
        DriftUntilS = 2.5,
        HoverUntilS = 6;
    private const short Centred = 500,
        Descend = 250,
        Idle = 0;
    private readonly MavlinkWriter _writer = NewWriter();
    private double _sticksDueS;
    private bool _switched;

    public static MavlinkWriter NewWriter() => new(byte.MaxValue, Mav.GroundComponent);

    public void Tick(double nowS)
    {
        double elapsedS = nowS - beganAtS;
        if (nowS >= _sticksDueS)
        {
            _sticksDueS = nowS + 0.04;
            craft.FromGround(
                _writer.Write(
                    new ManualControl
                    {
                        Target = craft.Robot.Id,
                        X = (short)(elapsedS is > SwitchAtS + 0.2 and < DriftUntilS ? 170 : 0),
                        Z =
                            elapsedS < HoverUntilS ? Centred
                            : craft.Truth.HeightM > 0.1f ? Descend
                            : Idle,
                    }
                )
            );
        }

        if (elapsedS >= SwitchAtS && !_switched)
        {
            _switched = true;
            craft.FromGround(_writer.Write(Mav.SetModeCommand(craft.Robot.Id, Px4Mode.Position)));
        }
    }
}
