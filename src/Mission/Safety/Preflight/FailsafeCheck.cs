using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using static OnboardConsensus.Mission.Ports.CheckResult;
using static OnboardConsensus.Mission.Vehicle.Px4Parameters;

namespace OnboardConsensus.Mission.Safety.Preflight;

/// <summary>Whether each of PX4's failsafes keeps the craft out of the other lanes, and ends on the ground.</summary>
internal static class FailsafeCheck
{
    private const string Name = "failsafes";

    /// <summary>From commander/failsafe/failsafe.cpp and the navigator of v1.16 to v1.18, where every parameter numbers its actions differently.</summary>
    private static readonly Failsafe[] Failsafes =
    [
        new(TransmitterLossAction, "without its transmitter", Stays: [0, 1, 3, 7], Drops: [5, 6], "3 (Land)"),
        new(GroundLinkLossAction, "without QGroundControl", Stays: [0, 1, 3], Drops: [5, 6], "0 (Disabled)"),
        new(LowBatteryAction, "on a critical battery", Stays: [0, 2], Drops: [], "2 (Land)"),
        new(ShortFlightTimeAction, "with little flight time left", Stays: [0, 1], Drops: [], "1 (Warning)"),
        new(GeofenceAction, "at its geofence", Stays: [0, 1, 2, 5], Drops: [4], "2 (Hold) or 5 (Land)"),
        new(
            PropellerAction,
            "with a propeller out of balance",
            Stays: [-1, 0, 2],
            Drops: [],
            "0 (Warning) or 2 (Land)"
        ),
        new(MotorFailureAction, "after a motor fails", Stays: [0, 1, 2], Drops: [4], "2 (Land)"),
        new(WindAction, "in strong wind", Stays: [0, 1, 2, 5], Drops: [4], "1 (Warning) or 5 (Land)"),
        new(PoorPositionAction, "with a poor position", Stays: [0, 1, 2, 5], Drops: [4], "5 (Land)"),
        new(GpsLossAction, "when a GPS receiver fails", Stays: [0, 2], Drops: [3], "0 (Warning) or 2 (Land)"),
        new(RemoteIdAction, "when its remote ID fails", Stays: [0, 1, 2, 4], Drops: [5], "2 (Error) or 4 (Land)"),
        new(ParachuteAction, "when its parachute fails", Stays: [0, 1, 3], Drops: [], "1 (Warning) or 3 (Land)"),
        new(TrafficAction, "near other air traffic", Stays: [0, 1, 3, 4], Drops: [], "1 (Warn) or 3 (Land)"),
    ];

    public static CheckResult Run(CraftState craft)
    {
        ParameterTable table = craft.Px4.ParameterTable;
        if (!table.IsWhole)
        {
            return LinkChecks.Unanswered(craft.Px4, Name, "its parameters");
        }

        if (table.Missing.Intersect(Essential).ToArray() is [_, ..] essential)
        {
            return Fail(Name, $"this PX4 answers, but has no {string.Join(" or ", essential)}", LinkChecks.FlashTested);
        }

        IReadOnlyDictionary<string, double> parameters = table.Values;
        string missing = string.Join(" or ", table.Missing.Except(OfSomeVersions).Except(ForFlow));
        CheckResult?[] findings =
        [
            .. WithoutTheAgent(craft, parameters),
            .. Failsafes.Where(failsafe => IsOn(failsafe, parameters)).Select(failsafe => failsafe.Judge(parameters)),
            .. Others(parameters),
            Takeover(parameters),
            missing == ""
                ? null
                : Warn(
                    Name,
                    $"this PX4 has no {missing}",
                    "Check in QGroundControl that no failsafe is set to Return, and that its limits suit the flight."
                ),
        ];
        return Gravest(Name, findings)
            ?? Pass(
                Name,
                $"no failsafe climbs or returns; COM_OBL_RC_ACT {parameters[OffboardLossAction]} after {parameters[OffboardLossTimeout]:0.#} s without setpoints"
            );
    }

    private static bool IsOn(Failsafe failsafe, IReadOnlyDictionary<string, double> parameters)
    {
        const int SticksDisabled = 4;
        return failsafe.Parameter switch
        {
            TransmitterLossAction => parameters.GetValueOrDefault(StickSource) != SticksDisabled,
            PoorPositionAction => parameters.GetValueOrDefault(PoorPositionLimit, 1) >= 0,
            _ => true,
        };
    }

