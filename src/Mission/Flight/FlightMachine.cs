using System.Numerics;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Coverage;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Safety;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Flight;

/// <summary>The flight's state machine. docs/safety.md draws it, with the limit on each state's time.</summary>
internal sealed class FlightMachine(
    CraftState craft,
    Px4Controls controls,
    Calibrator calibrator,
    PadCheck padCheck,
    DriftCorrector? drift,
    Surveyor survey,
    Navigator navigator,
    IEventOutput events
)
{
    private const float SinkAheadM = 1;

    private const double ClearingLimitS = 8;

    private readonly Navigation _navigation = craft.Navigation;
    private readonly VehicleState _vehicle = craft.Vehicle;
    private readonly RobotSettings _robot = craft.Robot;
    private readonly ArmingSequence _arming = new(craft, controls);
    private readonly Authority _authority = new(craft);
    private readonly HazardMonitor _hazards = new(craft);
    private readonly DescentProfile _descent = new(craft);
    private readonly Hover _hover = new(craft.Navigation, craft.Fleet.Safety);
    private (double AtS, double HeldS) _entered;
    private double _landAskedAtS;
    private double _padCheckYawDeg;
    private bool _isOnRoute;

    public FlightState State { get; private set; }

    public FlightPhase Phase => State.Phase();

    /// <summary>Why the state last changed.</summary>
    public Reason Reason { get; private set; } = new(ReasonCode.Booted, "waiting for a start");

    public Guidance Guidance { get; } = new(craft, controls);

    public bool Holding =>
        InControl && Phase != FlightPhase.Landing && (_hover.IsActive || Guidance.YieldingTo is not null);

    /// <summary>Whether the craft flies on the agent's setpoints, or in the landing that it asked for.</summary>
    public bool InControl => State is >= FlightState.Climbing and <= FlightState.Px4Landing;

    /// <summary>Whether the agent has started something that it must see to its end.</summary>
    public bool IsBusy => InControl || State is FlightState.Arming or FlightState.Disarming;

    /// <summary>Whether this flight has still to add to its map.</summary>
    public bool IsAtWork =>
        State is FlightState.Arming or (>= FlightState.Climbing and <= FlightState.Surveying) && !survey.MapIsComplete;

    private Stage Stage =>
        Phase switch
        {
            FlightPhase.Landing => Stage.Landing,
            _ when _hover.IsOrdered => Stage.Held,
            FlightPhase.Climbing => Stage.Climbing,
            FlightPhase.Surveying => Stage.Surveying,
            FlightPhase.Returning => Stage.Returning,
            _ => Stage.Descending,
        };

    private bool IsOnGround => Guidance.HasTouchedDown || _vehicle.Landed == LandedState.OnGround;

    // Written so that a height which is not a number gives PX4 the craft.
    private bool Px4WouldLandSoftly => IsOnGround || !(_navigation.PositionM.Z > _descent.Px4IsSlowBelowM);

    public void Arm(double warningS, double nowS)
    {
        _arming.Begin(warningS, nowS);
        Enter(FlightState.Arming, new(ReasonCode.Started, "started"), nowS);
        Guidance.Idle(nowS);
    }

    public void TakeControl(Reason reason, double nowS)
    {
        _authority.Grant(nowS);
        _hazards.Begin(nowS);
        _hover.Begin(nowS);
        Guidance.BeginFlight();
        padCheck.Begin(craft.Traffic.Reservations.RoomAtM(_robot.PadM));
        drift?.Begin();
        _padCheckYawDeg = calibrator.Calibration.TurnDeg;
        Guidance.CameraYawDeg = _padCheckYawDeg;
        Enter(FlightState.Climbing, reason, nowS);
    }

    public bool IsSeenAtRest(double nowS) => _arming.IsSeenAtRest(nowS);

    /// <returns>False if the craft would not stay: it is landing, or must.</returns>
    public bool TryHold(double nowS)
    {
        if (State == FlightState.Arming)
        {
            CallOffStart(new(ReasonCode.HeldBeforeTakeOff, "held before take-off"), nowS);
            return true;
        }

        _hover.IsOrdered =
            !InControl || (Phase != FlightPhase.Landing && HazardTable.RuleFor(_hazards.Raised, Stage.Held) is null);
        return _hover.IsOrdered;
    }

    public bool TryResume()
    {
        _hover.IsOrdered = false;
        return InControl ? Phase != FlightPhase.Landing : State == FlightState.Arming;
    }

    public void LandHere(Reason reason, double nowS)
    {
        if (State == FlightState.Arming)
        {
            CallOffStart(reason, nowS);
        }
        else if (InControl && Phase != FlightPhase.Landing)
        {
            _hover.IsOrdered = false;
            Enter(FlightState.ClearingBelow, reason, nowS);
        }
    }

    /// <summary>Always by way of the pad, because a descent anywhere else would cross the lower lanes.</summary>
    public void GoHome(Reason reason, double nowS)
    {
        _hover.IsOrdered = false;
        switch (State)
        {
            case FlightState.Arming:
                CallOffStart(reason, nowS);
                break;
            case FlightState.Climbing or FlightState.CheckingPad:
                Enter(FlightState.Descending, reason, nowS);
                break;
            case FlightState.Surveying:
                navigator.TurnHome(nowS);
                Enter(FlightState.Returning, reason, nowS);
                break;
        }
    }

    /// <summary>The time that the battery must still cover to bring the craft home, besides its reserve.</summary>
    public double TimeHomeS => _hazards.Battery.NeededS;

    public double TimeLeftS(double nowS) => _hazards.TimeLeftS(nowS);

    /// <summary>The slow work, which is done just after a setpoint has left.</summary>
    public void Plan(double nowS)
    {
        if (Phase.IsIdle() || _authority.HasRebooted)
        {
            drift?.End();
        }

        if (Phase is FlightPhase.Climbing or FlightPhase.Surveying || drift?.IsActive == true)
        {
            calibrator.Tick(nowS);
        }

        if (drift?.IsActive == true)
        {
            drift.Tick(nowS);
        }

        if (State == FlightState.CheckingPad)
        {
            padCheck.RuleIfDue();
        }
        else if (State == FlightState.Surveying)
        {
            survey.Plan(_hazards.Battery.ChargeS, nowS);
        }
        else if (State == FlightState.Returning)
        {
            navigator.HeadHome(nowS);
        }
    }

    public void Tick(double nowS)
    {
        navigator.Watch(Phase, nowS);
        switch (State)
        {
            case FlightState.Waiting or FlightState.Landed:
                break;
            case FlightState.Arming:
                ContinueArming(nowS);
                break;
            case FlightState.Disarming:
                ContinueDisarming(nowS);
                break;
            case FlightState.HandedOver:
                AwaitRest(nowS);
                break;
            case FlightState.RequestingLand
            or FlightState.Px4Landing when _arming.IsSeenAtRest(nowS) && !_authority.HasRebooted:
                Enter(
                    FlightState.Landed,
                    new(
                        ReasonCode.Landed,
                        padCheck.Refusal is { } refusal
                            ? $"landed and disarmed, because {refusal.Text}"
                            : "landed and disarmed"
                    ),
                    nowS
                );
                break;
            case FlightState.RequestingLand when _vehicle.Mode == Px4Mode.Land && _landAskedAtS != Moment.Never:
                Enter(FlightState.Px4Landing, Reason, nowS);
                break;
            case FlightState.Px4Landing:
                WatchPx4Land(nowS);
                break;
            default:
                Fly(nowS);
                break;
        }
    }

    private void ContinueArming(double nowS)
    {
        if (_arming.Obstacle(Guidance.SentAtS, nowS) is { } obstacle)
        {
            events.Record(FlightEvent.Fault(obstacle));
            CallOffStart(obstacle, nowS);
            return;
        }

        _arming.Ask(nowS);
        Guidance.Idle(nowS);
        if (_arming.Armed)
        {
            TakeControl(new(ReasonCode.Armed, "armed"), nowS);
        }
    }

    /// <summary>The agent stops only the motors that it may have started.</summary>
    private void CallOffStart(Reason reason, double nowS)
    {
        if (_arming.AskedToArm)
        {
            Enter(FlightState.Disarming, reason, nowS);
            ContinueDisarming(nowS);
        }
        else
        {
            Enter(_vehicle.Armed ? FlightState.HandedOver : FlightState.Waiting, reason, nowS);
        }
    }

    private void ContinueDisarming(double nowS)
    {
        if (_arming.IsSeenAtRest(nowS))
        {
            Enter(FlightState.Waiting, Reason, nowS);
        }
        else if (_vehicle.Landed != LandedState.OnGround || InStateS(nowS) > craft.Timeouts.DisarmingS)
        {
            LetGo(new(ReasonCode.DisarmUnconfirmed, $"{Reason.Text}, and PX4 was not seen to disarm"), nowS);
        }
        else
        {
            _arming.AskToDisarm(nowS);
        }
    }

    private void AwaitRest(double nowS)
    {
        if (_arming.IsSeenAtRest(nowS))
        {
            Enter(
                FlightState.Landed,
                new(ReasonCode.LandedAfterHandover, $"landed and disarmed after {Reason.Text}"),
                nowS
            );
        }
    }

    private void WatchPx4Land(double nowS)
    {
        if (_authority.LostDuringLanding(nowS) is { } cause)
        {
            LetGo(cause, nowS);
        }
        else if (InStateS(nowS) > _hazards.LandingLimitS)
        {
            LetGo(new(ReasonCode.LandingNotFinished, "PX4 has not landed and disarmed in time"), nowS);
        }
    }

    private void Fly(double nowS)
    {
        if (_authority.Lost(Guidance.SentAtS, nowS) is { } cause)
        {
            LetGo(cause, nowS);
            return;
        }

        _hazards.Update(new(Stage, State == FlightState.CheckingPad, InStateS(nowS), _hover.OrderedS), nowS);
        if (HazardTable.RuleFor(_hazards.Raised, Stage) is { } rule)
        {
            Answer(rule.Response, _hazards.Explain(rule), nowS);
        }

        if (!InControl)
        {
            return;
        }

        Aim aim = Goal(nowS);
        bool isSinking = State == FlightState.RequestingLand;
        aim = isSinking ? aim : aim with { PointM = craft.Traffic.Conformance.OutOfLevel(aim.PointM) };
        if (!Guidance.TryFlyTo(aim, DescentMS(), nowS) && !isSinking)
        {
            var reason = new Reason(ReasonCode.SetpointNotFinite, "a setpoint was not a number");
            events.Record(FlightEvent.Fault(reason));
            BeginLanding(reason, nowS);
        }
    }

    /// <summary>Away from the pad nothing has measured how high the ground is, so the whole way down is slow.</summary>
    private float? DescentMS() =>
        Phase switch
        {
            FlightPhase.Descending => _descent.OverPadMS(),
            FlightPhase.Landing => _descent.LandingMS,
            _ => null,
        };

    private void Answer(Response response, Reason reason, double nowS)
    {
        if (reason.Code != ReasonCode.TimeUp)
        {
            events.Record(FlightEvent.Fault(reason));
        }

        switch (response)
        {
            case Response.GoHome:
                GoHome(reason, nowS);
                break;
            case Response.LandHere:
                LandHere(reason, nowS);
                break;
            case Response.LetGo:
                Enter(FlightState.HandedOver, reason, nowS);
                break;
        }
    }

    private Aim Goal(double nowS)
    {
        if (State == FlightState.ClearingBelow && MaySinkHere(nowS))
        {
            BeginLanding(Reason, nowS);
        }
        else if (State == FlightState.Descending && Guidance.HasTouchedDown)
        {
            BeginLanding(new(ReasonCode.NearGround, "on the ground"), nowS);
        }

        bool pauses = State != FlightState.RequestingLand && (_hover.IsOrdered || _hazards.CallsForPause(nowS));
        _hover.Update(wanted: pauses || State == FlightState.ClearingBelow, nowS);
        if (_hover.IsActive)
        {
            survey.Pause(nowS);
            return _hover.AimAlong(_isOnRoute ? navigator.Aim() : null, nowS);
        }

        return State switch
        {
            FlightState.Climbing => new(Climb(nowS)),
            FlightState.CheckingPad => new(CheckPad(nowS)),
            FlightState.Surveying => Explore(nowS),
            FlightState.Returning => Return(nowS),
            FlightState.Descending => new(Descend(nowS)),
            _ => new(Sink(nowS)),
        };
    }

    private Vector3 Climb(double nowS)
    {
        if (padCheck.Refusal is not null)
        {
            return CheckPad(nowS);
        }

        if (craft.Airspace.MayLeavePad(_robot, _navigation.PositionM))
        {
            if (padCheck.IsNeeded)
            {
                Enter(FlightState.CheckingPad, new(ReasonCode.InLane, "checking its set-up over its pad"), nowS);
            }
            else
            {
                BeginSurvey(nowS);
            }
        }

        return _robot.AbovePadM;
    }

    private Vector3 CheckPad(double nowS)
    {
        Vector3 goalM = padCheck.Refusal is null ? padCheck.Sway(nowS) : _navigation.PositionM;
        Guidance.CameraYawDeg = _padCheckYawDeg + (padCheck.Refusal is null ? padCheck.TurnDeg : 0);
        if (padCheck.Refusal is { } refusal)
        {
            Answer(Response.GoHome, refusal, nowS);
        }
        else if (calibrator.IsVerified)
        {
            BeginSurvey(nowS);
        }

        return goalM;
    }

    private void BeginSurvey(double nowS)
    {
        navigator.Begin(calibrator.SpreadPerM);
        survey.Begin(nowS);
        Enter(FlightState.Surveying, new(ReasonCode.InLane, "in its lane"), nowS);
    }

    private Aim Explore(double nowS)
    {
        Guidance.CameraYawDeg = calibrator.Calibration.TurnDeg;
        survey.Tick(nowS);
        if (survey.Ended is { } reason)
        {
            GoHome(reason, nowS);
        }

        return navigator.Aim();
    }

    private Aim Return(double nowS)
    {
        if (craft.Airspace.MayDescend(_robot, navigator.Route, _navigation.PositionM, _navigation.VelocityMS))
        {
            Enter(FlightState.Descending, new(ReasonCode.OverPad, "over its pad"), nowS);
            return new(_robot.AbovePadM);
        }

        return navigator.Aim();
    }

    private Vector3 Descend(double nowS)
    {
        if (_navigation.PositionM.Z < _descent.HandOverM || IsOnGround)
        {
            BeginLanding(new(ReasonCode.NearGround, "near the ground"), nowS);
        }

        // Once the craft may be touching the ground, keep descending even off the pad. Touchdown is detected only
        // during a descent.
        return _navigation.PositionM.Z < _descent.MayTouchBelowM
            ? new(_robot.PadM, 0)
            : craft.Airspace.DescentGoalM(_robot, _navigation.PositionM);
    }

    private bool MaySinkHere(double nowS) =>
        (InStateS(nowS) > ClearingLimitS && !_hover.IsBraking)
        || IsOnGround
        || _navigation.PositionM.Z < _descent.HandOverM
        || (
            InStateS(nowS) > 2 * PeerTable.StatusPeriodS
            && _navigation.VelocityMS.AsVector2().Length() < Hover.StoppedMS
            && Guidance.IsClearBelow(nowS)
        );

    private Vector3 Sink(double nowS)
    {
        // Request Land only just after PX4 confirms Offboard, so that the request cannot undo a pilot's choice.
        if (
            Px4WouldLandSoftly
            && _vehicle.ModeAtS > Guidance.SentAtS
            && nowS - _landAskedAtS > craft.Timeouts.LandRetryS
        )
        {
            controls.RequestLand();
            _landAskedAtS = nowS;
        }

        return _navigation.PositionM - (Vector3.UnitZ * SinkAheadM);
    }

    private void BeginLanding(Reason reason, double nowS)
    {
        _landAskedAtS = Moment.Never;
        _hover.IsOrdered = false;
        Enter(FlightState.RequestingLand, reason, nowS);
    }

    private void LetGo(Reason cause, double nowS)
    {
        events.Record(FlightEvent.Fault(cause));
        Enter(FlightState.HandedOver, cause, nowS);
    }

    /// <summary>An operator's hold stops the state's clock, and has a limit of its own.</summary>
    private double InStateS(double nowS) => nowS - _entered.AtS - (_hover.OrderedS - _entered.HeldS);

    private void Enter(FlightState state, Reason reason, double nowS)
    {
        if (State == FlightState.Surveying)
        {
            survey.End(nowS);
            calibrator.SaveIfChanged();
            padCheck.NoteCorrections();
        }

        if (state.Phase() != Phase)
        {
            events.Record(FlightEvent.Of(EventKind.Phase, reason.Code, reason.Text) with { Phase = state.Phase() });
        }

        // A craft that is to land on the spot first brakes along the route that it was on.
        _isOnRoute =
            state is FlightState.Surveying or FlightState.Returning
            || (_isOnRoute && state == FlightState.ClearingBelow);
        State = state;
        Reason = reason;
        _entered = (nowS, _hover.OrderedS);
    }
}
