using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;
using static OnboardConsensus.Mission.Ports.CheckResult;

namespace OnboardConsensus.Mission.Safety.Preflight;

/// <summary>Whether PX4 would do something safe if the agent died.</summary>
internal static class FailsafeCheck
{
    private const string Name = "failsafes";
    private const int PositionAction = 0,
        LandAction = 4,
        HoldAction = 5,
        ReturnOnLowBattery = 3,
        OverrideInOffboard = 2;

    public static CheckResult Run(Situation situation)
    {
        IReadOnlyDictionary<string, double> parameters = situation.Px4.Parameters;
        if (Px4Parameters.Names.FirstOrDefault(name => !parameters.ContainsKey(name)) is { } missing)
        {
            return Fail(
                Name,
                $"PX4 has not answered the request for {missing}",
                "Wait a few seconds; if it stays so, check the wire from this computer's TX."
            );
        }

        int action = (int)parameters[Px4Parameters.OffboardLossAction];
        double timeoutS = parameters[Px4Parameters.OffboardLossTimeout];
        bool hasPilot = (situation.Vehicle.System?.OnboardControlSensorsHealth & Mav.RcReceiverSensor) > 0;
        if (!(action is LandAction or HoldAction || (action == PositionAction && hasPilot)))
        {
            return Fail(
                Name,
                $"COM_OBL_RC_ACT is {action}, which {(action == PositionAction ? "needs an RC pilot, and none is connected" : "does not keep the craft in place")}",
                "Set COM_OBL_RC_ACT to 4 (Land) or 5 (Hold)."
            );
        }

        if (!(timeoutS >= 0.5 && timeoutS <= 2 * situation.Briefing.TimeScale))
        {
            return Fail(Name, $"COM_OF_LOSS_T is {timeoutS:0.##} s", "Set COM_OF_LOSS_T to 1.");
        }

        if (parameters[Px4Parameters.DisarmAfterLanding] is not (> 0 and < double.PositiveInfinity))
        {
            return Fail(Name, "PX4 would not disarm after landing", "Set COM_DISARM_LAND to 2.");
        }

        if (parameters[Px4Parameters.LowBatteryAction] == ReturnOnLowBattery)
        {
            return Warn(
                Name,
                "on a critical battery PX4 would climb and return through the other lanes",
                "Set COM_LOW_BAT_ACT to 2 (Land)."
            );
        }

        if (((int)parameters[Px4Parameters.StickOverride] & OverrideInOffboard) == 0)
        {
            return Warn(
                Name,
                "moving the sticks will not take over; only the mode switch will",
                "Set COM_RC_OVERRIDE to 3."
            );
        }

        return Pass(Name, $"COM_OBL_RC_ACT {action} after {timeoutS:0.#} s without setpoints");
    }
}
