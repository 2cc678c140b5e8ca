namespace OnboardConsensus.Mission.Vehicle;

/// <summary>The PX4 parameters that the agent reads.</summary>
internal static class Px4Parameters
{
    public const string OffboardLossAction = "COM_OBL_RC_ACT";
    public const string OffboardLossTimeout = "COM_OF_LOSS_T";
    public const string DisarmAfterLanding = "COM_DISARM_LAND";
    public const string StickOverride = "COM_RC_OVERRIDE";
    public const string LowBatteryAction = "COM_LOW_BAT_ACT";

    public static string[] Names { get; } =
    [OffboardLossAction, OffboardLossTimeout, DisarmAfterLanding, StickOverride, LowBatteryAction];
}
