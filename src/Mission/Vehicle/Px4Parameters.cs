namespace OnboardConsensus.Mission.Vehicle;

/// <summary>The PX4 parameters that the agent reads.</summary>
internal static class Px4Parameters
{
    public const string OffboardLossAction = "COM_OBL_RC_ACT";
    public const string OffboardLossTimeout = "COM_OF_LOSS_T";
    public const string DisarmAfterLanding = "COM_DISARM_LAND";
    public const string StickOverride = "COM_RC_OVERRIDE";
    public const string LowBatteryAction = "COM_LOW_BAT_ACT";
    public const string TransmitterLossAction = "NAV_RCL_ACT";
    public const string StickSource = "COM_RC_IN_MODE";
    public const string GroundLinkLossAction = "NAV_DLL_ACT";
    public const string ShortFlightTimeAction = "COM_FLTT_LOW_ACT";
    public const string FlightTimeLimit = "COM_FLT_TIME_MAX";
    public const string GeofenceAction = "GF_ACTION";
    public const string PropellerAction = "COM_IMB_PROP_ACT";
    public const string MotorFailureAction = "COM_ACT_FAIL_ACT";
    public const string WindAction = "COM_WIND_MAX_ACT";
    public const string PoorPositionAction = "COM_POS_LOW_ACT";
    public const string PoorPositionLimit = "COM_POS_LOW_EPH";
    public const string TrafficAction = "NAV_TRAFF_AVOID";
    public const string LowestHold = "NAV_MIN_LTR_ALT";
    public const string SlowLandingHeight = "MPC_LAND_ALT2";

    /// <summary>No craft flies without an answer for these.</summary>
    public static string[] Essential { get; } =
    [OffboardLossAction, OffboardLossTimeout, DisarmAfterLanding, StickOverride, LowBatteryAction];

    /// <summary>A later PX4 may have dropped any but the essential ones.</summary>
    public static string[] Names { get; } =
    [
        .. Essential,
        TransmitterLossAction,
        StickSource,
        GroundLinkLossAction,
        ShortFlightTimeAction,
        FlightTimeLimit,
        GeofenceAction,
        PropellerAction,
        MotorFailureAction,
        WindAction,
        PoorPositionAction,
        PoorPositionLimit,
        TrafficAction,
        LowestHold,
        SlowLandingHeight,
    ];
}
