using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Mission.Vehicle;

/// <summary>What the autopilot last said about the craft, in its own north-east-down frame.</summary>
internal sealed class VehicleState
{
    public double HeartbeatAtS { get; private set; } = Moment.Never;

    public double ModeAtS { get; private set; } = Moment.Never;

    public double PositionAtS { get; private set; } = Moment.Never;

    public double AttitudeAtS { get; private set; } = Moment.Never;

    public double EstimatorAtS { get; private set; } = Moment.Never;

    public bool IsPx4 { get; private set; }

    public bool Armed { get; private set; }

    public bool InFailsafe { get; private set; }

    /// <summary>By the kill switch, or by a flight termination.</summary>
    public bool MotorsCut { get; private set; }

    /// <summary>Major, minor and patch in the three high bytes. Null until PX4 has said.</summary>
    public uint? FirmwareVersion { get; private set; }

    /// <summary>0.0.0 until PX4 has stated one.</summary>
    public Version Px4Version
    {
        get
        {
            uint packed = FirmwareVersion ?? 0;
            return new((byte)(packed >> 24), (byte)(packed >> 16), (byte)(packed >> 8));
        }
    }

    /// <summary>The pilot's throttle stick, from 0 at the bottom to 1, and when PX4 last reported it.</summary>
    public (float Share, double AtS) Throttle { get; private set; } = (0, Moment.Never);

    public Px4Mode Mode { get; private set; }

    /// <summary>The mode that was asked for. It differs from <see cref="Mode"/> while a failsafe has control.</summary>
    public Px4Mode IntendedMode { get; private set; }

    /// <summary>Counts changes, so that one which is undone before anybody looks still shows.</summary>
    public int ModeChanges { get; private set; }

    public int Reboots { get; private set; }

    public LandedState Landed { get; private set; }

    public uint BootMs { get; private set; }

    public Px4Clock Clock { get; } = new();

    /// <summary>When the latest position held, by <see cref="Clock"/>.</summary>
    public double PositionStampS { get; private set; }

    public Samples<(Quaternion BodyToNed, float TurnRateRadS)> Attitudes { get; } = new();

    /// <summary>Whether the autopilot has said that it is PX4 SITL.</summary>
    public bool IsSimulated { get; private set; }

    public Vector3 PositionNedM { get; private set; }

    public Vector3 VelocityNedMS { get; private set; }

    public Quaternion BodyToNed { get; private set; } = Quaternion.Identity;

    public float YawRad { get; private set; }

    public GlobalPositionInt? Global { get; private set; }

    public EstimatorStatus? Estimator { get; private set; }

    public SysStatus? System { get; private set; }

    public int? BatteryPercent => System is { BatteryRemaining: >= 0 and var percent } ? percent : null;

    /// <summary>The latest reading that had a value.</summary>
    public (int Percent, double AtS)? LastCharge { get; private set; }

    public bool EstimateIsLost => Estimator is { } estimator && (estimator.Flags & Mav.HorizontalVelocityValid) == 0;

    public bool HasTransmitter => (System?.OnboardControlSensorsHealth & Mav.RcReceiverSensor) > 0;

    /// <summary>PX4's verdict on arming in the mode that it is in.</summary>
    public bool PassesOwnChecks => (System?.OnboardControlSensorsHealth & Mav.PreArmCheckSensor) > 0;

    public bool HasGpsFix { get; private set; }

    public bool HasRangefinder { get; private set; }

    /// <summary>The latest reading of a rangefinder that looks down.</summary>
    public (float DistanceM, float LongestM, double AtS) Range { get; private set; } = (0, 0, Moment.Never);

    /// <summary>How well the optical flow sensor last saw the floor, up to 255.</summary>
    public (byte Quality, double AtS) Flow { get; private set; } = (0, Moment.Never);

    public bool AtRest => !Armed && Landed == LandedState.OnGround;

