using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Mission.Safety;

/// <summary>Whether the agent may still fly the craft. Asked before every setpoint; the first "no" is final.</summary>
internal sealed class Authority(CraftState craft)
{
    private readonly Px4Monitor _px4 = craft.Px4;
    private readonly VehicleState _vehicle = craft.Vehicle;
    private int _modeChanges;
    private int _reboots;
    private double _grantedAtS;

    public static Reason Rebooted { get; } = new(ReasonCode.AutopilotRebooted, "the autopilot rebooted");

    public static Reason TelemetryLost { get; } =
        new(ReasonCode.TelemetryLost, "the autopilot stopped reporting its position");

    public static Reason PositionLost { get; } = new(ReasonCode.PositionLost, "the position estimate was lost");

    public static Reason MotorsCut { get; } =
        new(ReasonCode.MotorsCut, "the kill switch or a flight termination cut the motors");

    public bool HasRebooted => _vehicle.Reboots != _reboots || craft.Navigation.Anchor is null;

    private static Reason Disarmed { get; } = new(ReasonCode.Disarmed, "the craft was disarmed");

    public void Grant(double nowS) =>
        (_modeChanges, _reboots, _grantedAtS) = (_vehicle.ModeChanges, _vehicle.Reboots, nowS);

    /// <returns>What ended the agent's control, or null.</returns>
    public Reason? Lost(double lastSetpointAtS, double nowS)
    {
        if (HasRebooted)
        {
            return Rebooted;
        }

        // PX4 may be in its failsafe by now, and a resumed stream would pull it back into Offboard.
        if (nowS - lastSetpointAtS > _px4.SilenceLimitS)
        {
            return new(ReasonCode.AgentStalled, $"the agent stalled for {nowS - lastSetpointAtS:0.0} s");
        }

        if (_vehicle.MotorsCut)
        {
            return MotorsCut;
        }

        if (_vehicle.InFailsafe || (_vehicle.Mode != Px4Mode.Offboard && _vehicle.IntendedMode == Px4Mode.Offboard))
        {
            return new(ReasonCode.Px4Failsafe, $"a PX4 failsafe took over in {_vehicle.Mode} mode");
        }

        if (_vehicle.ModeChanges != _modeChanges || _vehicle.Mode != Px4Mode.Offboard)
        {
            return new(
                ReasonCode.ModeChanged,
                $"someone else selected {(_vehicle.Mode == Px4Mode.Offboard ? "another" : _vehicle.Mode)} mode"
            );
        }

        if (!_px4.HasPosition(nowS) || nowS - _vehicle.ModeAtS > craft.Timeouts.HeartbeatS)
        {
            return TelemetryLost;
        }

        if (_vehicle.EstimateIsLost)
        {
            return PositionLost;
        }

        return _px4.IsDisarmedSince(_grantedAtS) ? Disarmed : null;
    }

    /// <summary>The same while PX4 flies the landing that the agent asked for, which needs no setpoints and outlasts a short silence.</summary>
    public Reason? LostDuringLanding(double nowS)
    {
        if (HasRebooted)
        {
            return Rebooted;
        }

        if (!_px4.Connected(nowS))
        {
            return TelemetryLost;
        }

        // On the ground PX4 disarms and goes back to Offboard, which is nobody's doing.
        if (_vehicle.Landed == LandedState.OnGround)
        {
            return null;
        }

        if (_vehicle.Mode != Px4Mode.Land)
        {
            return new(ReasonCode.ModeChanged, $"the mode changed to {_vehicle.Mode} during the landing");
        }

        return _px4.IsDisarmedSince(_grantedAtS) ? Disarmed : null;
    }
}
