namespace OnboardConsensus.Mission.Ports;

/// <summary>Why something happened. The names are stored in flight records, so none may change; docs/records.md lists them.</summary>
internal enum ReasonCode
{
    // A flight that goes to plan.
    Booted,
    Started,
    Armed,
    PilotHandedOver,
    InLane,
    MapComplete,
    TimeUp,
    OverPad,
    NearGround,
    Landed,

    // A start that is called off.
    HeldBeforeTakeOff,
    Px4Refused,
    Px4NoAnswer,
    HandOverRefused,
    AirspaceNotFree,

    // The craft goes home.
    ToldToLand,
    AskedToStop,
    BatteryLow,
    HoldTooLong,
    OutsideFence,
    EstimateUnreliable,
    AccuracyLost,
    FleetDiffers,
    ParameterChanged,
    LaneUnreachable,
    NodesUnreachable,
    OffTether,
    NodesUnseen,
    MapSuspect,
    PadCheckFailed,
    NoUsableFrames,

    // It lands where it is.
    ToldToLandHere,
    StuckOutsideFence,
    PadUnreachable,
    DescentOverdue,
    SetpointNotFinite,

    // The agent lets go.
    ModeChanged,
    Px4Failsafe,
    MotorsCut,
    ArmedByOther,
    Disarmed,
    AutopilotRebooted,
    TelemetryLost,
    PositionLost,
    AgentStalled,
    DisarmUnconfirmed,
    LandingNotStarted,
    LandingNotFinished,
    LandedAfterHandover,

    // Faults that the flight outlives.
    EstimateJumped,
    EstimateCorrected,
    ThrottleOffCentre,
    NodeLate,
    NodeGivenUp,
    KeepingClear,
    DeviceFailed,
    DeviceRecovered,

    // Preflight, runs and peers.
    Ready,
    NotReady,
    NewMap,
    SameMap,
    Heard,
    Silent,
}

/// <param name="Code">For programs.</param>
/// <param name="Text">For people. Any release may reword it.</param>
internal sealed record Reason(ReasonCode Code, string Text);
