using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Mission.Safety;

/// <summary>Whether the agent may still fly the craft. Asked before every setpoint; the first "no" is final.</summary>
internal sealed class Authority(Situation situation, double grantedAtS)
{
    private readonly VehicleState _vehicle = situation.Vehicle;
    private readonly int _modeChanges = situation.Vehicle.ModeChanges;
    private readonly int _reboots = situation.Vehicle.Reboots;

    /// <returns>What ended the agent's control, or null.</returns>
    public string? Lost(double lastSetpointAtS, double nowS)
    {
        double limitS = situation.Px4.SilenceLimitS;
        if (_vehicle.Reboots != _reboots || situation.Navigation.Anchor is null)
        {
            return "the autopilot rebooted";
        }

        // PX4 may be in its failsafe by now, and a resumed stream would pull it back into Offboard.
        if (nowS - lastSetpointAtS > limitS)
        {
            return $"the agent stalled for {nowS - lastSetpointAtS:0.0} s";
        }

        if (_vehicle.InFailsafe || (_vehicle.Mode != Px4Mode.Offboard && _vehicle.IntendedMode == Px4Mode.Offboard))
        {
            return $"a PX4 failsafe took over in {_vehicle.Mode} mode";
        }

        if (_vehicle.ModeChanges != _modeChanges || _vehicle.Mode != Px4Mode.Offboard)
        {
            return $"someone else selected {(_vehicle.Mode == Px4Mode.Offboard ? "another" : _vehicle.Mode)} mode";
        }

        if (nowS - _vehicle.PositionAtS > limitS || nowS - _vehicle.ModeAtS > 3 * situation.TimeoutScale)
        {
            return "the autopilot stopped reporting its position";
        }

        if (_vehicle.Estimator is { } estimator && (estimator.Flags & Mav.HorizontalVelocityValid) == 0)
        {
            return "the position estimate was lost";
        }

        // Only a heartbeat tells of arming, and one that is already on its way can predate it.
        return !_vehicle.Armed && _vehicle.HeartbeatAtS > grantedAtS + (0.5 * situation.TimeoutScale) ? "the craft was disarmed" : null;
    }
}
