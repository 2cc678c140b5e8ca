using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Sim.Autopilot;

/// <summary>Which mode PX4's failsafes choose, as v1.16.1 was seen to: the gravest action wins, and some begin with a hold.</summary>
internal sealed class SimulatedFailsafes(Dictionary<string, double> parameters)
{
    private const double CriticalBatteryPercent = 7;
    private static readonly Px4Mode[] MildestFirst =
    [
        Px4Mode.Unknown,
        Px4Mode.Position,
        Px4Mode.Hold,
        Px4Mode.Return,
        Px4Mode.Land,
    ];
    private Px4Mode _latched;
    private double _holdUntilS;
    private bool _hadSticks;

    /// <summary>A change of mode, like disarming, clears what a lost transmitter began.</summary>
    public void Clear() => (_latched, _hadSticks) = (Px4Mode.Unknown, false);

    /// <param name="fallback">What takes the place of an intended mode that cannot run, or Unknown.</param>
    /// <returns>Unknown while there is no failsafe.</returns>
    public Px4Mode Choose(Px4Mode intended, Px4Mode fallback, bool hasSticks, double batteryPercent, double nowS)
    {
        _hadSticks |= hasSticks;
        Px4Mode action = Gravest(
            _hadSticks && !hasSticks ? OnTransmitterLoss() : Px4Mode.Unknown,
            batteryPercent < CriticalBatteryPercent ? OnCriticalBattery() : Px4Mode.Unknown
        );
        if (_latched == Px4Mode.Unknown && action != Px4Mode.Unknown)
        {
            _holdUntilS = fallback > Px4Mode.Hold ? nowS : nowS + parameters["COM_FAIL_ACT_T"];
        }

        _latched = Gravest(_latched, action == Px4Mode.Return && intended == Px4Mode.Land ? Px4Mode.Unknown : action);
        return _latched != Px4Mode.Unknown && nowS < _holdUntilS ? Px4Mode.Hold : Gravest(_latched, fallback);
    }

    public Px4Mode OnOffboardLoss() =>
        parameters["COM_OBL_RC_ACT"] switch
        {
            3 => Px4Mode.Return,
            4 => Px4Mode.Land,
            5 => Px4Mode.Hold,
            _ => Px4Mode.Position,
        };

    private static Px4Mode Gravest(Px4Mode first, Px4Mode second) =>
        Array.IndexOf(MildestFirst, first) > Array.IndexOf(MildestFirst, second) ? first : second;

    private Px4Mode OnTransmitterLoss() =>
        parameters["NAV_RCL_ACT"] switch
        {
            1 => Px4Mode.Hold,
            2 => Px4Mode.Return,
            _ => Px4Mode.Land,
        };

    private Px4Mode OnCriticalBattery() =>
        parameters["COM_LOW_BAT_ACT"] switch
        {
            2 => Px4Mode.Land,
            3 => Px4Mode.Return,
            _ => Px4Mode.Unknown,
        };
}
