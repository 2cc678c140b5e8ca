namespace OnboardConsensus.Sim.Autopilot;

/// <summary>The PX4 parameters that the simulated autopilot has, with their types and their defaults in v1.16.1.</summary>
internal static class SimulatedParameters
{
    private static readonly Dictionary<string, double> Floats = new()
    {
        ["COM_OF_LOSS_T"] = 1,
        ["COM_RC_LOSS_T"] = 0.5,
        ["COM_DISARM_LAND"] = 2,
        ["COM_FAIL_ACT_T"] = 5,
        ["COM_POS_LOW_EPH"] = -1,
        ["NAV_MIN_LTR_ALT"] = -1,
        ["MPC_XY_VEL_MAX"] = 12,
        ["MPC_Z_VEL_MAX_UP"] = 3,
        ["MPC_Z_VEL_MAX_DN"] = 1.5,
        ["MPC_LAND_SPEED"] = 0.7,
        ["MPC_LAND_ALT1"] = 10,
        ["MPC_LAND_ALT2"] = 5,
    };

    private static readonly Dictionary<string, double> Integers = new()
    {
        ["COM_OBL_RC_ACT"] = 0,
        ["COM_RC_OVERRIDE"] = 1,
        ["COM_RC_IN_MODE"] = 3,
        ["COM_LOW_BAT_ACT"] = 0,
        ["COM_FLTT_LOW_ACT"] = 3,
        ["COM_FLT_TIME_MAX"] = -1,
        ["NAV_RCL_ACT"] = 2,
        ["NAV_DLL_ACT"] = 0,
        ["GF_ACTION"] = 2,
        ["COM_IMB_PROP_ACT"] = 0,
        ["COM_ACT_FAIL_ACT"] = 0,
        ["COM_WIND_MAX_ACT"] = 0,
        ["COM_POS_LOW_ACT"] = 3,
        ["NAV_TRAFF_AVOID"] = 1,
    };

    public static bool IsFloat(string name) => Floats.ContainsKey(name);

    public static Dictionary<string, double> Defaults(byte systemId) =>
        new(Floats.Concat(Integers)) { ["MAV_SYS_ID"] = systemId };
}
