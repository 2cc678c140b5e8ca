namespace OnboardConsensus.Sim.Autopilot;

/// <summary>The PX4 parameters that the simulated autopilot has, with their types and their defaults.</summary>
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
        ["MPC_LAND_ALT3"] = 1,
        ["EKF2_EVP_NOISE"] = 0.1,
        ["EKF2_EVV_NOISE"] = 0.1,
        ["EKF2_GPS_P_NOISE"] = 0.5,
        ["GF_MAX_HOR_DIST"] = 0,
        ["GF_MAX_VER_DIST"] = 0,
        ["MAN_OVERRIDE_SPD"] = 1,
        ["SENS_FLOW_MAXHGT"] = 100,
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
        ["COM_GNSSLOSS_ACT"] = 0,
        ["COM_ARM_ODID"] = 0,
        ["COM_PARACHUTE"] = 0,
        ["RC_MAP_KILL_SW"] = 0,
        ["EKF2_GPS_CTRL"] = 7,
        ["EKF2_RNG_CTRL"] = 1,
        ["EKF2_OF_CTRL"] = 1,
        ["EKF2_OF_QMIN"] = 1,
        ["EKF2_HGT_REF"] = 1,
        ["EKF2_EV_CTRL"] = 0,
        ["EKF2_MAG_TYPE"] = 0,
        ["SYS_HAS_MAG"] = 1,
    };

    private static readonly string[] NewInV118 = ["MAN_OVERRIDE_SPD", "COM_GNSSLOSS_ACT"];
    private static readonly string[] GoneInV118 = ["COM_RC_OVERRIDE", "COM_IMB_PROP_ACT", "COM_FLTT_LOW_ACT"];

    public static bool IsFloat(string name) => Floats.ContainsKey(name);

    public static Dictionary<string, double> Defaults(byte systemId, bool isV118 = false) =>
        new(Floats.Concat(Integers).ExceptBy(isV118 ? GoneInV118 : NewInV118, each => each.Key))
        {
            ["MAV_SYS_ID"] = systemId,
        };
}
