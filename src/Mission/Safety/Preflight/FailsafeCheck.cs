using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using static OnboardConsensus.Mission.Ports.CheckResult;
using static OnboardConsensus.Mission.Vehicle.Px4Parameters;

namespace OnboardConsensus.Mission.Safety.Preflight;

/// <summary>Whether each of PX4's failsafes keeps the craft out of the other lanes, and ends on the ground.</summary>
internal static class FailsafeCheck
{
    private const string Name = "failsafes";

    /// <summary>From commander/failsafe/failsafe.cpp and the navigator of v1.16.1, where every parameter numbers its actions differently.</summary>
    private static readonly Failsafe[] Failsafes =
    [
        new(TransmitterLossAction, "without its transmitter", Returns: [2], Drops: [5, 6], "3 (Land)"),
        new(GroundLinkLossAction, "without QGroundControl", Returns: [2], Drops: [5, 6], "0 (Disabled) or 3 (Land)"),
        new(LowBatteryAction, "on a critical battery", Returns: [1, 3], Drops: [], "2 (Land)"),
        new(ShortFlightTimeAction, "with little flight time left", Returns: [3], Drops: [], "1 (Warning)"),
        new(GeofenceAction, "at its geofence", Returns: [3], Drops: [4], "2 (Hold) or 5 (Land)"),
        new(PropellerAction, "with a propeller out of balance", Returns: [1], Drops: [], "0 (Warning) or 2 (Land)"),
        new(MotorFailureAction, "after a motor fails", Returns: [3], Drops: [4], "2 (Land)"),
        new(WindAction, "in strong wind", Returns: [3], Drops: [4], "1 (Warning) or 5 (Land)"),
        new(PoorPositionAction, "with a poor position", Returns: [3], Drops: [4], "5 (Land)"),
        new(TrafficAction, "near other air traffic", Returns: [2], Drops: [], "1 (Warn) or 3 (Land)"),
    ];

    public static CheckResult Run(Situation situation)
    {
        IReadOnlyDictionary<string, double> parameters = situation.Px4.Parameters;
        string[] missing = [.. Names.Except(parameters.Keys)];
        if (missing.Length > 0 && (!situation.Px4.HasSaidAll || missing.Any(Essential.Contains)))
        {
            return Fail(
                Name,
                $"PX4 has not answered the request for {missing[0]}",
                "Wait a few seconds; if it stays so, check the wire from this computer's TX."
            );
        }

        CheckResult?[] findings =
        [
            .. WithoutTheAgent(situation, parameters),
            .. Failsafes.Where(failsafe => IsOn(failsafe, parameters)).Select(failsafe => failsafe.Judge(parameters)),
            .. Others(parameters),
            missing.Length > 0
                ? Warn(
                    Name,
                    $"this PX4 has no {string.Join(" or ", missing)}",
                    "Check in QGroundControl that no failsafe is set to Return."
                )
                : null,
        ];
        CheckResult[] problems = [.. findings.OfType<CheckResult>().OrderByDescending(problem => problem.Level)];
        return problems.Length == 0
            ? Pass(
                Name,
                $"none leaves its lane; COM_OBL_RC_ACT {parameters[OffboardLossAction]} after {parameters[OffboardLossTimeout]:0.#} s without setpoints"
            )
            : new CheckResult(
                Name,
                problems[0].Level,
                string.Join("; ", problems.Select(problem => problem.Detail)),
                string.Join(' ', problems.Select(problem => problem.Remedy))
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
        Situation situation,
        IReadOnlyDictionary<string, double> parameters
    )
    {
        const int Position = 0,
            Land = 4,
            Hold = 5;
        (double action, double timeoutS) = (parameters[OffboardLossAction], parameters[OffboardLossTimeout]);
        if (!(action is Land or Hold || (action == Position && situation.Vehicle.HasTransmitter)))
        {
            string flaw =
                action == Position ? "needs an RC pilot, and none is connected" : "does not keep the craft in place";
            yield return Fail(
                Name,
                $"COM_OBL_RC_ACT is {action}, which {flaw}",
                "Set COM_OBL_RC_ACT to 4 (Land) or 5 (Hold)."
            );
        }

        if (!(timeoutS >= 0.5 && timeoutS <= 2 * Math.Max(1, situation.Briefing.TimeScale)))
        {
            yield return Fail(Name, $"COM_OF_LOSS_T is {timeoutS:0.##} s", "Set COM_OF_LOSS_T to 1.");
        }

        const int WarnsOnly = 0,
            HoldOnLinkLoss = 1;
        bool hovers =
            action != Land
            || parameters.GetValueOrDefault(TransmitterLossAction) == HoldOnLinkLoss
            || parameters.GetValueOrDefault(GroundLinkLossAction) == HoldOnLinkLoss;
        if (parameters[LowBatteryAction] == WarnsOnly)
        {
            yield return new(
                Name,
                hovers ? CheckLevel.Fail : CheckLevel.Warn,
                "left in Hold, PX4 would hover until its battery is flat",
                "Set COM_LOW_BAT_ACT to 2 (Land)."
            );
        }
    }

    private static IEnumerable<CheckResult> Others(IReadOnlyDictionary<string, double> parameters)
    {
        const int OverrideInOffboard = 2;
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

        if (((int)parameters[StickOverride] & OverrideInOffboard) == 0)
        {
            yield return Warn(
                Name,
                "moving the sticks will not take over, and only the mode switch will",
                "Set COM_RC_OVERRIDE to 3."
            );
        }
    }

    /// <param name="Drops">The actions that stop the motors. Local rules may call for one, so they only warn.</param>
    private sealed record Failsafe(string Parameter, string When, double[] Returns, double[] Drops, string Advised)
    {
        public CheckResult? Judge(IReadOnlyDictionary<string, double> parameters)
        {
            double action = parameters.GetValueOrDefault(Parameter);
            string remedy = $"Set {Parameter} to {Advised}.";
            return Returns.Contains(action)
                    ? Fail(Name, $"{When} PX4 would climb and return through the other lanes", remedy)
                : Drops.Contains(action)
                    ? Warn(Name, $"{When} PX4 would stop the motors and fall through the lanes below", remedy)
                : null;
        }
    }
}
