namespace OnboardConsensus.Mission.Vehicle;

/// <summary>The PX4 parameters that the agent reads.</summary>
internal static class Px4Parameters
{
    public const string OffboardLossAction = "COM_OBL_RC_ACT";
    public const string OffboardLossTimeout = "COM_OF_LOSS_T";
    public const string DisarmAfterLanding = "COM_DISARM_LAND";
    public const string StickOverride = "COM_RC_OVERRIDE";
    public const string StickOverrideSpeed = "MAN_OVERRIDE_SPD";
    public const string LowBatteryAction = "COM_LOW_BAT_ACT";
    public const string TransmitterLossAction = "NAV_RCL_ACT";
    public const string StickSource = "COM_RC_IN_MODE";
    public const string KillSwitchChannel = "RC_MAP_KILL_SW";
    public const string GroundLinkLossAction = "NAV_DLL_ACT";
    public const string ShortFlightTimeAction = "COM_FLTT_LOW_ACT";
    public const string FlightTimeLimit = "COM_FLT_TIME_MAX";
    public const string GeofenceAction = "GF_ACTION";
    public const string GeofenceRadius = "GF_MAX_HOR_DIST";
    public const string GeofenceHeight = "GF_MAX_VER_DIST";
    public const string PropellerAction = "COM_IMB_PROP_ACT";
    public const string MotorFailureAction = "COM_ACT_FAIL_ACT";
    public const string WindAction = "COM_WIND_MAX_ACT";
    public const string PoorPositionAction = "COM_POS_LOW_ACT";
    public const string PoorPositionLimit = "COM_POS_LOW_EPH";
    public const string GpsLossAction = "COM_GNSSLOSS_ACT";
    public const string RemoteIdAction = "COM_ARM_ODID";
    public const string ParachuteAction = "COM_PARACHUTE";
    public const string TrafficAction = "NAV_TRAFF_AVOID";
    public const string LowestHold = "NAV_MIN_LTR_ALT";
    public const string SpeedLimit = "MPC_XY_VEL_MAX";
    public const string ClimbLimit = "MPC_Z_VEL_MAX_UP";
    public const string DescentLimit = "MPC_Z_VEL_MAX_DN";
    public const string LandingSpeed = "MPC_LAND_SPEED";
    public const string SlowLandingHeight = "MPC_LAND_ALT2";
    public const string GpsUse = "EKF2_GPS_CTRL";
    public const string RangefinderUse = "EKF2_RNG_CTRL";
    public const string FlowUse = "EKF2_OF_CTRL";
    public const string LeastFlowQuality = "EKF2_OF_QMIN";
    public const string HighestFlow = "SENS_FLOW_MAXHGT";
    public const string VisionUse = "EKF2_EV_CTRL";

    /// <summary>No craft flies without these.</summary>
    public static string[] Essential { get; } =
    [OffboardLossAction, OffboardLossTimeout, DisarmAfterLanding, LowBatteryAction];

    /// <summary>Each of these came or went with v1.18.</summary>
    public static string[] OfSomeVersions { get; } =
    [StickOverride, StickOverrideSpeed, ShortFlightTimeAction, PropellerAction, GpsLossAction];

    /// <summary>Read only for a fleet that flies on optical flow.</summary>
    public static string[] ForFlow { get; } = [FlowUse, LeastFlowQuality, HighestFlow, VisionUse];

    public static string[] Names { get; } =
    [
        .. Essential,
        .. OfSomeVersions,
        TransmitterLossAction,
        StickSource,
        KillSwitchChannel,
        GroundLinkLossAction,
        FlightTimeLimit,
        GeofenceAction,
        GeofenceRadius,
        GeofenceHeight,
        MotorFailureAction,
        WindAction,
        PoorPositionAction,
        PoorPositionLimit,
        RemoteIdAction,
        ParachuteAction,
        TrafficAction,
        LowestHold,
        SpeedLimit,
        ClimbLimit,
        DescentLimit,
        LandingSpeed,
        SlowLandingHeight,
        GpsUse,
        RangefinderUse,
    ];
}
