using OnboardConsensus.Agent.Autopilot;
using OnboardConsensus.Agent.Mission;
using OnboardConsensus.Protocol.Mavlink;
using static OnboardConsensus.Agent.Safety.Preflight.CheckResult;

namespace OnboardConsensus.Agent.Safety.Preflight;

/// <summary>Whether PX4 would do something safe if the agent died.</summary>
internal static class FailsafeCheck
{
    private const string Name = "failsafes";
    private const int PositionAction = 0, LandAction = 4, HoldAction = 5, ReturnOnLowBattery = 3, OverrideInOffboard = 2;

    public static CheckResult Run(MissionContext context)
    {
        Dictionary<string, double> parameters = context.Px4.Parameters;
        if (Px4Client.ParameterNames.FirstOrDefault(name => !parameters.ContainsKey(name)) is { } missing)
        {
            return Fail(Name, $"PX4 has not answered the request for {missing}", "Wait a few seconds; if it stays so, check the wire from this computer's TX.");
        }

        int action = (int)parameters[Px4Client.OffboardLossAction];
        double timeoutS = parameters[Px4Client.OffboardLossTimeout];
        bool hasPilot = (context.Vehicle.System?.OnboardControlSensorsHealth & Mav.RcReceiverSensor) > 0;
        if (!(action is LandAction or HoldAction || (action == PositionAction && hasPilot)))
        {
            return Fail(
                Name,
                $"COM_OBL_RC_ACT is {action}, which {(action == PositionAction ? "needs an RC pilot, and none is connected" : "does not keep the craft in place")}",
                "Set COM_OBL_RC_ACT to 4 (Land) or 5 (Hold).");
        }

        return !(timeoutS >= 0.5 && timeoutS <= 2 * context.TimeScale) ? Fail(Name, $"COM_OF_LOSS_T is {timeoutS:0.##} s", "Set COM_OF_LOSS_T to 1.")
            : parameters[Px4Client.DisarmAfterLanding] <= 0 ? Fail(Name, "PX4 would not disarm after landing", "Set COM_DISARM_LAND to 2.")
            : parameters[Px4Client.LowBatteryAction] == ReturnOnLowBattery ? Warn(Name, "on a critical battery PX4 would climb and return through the other lanes", "Set COM_LOW_BAT_ACT to 2 (Land).")
            : ((int)parameters[Px4Client.StickOverride] & OverrideInOffboard) == 0 ? Warn(Name, "moving the sticks will not take over; only the mode switch will", "Set COM_RC_OVERRIDE to 3.")
            : Pass(Name, $"COM_OBL_RC_ACT {action} after {timeoutS:0.#} s without setpoints");
    }
}
