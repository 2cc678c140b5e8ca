using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Safety;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Mission.Flight;

/// <summary>
/// The start in which a pilot flies the craft up over its pad and selects Offboard. The agent offers a setpoint stream,
/// without which PX4 refuses that mode, and only while taking over would be safe.
/// </summary>
internal sealed class PilotStart(CraftState craft, Guidance guidance, IEventOutput events)
{
    private bool _clearedOnGround;
    private bool _offering;
    private string? _cause;
    private double _nextRecordS;

    /// <summary>Why the agent would not take the craft where it now is, or null.</summary>
    public string? Refusal { get; private set; }

    /// <returns>True when the pilot has just handed the craft over.</returns>
    public bool Tick(bool preflightPassed, double nowS)
    {
        VehicleState vehicle = craft.Vehicle;
        if (!vehicle.Armed)
        {
            // An agent that boots in the air never gets here, so it never offers.
            (_clearedOnGround, _offering, Refusal, _cause) = (preflightPassed, false, null, null);
            return false;
        }

        bool streamUnbroken = _offering && nowS - guidance.SentAtS < craft.Px4.SilenceLimitS;
        if (streamUnbroken && vehicle.Mode == Px4Mode.Offboard && !vehicle.InFailsafe)
        {
            _clearedOnGround = _offering = false;
            return true;
        }

        bool isAloft = vehicle.Landed == LandedState.InAir;
        Refuse(isAloft ? Obstacle(nowS) : null, nowS);

        // With Offboard still intended, PX4 would take a new stream as its cue to return to it, unasked.
        _offering =
            isAloft
            && Refusal is null
            && !vehicle.InFailsafe
            && vehicle.Mode != Px4Mode.Offboard
            && vehicle.IntendedMode != Px4Mode.Offboard;
        if (_offering)
        {
            guidance.Idle(nowS);
        }

        return false;
    }

    private string? Obstacle(double nowS)
    {
        // Extra tolerance, since a pilot cannot hover exactly over the pad.
        const float PilotsSlackM = 0.25f;
        Navigation navigation = craft.Navigation;
        float ceilingM = craft.Airspace.CeilingM(craft.Robot);
        if (!_clearedOnGround)
        {
            return "preflight had not passed when it was armed. Land and disarm it";
        }

        if (navigation.Anchor is null || !craft.Px4.HasPosition(nowS) || craft.Traffic.Budget.IsExceeded(nowS))
        {
            return "its position is not known well enough";
        }

        if (craft.Traffic.Reservations.TakeOffBlocker is { } peer)
        {
            return $"robot {peer.Settings.Id} shares this altitude, and has not confirmed that this craft may fly. Check the radio between them";
        }

        if (navigation.PositionM.Z > ceilingM)
        {
            return $"it is above the fence, whose top is at {ceilingM:0.0} m. Come down to its lane, at {craft.Robot.AltitudeM:0.0} m";
        }

        if (IsInUpperLane(navigation.PositionM.Z))
        {
            return $"it is too near the lane of a craft that may fly here. Come down to its own, at {craft.Robot.AltitudeM:0.0} m";
        }

        return navigation.PadDistanceM > navigation.PadToleranceM + PilotsSlackM
            ? "it is too far from its pad. Fly it back over the pad"
            : null;
    }

    /// <summary>
    /// Whether this height is too near the lane of a higher craft that may fly over this pad. The layout keeps only
    /// lower craft away from a pad.
    /// </summary>
    private bool IsInUpperLane(float heightM) =>
        craft.Fleet.Robots.Any(other =>
            other.AltitudeM > craft.Robot.AltitudeM
            && heightM > other.AltitudeM - craft.Fleet.Safety.SeparationM
            && craft.Airspace.DistanceToTerritoryM(other, craft.Robot.PadM)
                < craft.Airspace.Clearances.PadClearanceM(PositionErrorBound.Least)
        );

    private void Refuse(string? cause, double nowS)
    {
        const double RecordPeriodS = 2;
        Refusal = cause is null ? null : $"the agent will not take over: {cause}";
        if (cause != _cause && nowS >= _nextRecordS)
        {
            (_cause, _nextRecordS) = (cause, nowS + RecordPeriodS);
            if (Refusal is not null)
            {
                events.Record(FlightEvent.Fault(ReasonCode.HandOverRefused, Refusal));
            }
        }
    }
}
