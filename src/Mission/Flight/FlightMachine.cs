using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Safety;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Survey;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Flight;

/// <summary>
/// The flight's state machine:
/// Waiting, Arming, Climbing, Surveying, Returning, Descending, Landing, Landed.
/// From any of them the craft can be HandedOver, which only a landing and a new start undo.
/// </summary>
internal sealed class FlightMachine(Situation situation, Px4Controls controls, Surveyor survey, IEventOutput events)
{
    private const float HandToPx4BelowM = 0.4f;
    private const double PauseAfterJumpS = 2;
    private readonly Navigation _navigation = situation.Navigation;
    private readonly VehicleState _vehicle = situation.Vehicle;
    private readonly RobotSettings _robot = situation.Robot;
    private ArmingSequence? _arming;
    private Authority? _authority;
    private Hazards? _hazards;
    private Route _homeward = new([]);
    private Vector3? _holdAtM;
    private bool _heldByOperator;
    private double _phaseSinceS;
    private double _landAskedAtS;

    public FlightPhase Phase { get; private set; }

    /// <summary>Why the phase last changed, for people.</summary>
    public string Reason { get; private set; } = "waiting for a start";

    public Guidance Guidance { get; } = new(situation, controls);

    public bool Holding => InControl && (_holdAtM is not null || Guidance.YieldingTo is not null);

    /// <summary>Whether the agent is the one flying the craft.</summary>
    public bool InControl => Phase is >= FlightPhase.Climbing and <= FlightPhase.Landing;

    public void Arm(double warningS, double nowS)
    {
        situation.Px4.ForgetAnswers();
        _arming = new ArmingSequence(situation, controls, nowS, warningS);
        Enter(FlightPhase.Arming, "started", nowS);
        Guidance.Idle(nowS);
    }

    public void TakeControl(string reason, double nowS)
    {
        (_authority, _hazards, _holdAtM, _heldByOperator) = (new Authority(situation, nowS), new Hazards(situation, events, nowS), null, false);
        Enter(FlightPhase.Climbing, reason, nowS);
    }

    public void Hold(double nowS)
    {
        _heldByOperator = true;
        if (Phase == FlightPhase.Arming)
        {
            CancelArming("held before take-off", nowS);
        }
    }

    public void Resume() => _heldByOperator = false;

    /// <summary>Always by way of the pad, because a descent anywhere else would cross the lower lanes.</summary>
    public void GoHome(string reason, double nowS)
    {
        _heldByOperator = false;
        if (Phase == FlightPhase.Arming)
        {
            CancelArming(reason, nowS);
        }
        else if (Phase == FlightPhase.Climbing)
        {
            Enter(FlightPhase.Descending, reason, nowS);
        }
        else if (Phase == FlightPhase.Surveying)
        {
            _homeward = situation.Airspace.RouteHome(_robot, _navigation.PositionM);
            Enter(FlightPhase.Returning, reason, nowS);
        }
    }

    public void Tick(double nowS)
    {
        if (Phase == FlightPhase.Arming)
        {
            ContinueArming(nowS);
        }
        else if (Phase is FlightPhase.Landing or FlightPhase.HandedOver && _vehicle.AtRest && situation.Px4.Connected(nowS))
        {
            Enter(FlightPhase.Landed, Phase == FlightPhase.Landing ? "landed and disarmed" : $"landed and disarmed after {Reason}", nowS);
        }
        else if (Phase == FlightPhase.Landing && _authority is null)
        {
            WatchPx4Land(nowS);
        }
        else if (Phase == FlightPhase.Landing && _vehicle.Mode == Px4Mode.Land && _landAskedAtS != Moment.Never)
        {
            _authority = null;
        }
        else if (InControl && _authority!.Lost(Guidance.SentAtS, nowS) is { } cause)
        {
            events.Record(FlightEvent.Fault(cause));
            Enter(FlightPhase.HandedOver, cause, nowS);
        }
        else if (InControl)
        {
            AnswerHazards(nowS);
            Guidance.FlyTo(HoldPoint(nowS) ?? Advance(nowS), nowS);
        }
    }