    private static IEnumerable<CheckResult> WithoutTheAgent(
        CraftState craft,
        IReadOnlyDictionary<string, double> parameters
    )
    {
        const int Position = 0,
            Land = 4,
            Hold = 5;
        (double action, double timeoutS) = (parameters[OffboardLossAction], parameters[OffboardLossTimeout]);
        if (!(action is Land or Hold || (action == Position && craft.Vehicle.HasTransmitter)))
        {
            string flaw =
                action == Position ? "needs an RC pilot, and none is connected" : "does not keep the craft in place";
            yield return Fail(
                Name,
                $"COM_OBL_RC_ACT is {action}, which {flaw}",
                "Set COM_OBL_RC_ACT to 4 (Land) or 5 (Hold)."
            );
        }

        if (!(timeoutS >= 0.5 && timeoutS <= 2 * Math.Max(1, craft.Timeouts.TimeScale)))
        {
            yield return Fail(Name, $"COM_OF_LOSS_T is {timeoutS:0.##} s", "Set COM_OF_LOSS_T to 1.");
        }

        const int WarnsOnly = 0,
            HoldOnLinkLoss = 1,
            HoldWithoutFailsafe = 7;
        bool hovers =
            action != Land
            || parameters.GetValueOrDefault(TransmitterLossAction) is HoldOnLinkLoss or HoldWithoutFailsafe
            || parameters.GetValueOrDefault(GroundLinkLossAction) == HoldOnLinkLoss;
        if (parameters[LowBatteryAction] == WarnsOnly)
        {
            yield return new(
                Name,
                hovers ? CheckLevel.Fail : CheckLevel.Warn,
                "PX4's low-battery failsafe only warns, so a craft left in Hold would hover until its battery is flat",
                "Set COM_LOW_BAT_ACT to 2 (Land)."
            );
        }
    }

    private static IEnumerable<CheckResult> Others(IReadOnlyDictionary<string, double> parameters)
    {
        if (parameters[DisarmAfterLanding] is not (> 0 and < double.PositiveInfinity))
        {
            yield return Fail(Name, "PX4 would not disarm after landing", "Set COM_DISARM_LAND to 2.");
        }

        if (parameters.GetValueOrDefault(FlightTimeLimit) is > 0 and var limitS)
        {
            yield return Fail(
                Name,
                $"after {limitS} s PX4 would climb and return through the other lanes",
                "Set COM_FLT_TIME_MAX to -1, and use duration_s."
            );
        }

        if (parameters.GetValueOrDefault(LowestHold) is > 0 and var heightM)
        {
            yield return Fail(Name, $"to hold, PX4 would climb to {heightM:0.#} m", "Set NAV_MIN_LTR_ALT to -1.");
        }
    }

    private static CheckResult? Takeover(IReadOnlyDictionary<string, double> parameters)
    {
        const int OverrideInOffboard = 2;
        const string SticksDoNothing = "moving the sticks will not take over, and only the mode switch will";
        if (parameters.TryGetValue(StickOverrideSpeed, out double travelPerS))
        {
            return travelPerS >= 0 ? null : Warn(Name, SticksDoNothing, $"Set {StickOverrideSpeed} to 1.");
        }

        if (parameters.TryGetValue(StickOverride, out double modes))
        {
            return ((int)modes & OverrideInOffboard) != 0
                ? null
                : Warn(Name, SticksDoNothing, $"Set {StickOverride} to 3.");
        }

        return Warn(
            Name,
            $"this PX4 has no {StickOverride} or {StickOverrideSpeed}, so moving the sticks may not take over",
            "Take over with the mode switch."
        );
    }

    /// <param name="Stays">The actions that are known to keep the craft where it is, or to land it there. No other passes.</param>
    /// <param name="Drops">The actions that stop the motors. Local rules may call for one, so they only warn.</param>
    private sealed record Failsafe(string Parameter, string When, double[] Stays, double[] Drops, string Advised)
    {
        public CheckResult? Judge(IReadOnlyDictionary<string, double> parameters)
        {
            double action = parameters.GetValueOrDefault(Parameter);
            string remedy = $"Set {Parameter} to {Advised}.";
            if (Stays.Contains(action))
            {
                return null;
            }

            return Drops.Contains(action)
                ? Warn(Name, $"{When} PX4 would stop the motors and fall through the lanes below", remedy)
                : Fail(
                    Name,
                    $"{When} PX4 may climb and return through the other lanes, since {Parameter} is {action}",
                    remedy
                );
        }
    }
}
