using OnboardConsensus.Mission.Safety;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Mission.Flight;

/// <summary>
/// The start in which a pilot flies the craft up over its pad and selects Offboard. The agent offers a setpoint stream,
/// without which PX4 refuses that mode, and only while taking over would be safe.
/// </summary>
internal sealed class PilotStart(Situation situation, Guidance guidance)
{
    private bool _clearedOnGround;
    private bool _offering;

    /// <returns>True when the pilot has just handed the craft over.</returns>
    public bool Tick(bool preflightPassed, double nowS)
    {
        VehicleState vehicle = situation.Vehicle;
        if (!vehicle.Armed)
        {
            // An agent that boots in the air never gets here, so it never offers.
            (_clearedOnGround, _offering) = (preflightPassed, false);
            return false;
        }

        bool streamUnbroken = _offering && nowS - guidance.SentAtS < situation.Px4.SilenceLimitS;
        if (streamUnbroken && vehicle.Mode == Px4Mode.Offboard && !vehicle.InFailsafe)
        {
            _clearedOnGround = _offering = false;
            return true;
        }

        // With Offboard still intended, PX4 would take a new stream as its cue to return to it, unasked.
        _offering =
            _clearedOnGround
            && !vehicle.InFailsafe
            && vehicle.Mode != Px4Mode.Offboard
            && vehicle.IntendedMode != Px4Mode.Offboard
            && vehicle.Landed == LandedState.InAir
            && situation.Navigation.Anchor is not null
            && nowS - vehicle.PositionAtS < situation.Px4.SilenceLimitS
            && situation.Navigation.PadDistanceM < 2 * situation.Navigation.PadToleranceM;
        if (_offering)
        {
            guidance.Idle(nowS);
        }

        return false;
    }
}
