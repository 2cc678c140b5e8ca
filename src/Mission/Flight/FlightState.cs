using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Flight;

internal enum FlightState
{
    Waiting,
    Arming,

    /// <summary>A start was called off after the request to arm, and the motors are not yet seen to have stopped.</summary>
    Disarming,
    Climbing,

    /// <summary>In its lane over its pad, measuring its calibration by the pad's marker.</summary>
    CheckingPad,
    Surveying,
    Returning,
    Descending,

    /// <summary>Hovering before a landing on the spot, while the craft below make way.</summary>
    ClearingBelow,

    /// <summary>Sinking at the landing speed on the agent's setpoints, until PX4 has been asked to land and reports Land mode.</summary>
    RequestingLand,
    Px4Landing,
    Landed,

    /// <summary>A pilot or PX4 has the craft, or may have. Only seeing it at rest ends this.</summary>
    HandedOver,
}

internal static class FlightStates
{
    /// <summary>What peers and people are told. Released programs refuse a status with any other phase, so new states share these.</summary>
    public static FlightPhase Phase(this FlightState state) =>
        state switch
        {
            FlightState.Waiting => FlightPhase.Waiting,
            FlightState.Arming or FlightState.Disarming => FlightPhase.Arming,
            FlightState.Climbing or FlightState.CheckingPad => FlightPhase.Climbing,
            FlightState.Surveying => FlightPhase.Surveying,
            FlightState.Returning => FlightPhase.Returning,
            FlightState.Descending => FlightPhase.Descending,
            FlightState.ClearingBelow or FlightState.RequestingLand or FlightState.Px4Landing => FlightPhase.Landing,
            FlightState.Landed => FlightPhase.Landed,
            FlightState.HandedOver => FlightPhase.HandedOver,
            _ => throw new ArgumentOutOfRangeException(nameof(state)),
        };
}
