using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Sim.Autopilot;

/// <summary>A pilot's transmitter, with its sticks centred and its kill switch off until somebody moves them.</summary>
internal sealed class Transmitter(byte systemId, Action<ReadOnlySpan<byte>> send)
{
    public const short Centred = 500;
    private const double PeriodS = 0.08;
    private const int PitchChannel = 1,
        ThrottleChannel = 2,
        KillChannel = 4;
    private const ushort LowUs = 1000,
        MiddleUs = 1500,
        HighUs = 2000;
    private readonly MavlinkWriter _writer = new(byte.MaxValue, Mav.GroundComponent);
    private double _dueInS;

    /// <summary>What PX4 needs to read these channels, which it counts from 1.</summary>
    public static Dictionary<string, double> Parameters { get; } =
        new()
        {
            ["COM_RC_IN_MODE"] = 0,
            ["RC_CHAN_CNT"] = 8,
            ["RC_MAP_ROLL"] = 1,
            ["RC_MAP_PITCH"] = PitchChannel + 1,
            ["RC_MAP_THROTTLE"] = ThrottleChannel + 1,
            ["RC_MAP_YAW"] = 4,
            ["RC_MAP_KILL_SW"] = KillChannel + 1,
        };

    public bool IsOn { get; set; }

    /// <summary>For a PX4 that has not been given those parameters. A joystick has no kill switch.</summary>
    public bool IsJoystick { get; set; }

    /// <summary>From -1000 to 1000.</summary>
    public short Forward { get; set; }

    /// <summary>From 0 to 1000.</summary>
    public short Throttle { get; set; } = Centred;

    public bool Kills { get; set; }

    public static ManualControl SticksOf(RcChannelsOverride radio) =>
        new()
        {
            X = (short)(2 * (radio.Channels[PitchChannel] - MiddleUs)),
            Z = (short)(radio.Channels[ThrottleChannel] - LowUs),
        };

    public static bool KillsIn(RcChannelsOverride radio) => radio.Channels[KillChannel] > MiddleUs;

    public void Step(float stepS)
    {
        if (!IsOn || (_dueInS -= stepS) > 0)
        {
            return;
        }

        _dueInS = PeriodS;
        var joystick = new ManualControl
        {
            Target = systemId,
            X = Forward,
            Z = Throttle,
        };
        var radio = new RcChannelsOverride { TargetSystem = systemId, TargetComponent = Mav.AutopilotComponent };
        ((Span<ushort>)radio.Channels).Fill(MiddleUs);
        radio.Channels[PitchChannel] = (ushort)(MiddleUs + (Forward / 2));
        radio.Channels[ThrottleChannel] = (ushort)(LowUs + Throttle);
        radio.Channels[KillChannel] = Kills ? HighUs : LowUs;
        send(IsJoystick ? _writer.Write(joystick) : _writer.Write(radio));
    }
}