    private void ContinueArming(double nowS)
    {
        string? refusal = nowS - Guidance.SentAtS > situation.Px4.SilenceLimitS ? "the agent stalled while arming" : _arming!.Tick(nowS);
        if (refusal is not null)
        {
            events.Record(FlightEvent.Fault(refusal));
            Enter(FlightPhase.Waiting, refusal, nowS);
            return;
        }

        Guidance.Idle(nowS);
        if (_arming!.Armed)
        {
            TakeControl("armed", nowS);
        }
    }

    private void CancelArming(string reason, double nowS)
    {
        if (_arming!.AskedToArm)
        {
            controls.RequestDisarm();
        }

        Enter(FlightPhase.Waiting, reason, nowS);
    }

    private void WatchPx4Land(double nowS)
    {
        // PX4 goes back to Offboard as it disarms, which is nobody's doing.
        if (_vehicle.Mode != Px4Mode.Land && _vehicle.Landed != LandedState.OnGround)
        {
            Enter(FlightPhase.HandedOver, $"the mode changed to {_vehicle.Mode} during the landing", nowS);
        }
    }

    private void AnswerHazards(double nowS)
    {
        switch (_hazards!.Assess(Phase, _heldByOperator, nowS - _phaseSinceS, nowS))
        {
            case (Response.GoHome, string reason):
                GoHome(reason, nowS);
                break;
            case (Response.LandHere, string reason):
                _heldByOperator = false;
                BeginLanding(reason, nowS);
                break;
        }
    }

    private Vector3? HoldPoint(double nowS)
    {
        if (Phase == FlightPhase.Landing || (!_heldByOperator && nowS - _navigation.LastJumpAtS > PauseAfterJumpS))
        {
            return _holdAtM = null;
        }

        _phaseSinceS = nowS;
        survey.Pause(nowS);
        return _holdAtM ??= _navigation.PositionM + (_navigation.VelocityMS * 0.3f);
    }

    /// <summary>Moves on to the next phase when this one is done, and returns where to fly.</summary>
    private Vector3 Advance(double nowS)
    {
        Vector3 hereM = _navigation.PositionM, abovePadM = _robot.AbovePadM;
        switch (Phase)
        {
            case FlightPhase.Climbing when situation.Airspace.MayLeavePad(_robot, hereM):
                survey.Begin(nowS);
                Enter(FlightPhase.Surveying, "in its lane", nowS);
                return abovePadM;
            case FlightPhase.Climbing:
                return abovePadM;
            case FlightPhase.Surveying:
                survey.Tick(nowS);
                if (survey.Ended is { } reason)
                {
                    GoHome(reason, nowS);
                }

                return survey.Route.GoalFrom(hereM);
            case FlightPhase.Returning when situation.Airspace.MayDescend(_robot, _homeward, hereM, _navigation.VelocityMS):
                Enter(FlightPhase.Descending, "over its pad", nowS);
                return abovePadM;
            case FlightPhase.Returning:
                return _homeward.GoalFrom(hereM);
            case FlightPhase.Descending:
                if (hereM.Z < HandToPx4BelowM || _vehicle.Landed == LandedState.OnGround || Hazards.DescentIsOverdue(situation, nowS - _phaseSinceS))
                {
                    BeginLanding("near the ground", nowS);
                }

                return situation.Airspace.DescentGoalM(_robot, hereM);
            default:
                AskToLand(nowS);
                return hereM - (Vector3.UnitZ * 0.3f);
        }
    }

    private void BeginLanding(string reason, double nowS)
    {
        _landAskedAtS = Moment.Never;
        Enter(FlightPhase.Landing, reason, nowS);
    }

    // Request Land only just after PX4 confirms Offboard, so that the request cannot undo a pilot's choice.
    private void AskToLand(double nowS)
    {
        if (_vehicle.ModeAtS > Guidance.SentAtS && nowS - _landAskedAtS > situation.TimeoutScale)
        {
            controls.RequestLand();
            _landAskedAtS = nowS;
        }
    }

    private void Enter(FlightPhase phase, string reason, double nowS)
    {
        (Phase, Reason, _phaseSinceS) = (phase, reason, nowS);
        events.Record(new FlightEvent(EventKind.Phase) { Phase = phase, Text = reason });
    }
}
