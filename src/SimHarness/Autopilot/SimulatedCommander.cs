using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Sim.Autopilot;

/// <summary>PX4's arming, modes and failsafes, as v1.16.1 was seen to behave. A new one is a fresh boot.</summary>
internal sealed class SimulatedCommander(
    Airframe airframe,
    Dictionary<string, double> parameters,
    Action<byte, string> say
)
{
    private const byte Critical = 2,
        Info = 6;
    private const double ReadyAfterS = 5,
        SpoolUpS = 1.5,
        IdleDisarmS = 11;
    private const double KillDisarmsS = 5;
    private const float StickFullMS = 3,
        StickSinkMS = 0.7f,
        ReturnClimbM = 3;

    // COM_RC_STICK_OV: 30% of the way from the centre to an end, in a second.
    private const int TakeoverStickPerS = 300;
    private readonly SimulatedFailsafes _failsafes = new(parameters);
    private double _killedAtS = double.PositiveInfinity;
    private Vector3 _homeM;
    private double _setpointAtS = Moment.Never;
    private double _sticksAtS = Moment.Never;
    private double _armedAtS;
    private double _thrustFromS = double.PositiveInfinity;
    private double _pressedDownS;
    private double _landedAtS;
    private bool _hasFlown;
    private SetPositionTargetLocalNed _setpoint;
    private Vector3 _holdM;
    private Px4Mode _modeBeforeLanding;

    public event Action? SetpointReceived;

    public double UptimeS { get; private set; }

    public bool Armed { get; private set; }

    public bool Landed { get; private set; } = true;

    public bool Failsafe { get; private set; }

    public Px4Mode Intended { get; private set; } = Px4Mode.Hold;

    public Px4Mode Mode { get; private set; } = Px4Mode.Hold;

    public bool PositionLost
    {
        get => field || HasNoAid;
        set;
    }

    /// <summary>Whether the estimator has gone too long without optical flow.</summary>
    public bool HasNoAid { get; set; }

    public bool EstimatorReady => UptimeS > ReadyAfterS && !PositionLost;

    public bool HasSticks => UptimeS - _sticksAtS < parameters["COM_RC_LOSS_T"];

    public ManualControl Sticks { get; private set; }

    public bool Killed => double.IsFinite(_killedAtS);

    public bool ReadyToArm =>
        EstimatorReady && CanRun(Intended) && ArmingFailures().All(failure => failure.Modes != Px4Events.AllModes);

    public bool HearsGroundStation { get; set; }

    /// <summary>Any further check that fails, such as that of a sensor.</summary>
    public ArmingFailure? Defect { get; set; }

    public Vector3 SetpointMS => new(_setpoint.Vx, _setpoint.Vy, _setpoint.Vz);

    public float SetpointYawRad => _setpoint.Yaw;

    /// <summary>At high simulated speeds a pause of this computer would fling the craft, so an old setpoint then means "stop".</summary>
    public double SetpointHoldsS { get; init; } = double.PositiveInfinity;

    private bool HasStream => UptimeS - _setpointAtS < parameters["COM_OF_LOSS_T"] + 0.05;

    public IEnumerable<ArmingFailure> ArmingFailures()
    {
        const byte Transmitter = 7,
            Links = 12,
            LocalPosition = 17,
            System = 20;
        if (UptimeS <= ReadyAfterS)
        {
            yield return new("check_estimator_missing_data", LocalPosition);
        }

        if (Killed)
        {
            yield return new("check_man_control_kill_engaged", Transmitter);
        }

        if (parameters["NAV_DLL_ACT"] > 0 && !HearsGroundStation)
        {
            yield return new("check_rc_dl_no_dllink", Links);
        }

        if (!HasStream)
        {
            yield return new("check_modes_offboard_signal", System, Px4Events.OffboardMode);
        }

        if (Defect is not null)
        {
            yield return Defect;
        }
    }

    public void OnSetpoint(SetPositionTargetLocalNed setpoint)
    {
        (_setpoint, _setpointAtS) = (setpoint, UptimeS);
        SetpointReceived?.Invoke();
    }

    public void OnSticks(ManualControl sticks)
    {
        const int InOffboard = 2;
        bool moved =
            HasSticks
            && Math.Max(Math.Abs(sticks.X - Sticks.X), 2 * Math.Abs(sticks.Z - Sticks.Z))
                > TakeoverStickPerS * (UptimeS - _sticksAtS);
        (Sticks, _sticksAtS) = (sticks, UptimeS);
        bool overrides = parameters.TryGetValue("COM_RC_OVERRIDE", out double modes)
            ? ((int)modes & InOffboard) != 0
            : parameters.GetValueOrDefault("MAN_OVERRIDE_SPD") >= 0;
        if (moved && Armed && Mode == Px4Mode.Offboard && overrides)
        {
            SetMode(Px4Mode.Position);
        }
    }

    public void OnKillSwitch(bool isOn) => _killedAtS = isOn ? Math.Min(_killedAtS, UptimeS) : double.PositiveInfinity;

    public MavResult SetMode(Px4Mode mode)
    {
        if (Armed && !CanRun(mode))
        {
            if (mode == Px4Mode.Position)
            {
                say(Critical, "Switching to Position is currently not available\t");
            }

            return MavResult.TemporarilyRejected;
        }

        _modeBeforeLanding = mode == Px4Mode.Land && Intended != Px4Mode.Land ? Intended : _modeBeforeLanding;
        Intended = mode;
        _failsafes.Clear();
        return MavResult.Accepted;
    }

    public MavResult Arm()
    {
        if (!Armed && !ReadyToArm)
        {
            say(Critical, "Arming denied: Resolve system health failures first\t");
            return MavResult.TemporarilyRejected;
        }

        if (!Armed)
        {
            (Armed, _armedAtS, _hasFlown, _thrustFromS) = (true, UptimeS, false, double.PositiveInfinity);
            say(Info, "Armed by external command\t");
        }

        return MavResult.Accepted;
    }

    public MavResult Disarm(bool forced)
    {
        if (Armed && !Landed && !forced)
        {
            say(Critical, "Disarming denied: not landed\t");
            return MavResult.TemporarilyRejected;
        }

        Armed = false;
        return MavResult.Accepted;
    }

    public void Step(Vector3 estimateM, double batteryPercent, float stepS)
    {
        UptimeS += stepS;
        Armed &= UptimeS - _killedAtS < KillDisarmsS;
        _homeM = Armed ? _homeM : estimateM;
        ChooseMode(estimateM, batteryPercent);
        Vector3? wantedMS = Armed && !Killed ? Limited(Wanted(estimateM)) : null;
        _thrustFromS = wantedMS is { Z: < 0 } ? Math.Min(_thrustFromS, UptimeS + SpoolUpS) : _thrustFromS;
        airframe.Step(
            UptimeS >= _thrustFromS ? wantedMS : null,
            Mode == Px4Mode.Offboard ? _setpoint.Yaw - airframe.CompassErrorRad : airframe.AnglesRad.Z,
            stepS
        );
        DetectLanding(wantedMS, stepS);
    }

    private bool CanRun(Px4Mode mode) =>
        mode switch
        {
            Px4Mode.Offboard => HasStream && !PositionLost,
            Px4Mode.Position => HasSticks && !PositionLost,
            _ => mode == Px4Mode.Land || !PositionLost,
        };

    private void ChooseMode(Vector3 estimateM, double batteryPercent)
    {
        if (!Armed)
        {
            _failsafes.Clear();
        }

        Px4Mode fallback =
            // Land needs a position too. Without one PX4's failsafe descends, and reports that as Land.
            HasNoAid ? Px4Mode.Land
            : CanRun(Intended) ? Px4Mode.Unknown
            : Intended == Px4Mode.Offboard ? _failsafes.OnOffboardLoss()
            : Px4Mode.Land;
        Px4Mode action = Armed
            ? _failsafes.Choose(Intended, fallback, HasSticks, batteryPercent, UptimeS)
            : Px4Mode.Unknown;
        bool failsafe = action != Px4Mode.Unknown;
        if (failsafe && !Failsafe)
        {
            say(Critical, "Failsafe activated\t");
        }

        Px4Mode mode =
            !failsafe ? Intended
            : PositionLost ? Px4Mode.Land
            : action;
        _holdM = mode != Mode || Landed ? estimateM + (airframe.VelocityMS * 0.3f) : _holdM;
        (Mode, Failsafe) = (mode, failsafe);
    }

    private Vector3 Wanted(Vector3 estimateM)
    {
        Vector3 holdMS = PositionLost ? new Vector3(0.1f, 0.05f, 0) : (_holdM - estimateM) * 0.95f;
        switch (Mode)
        {
            case Px4Mode.Offboard when _setpoint.TypeMask == Mav.PositionAndYawMask:
                return Vector3.Clamp(
                    (new Vector3(_setpoint.X, _setpoint.Y, _setpoint.Z) - estimateM) * 0.95f,
                    new Vector3(-2),
                    new Vector3(2)
                );
            case Px4Mode.Offboard:
                return UptimeS - _setpointAtS < SetpointHoldsS ? SetpointMS : Vector3.Zero;
            case Px4Mode.Land:
                return holdMS with { Z = LandingMS(aboveHomeM: _homeM.Z - estimateM.Z) };
            case Px4Mode.Return:
                return Returning(estimateM);
            case Px4Mode.Position when !HasSticks:
                return holdMS with { Z = 0.7f };
            case Px4Mode.Position when Sticks is not { X: 0, Y: 0, Z: 500 }:
                _holdM = estimateM;
                var bodyMS = new Vector3(Sticks.X / 1000f, Sticks.Y / 1000f, (500 - Sticks.Z) / 1000f) * StickFullMS;
                bodyMS.Z = Math.Min(bodyMS.Z, StickSinkMS);
                return Vector3.Transform(bodyMS, Quaternion.CreateFromAxisAngle(Vector3.UnitZ, airframe.AnglesRad.Z));
            default:
                return Landed ? Vector3.Zero : holdMS;
        }
    }

    /// <summary>With no rangefinder, PX4 slows by its estimated height above the place where it armed.</summary>
    private float LandingMS(float aboveHomeM)
    {
        double slowBelowM = parameters["MPC_LAND_ALT2"];
        double fastShare = Math.Clamp((aboveHomeM - slowBelowM) / (parameters["MPC_LAND_ALT1"] - slowBelowM), 0, 1);
        return (float)double.Lerp(parameters["MPC_LAND_SPEED"], parameters["MPC_Z_VEL_MAX_DN"], fastShare);
    }

    private Vector3 Limited(Vector3 wantedMS)
    {
        Vector2 levelMS = wantedMS.AsVector2();
        levelMS /= (float)Math.Max(1, levelMS.Length() / parameters["MPC_XY_VEL_MAX"]);
        return new(
            levelMS,
            (float)Math.Clamp(wantedMS.Z, -parameters["MPC_Z_VEL_MAX_UP"], parameters["MPC_Z_VEL_MAX_DN"])
        );
    }

    /// <summary>Up, across, and down onto the place where it armed.</summary>
    private Vector3 Returning(Vector3 estimateM)
    {
        Vector2 homewardM = (_homeM - estimateM).AsVector2();
        float toClimbM = estimateM.Z - (_holdM.Z - ReturnClimbM);
        return homewardM.Length() < 0.3f ? new Vector3(homewardM, StickSinkMS)
            : toClimbM > 0.2f ? -Vector3.UnitZ
            : new Vector3(homewardM / Math.Max(1, homewardM.Length()), -toClimbM);
    }

    private void DetectLanding(Vector3? wantedMS, float stepS)
    {
        // PX4's land detector needs a commanded descent, of 1.1 times LNDMC_Z_VEL_MAX.
        const float DescendsMS = 0.275f;
        _pressedDownS = airframe.OnFloor && wantedMS is not { Z: < DescendsMS } ? _pressedDownS + stepS : 0;
        if (Landed && Armed && !airframe.OnFloor)
        {
            (Landed, _hasFlown) = (false, true);
            say(Info, "Takeoff detected\t");
        }
        else if (!Landed && _pressedDownS > (Mode == Px4Mode.Offboard ? 8 : 4))
        {
            (Landed, _landedAtS) = (true, UptimeS);
            say(Info, "Landing detected\t");
        }
        else if (
            Armed
            && Landed
            && (_hasFlown ? UptimeS - _landedAtS > parameters["COM_DISARM_LAND"] : UptimeS - _armedAtS > IdleDisarmS)
        )
        {
            Armed = false;
            Intended = Intended == Px4Mode.Land ? _modeBeforeLanding : Intended;
            say(Info, _hasFlown ? "Disarmed by landing\t" : "Disarmed by auto preflight disarming\t");
        }
    }
}
