using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Safety;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Mission.Flight;

/// <summary>From a start to spinning motors: stream, ask for Offboard, see it, ask to arm. The only place that asks for either.</summary>
internal sealed class ArmingSequence(CraftState craft, Px4Controls controls)
{
    private const double StreamFirstS = 0.5;

    private readonly Px4Monitor _px4 = craft.Px4;
    private readonly VehicleState _vehicle = craft.Vehicle;
    private double _warningS;
    private Px4Mode _modeAtStart;
    private int _rebootsAtStart;
    private double _startedAtS;
    private bool _sawOffboard;
    private double _askedAtS;
    private double _askedToArmAtS = Moment.Never;
    private double _askedToDisarmAtS;

    public bool AskedToArm => _askedToArmAtS != Moment.Never;

    public bool Armed => AskedToArm && (_vehicle.Armed || _px4.AnswerTo(MavCommand.ArmDisarm) == MavResult.Accepted);

    private LevelPeer? TakeOffBlocker => craft.Traffic.Reservations.TakeOffBlocker;

    /// <param name="warningS">The least time before the motors start.</param>
    public void Begin(double warningS, double nowS)
    {
        _warningS = warningS;
        _px4.ForgetAnswers();
        (_modeAtStart, _rebootsAtStart, _startedAtS, _sawOffboard) = (_vehicle.Mode, _vehicle.Reboots, nowS, false);
        _askedAtS = _askedToArmAtS = _askedToDisarmAtS = Moment.Never;
    }

    /// <summary>On the ground and disarmed, by a report that is fresh and was made after the last request to arm.</summary>
    public bool IsSeenAtRest(double nowS) =>
        _vehicle.AtRest && _px4.Connected(nowS) && _px4.IsDisarmedSince(_askedToArmAtS);

    /// <returns>Why the start is off, or null while it goes on.</returns>
    public Reason? Obstacle(double lastSetpointAtS, double nowS)
    {
        if (_vehicle.Reboots != _rebootsAtStart)
        {
            return Authority.Rebooted;
        }

        if (nowS - lastSetpointAtS > _px4.SilenceLimitS)
        {
            return new(ReasonCode.AgentStalled, "the agent stalled while arming");
        }

        if (_vehicle.MotorsCut)
        {
            return Authority.MotorsCut;
        }

        // A refusal ends the start, since whoever then fixes its cause does not expect the craft to take off.
        if (
            AskedToArm
            && _px4.AnswerTo(MavCommand.ArmDisarm) is not (null or MavResult.Accepted or MavResult.InProgress)
        )
        {
            return Refusal();
        }

        if (_vehicle.Armed && !AskedToArm)
        {
            return new(ReasonCode.ArmedByOther, "someone else armed the craft");
        }

        if (_vehicle.Mode != Px4Mode.Offboard && (_sawOffboard || _vehicle.Mode != _modeAtStart))
        {
            return new(ReasonCode.ModeChanged, $"someone else selected {_vehicle.Mode} mode");
        }

        if (!_px4.HasPosition(nowS))
        {
            return Authority.TelemetryLost;
        }

        if (_vehicle.EstimateIsLost)
        {
            return Authority.PositionLost;
        }

        return nowS - _startedAtS > _warningS + craft.Timeouts.ArmingS ? Refusal() : null;
    }

    public void Ask(double nowS)
    {
        // Both ACKs of a mode change can say "accepted" for a mode that never starts, so only the reported mode counts.
        if (!_sawOffboard && _vehicle.Mode == Px4Mode.Offboard)
        {
            (_sawOffboard, _askedAtS) = (true, Moment.Never);
        }

        bool due = nowS - _askedAtS > craft.Timeouts.ArmingRetryS && nowS - _startedAtS > StreamFirstS;
        if (due && !_sawOffboard)
        {
            controls.RequestOffboard();
            _askedAtS = nowS;
        }
        else if (due && !AskedToArm && nowS - _startedAtS > _warningS && TakeOffBlocker is null)
        {
            // Only once: a refusal whose answer was lost must not be tried again either.
            controls.RequestArm();
            _askedAtS = _askedToArmAtS = nowS;
        }
    }

    /// <summary>Takes back the request to arm.</summary>
    public void AskToDisarm(double nowS)
    {
        if (nowS - _askedToDisarmAtS > craft.Timeouts.ArmingRetryS)
        {
            controls.RequestDisarm();
            _askedToDisarmAtS = nowS;
        }
    }

    private Reason Refusal()
    {
        if (!AskedToArm && TakeOffBlocker is { } peer)
        {
            return new(
                ReasonCode.AirspaceNotFree,
                peer.IsRetired
                    ? $"another craft does not count robot {peer.Settings.Id} as retired. If it is down or gone, retire it again"
                    : $"robot {peer.Settings.Id} shares this altitude, and has not confirmed that this craft may take off. Check the radio between them, and start again"
            );
        }

        string request = AskedToArm ? "to arm" : "to enter Offboard";
        string cause =
            _px4.Arming.Refuses == true
                ? ArmingAdvice.For(_px4.Arming.Causes).Problem
                : _px4.LastWarning ?? "it gave no reason. If the cause lasts, onboard-ground status will show it";
        return _px4.AnswerTo(AskedToArm ? MavCommand.ArmDisarm : MavCommand.SetMode) is { } answer
            ? new(ReasonCode.Px4Refused, $"PX4 refused ({answer}) {request}: {cause}")
            : new(ReasonCode.Px4NoAnswer, $"PX4 did not answer the request {request}: {cause}");
    }
}