    public void Apply(MavlinkFrame frame, double nowS)
    {
        if (frame.TryRead(out LocalPositionNed position))
        {
            Apply(position, nowS);
        }
        else if (frame.TryRead(out Attitude attitude) && float.IsFinite(attitude.Roll + attitude.Pitch + attitude.Yaw))
        {
            (BodyToNed, YawRad, AttitudeAtS) = (
                GridAnchor.BodyToNed(attitude.Roll, attitude.Pitch, attitude.Yaw),
                attitude.Yaw,
                nowS
            );
            float turnRateRadS = new Vector3(attitude.Rollspeed, attitude.Pitchspeed, attitude.Yawspeed).Length();
            Attitudes.Add(Clock.Hear(attitude.TimeBootMs, nowS), (BodyToNed, turnRateRadS));
        }
        else if (frame.TryRead(out Heartbeat heartbeat))
        {
            (HeartbeatAtS, IsPx4) = (nowS, heartbeat.Autopilot == Mav.Px4Autopilot);
            Armed = (heartbeat.BaseMode & Mav.ArmedFlag) != 0;
            InFailsafe = heartbeat.SystemStatus >= (byte)MavState.Critical;
            MotorsCut = heartbeat.SystemStatus == (byte)MavState.MotorsCut;
            SetMode((Px4Mode)heartbeat.CustomMode, nowS);
        }
        else if (frame.TryRead(out CurrentMode mode))
        {
            IntendedMode = (Px4Mode)mode.IntendedCustomMode;
            SetMode((Px4Mode)mode.CustomMode, nowS);
        }
        else if (frame.TryRead(out ExtendedSysState extended))
        {
            Landed = (LandedState)extended.LandedState;
        }
        else if (frame.TryRead(out GlobalPositionInt global))
        {
            Global = global;
        }
        else if (frame.TryRead(out EstimatorStatus estimator))
        {
            (Estimator, EstimatorAtS) = (estimator, nowS);
        }
        else if (frame.TryRead(out ManualControl sticks))
        {
            Throttle = (sticks.Z / 1000f, nowS);
        }
        else if (frame.TryRead(out AutopilotVersion version))
        {
            FirmwareVersion = version.FlightSwVersion;
            IsSimulated = version.Uid == AutopilotVersion.SitlUid(frame.SystemId);
        }
        else if (frame.TryRead(out GpsRawInt gps))
        {
            HasGpsFix = gps.FixType >= Mav.Fix3D;
        }
        else if (frame.TryRead(out DistanceSensor range))
        {
            HasRangefinder = true;
            if (range.Orientation == DistanceSensor.Downward)
            {
                Range = (range.CurrentDistance / 100f, range.MaxDistance / 100f, nowS);
            }
        }
        else if (frame.TryRead(out OpticalFlowRad flow))
        {
            Flow = (flow.Quality, nowS);
        }
        else if (frame.TryRead(out SysStatus system))
        {
            System = system;
            LastCharge = BatteryPercent is { } percent ? (percent, nowS) : LastCharge;
        }
    }

    private void Apply(LocalPositionNed position, double nowS)
    {
        // The signed difference keeps a clock that wraps, and a datagram that is merely late, from looking like a reboot.
        int advanceMs = unchecked((int)(position.TimeBootMs - BootMs));
        if (PositionAtS != Moment.Never && advanceMs < -1000)
        {
            Reboots++;
            (Global, Estimator, System, FirmwareVersion) = (null, null, null, null);
            HasGpsFix = HasRangefinder = IsSimulated = false;
        }
        else if (PositionAtS != Moment.Never && advanceMs < 0)
        {
            return;
        }

        BootMs = position.TimeBootMs;
        Vector3 positionM = new(position.X, position.Y, position.Z),
            velocityMS = new(position.Vx, position.Vy, position.Vz);
        if (float.IsFinite(positionM.LengthSquared() + velocityMS.LengthSquared()))
        {
            (PositionNedM, VelocityNedMS, PositionAtS) = (positionM, velocityMS, nowS);
            PositionStampS = Clock.Hear(BootMs, nowS);
        }
    }

    private void SetMode(Px4Mode mode, double nowS)
    {
        ModeChanges += mode == Mode ? 0 : 1;
        (Mode, ModeAtS) = (mode, nowS);
    }
}
