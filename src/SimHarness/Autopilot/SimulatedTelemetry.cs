using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Sim.Autopilot;

/// <summary>The streams that the agent reads or turns down, at PX4's default onboard rates.</summary>
internal sealed class SimulatedTelemetry
{
    private const uint V117 = 0x01110000;
    private readonly SimulatedPx4 _px4;
    private readonly Stream[] _streams;
    private (Px4Mode, Px4Mode, bool, bool) _reportedStatus;
    private double _statusReportedAtS;

    public SimulatedTelemetry(SimulatedPx4 px4, bool isLean)
    {
        _px4 = px4;
        _streams =
        [
            new(Heartbeat.Info.Id, 1, SendHeartbeat),
            new(Odometry.Info.Id, isLean ? 0 : 30, SendOdometry),
            new(ManualControl.Info.Id, 0, SendSticks),
            new(Attitude.Info.Id, isLean ? 30 : 100, SendAttitude),
            new(AttitudeQuaternion.Info.Id, isLean ? 0 : 50, SendQuaternion),
            new(LocalPositionNed.Info.Id, 30, SendLocalPosition),
            new(GlobalPositionInt.Info.Id, isLean ? 5 : 50, SendGlobalPosition),
            new(GpsRawInt.Info.Id, isLean ? 1 : 8, SendGpsFix),
            new(ExtendedSysState.Info.Id, 5, SendLandedState),
            new(SysStatus.Info.Id, 5, SendSystemStatus),
            new(EstimatorStatus.Info.Id, 1, SendEstimator),
            new(CurrentMode.Info.Id, 0.5, SendMode),
            new(OpticalFlowRad.Info.Id, 10, SendFlow),
            new(DistanceSensor.Info.Id, 10, SendRange),
        ];
    }

    private SimulatedCommander Commander => _px4.Commander;

    private uint BootMs => (uint)(Commander.UptimeS * 1000);

    /// <param name="intervalUs">Zero for the default; negative to stop.</param>
    public bool TrySetInterval(uint id, float intervalUs)
    {
        if (id == Heartbeat.Info.Id || Array.Find(_streams, each => each.Id == id) is not { } stream)
        {
            return false;
        }

        stream.PeriodS =
            intervalUs < 0 ? double.PositiveInfinity
            : intervalUs == 0 ? 1 / stream.DefaultHz
            : intervalUs / 1e6;
        stream.DueAtS = double.IsFinite(stream.PeriodS) ? Commander.UptimeS : double.PositiveInfinity;
        return true;
    }

    /// <summary>As it is set, however far a narrow link slows it. A stream that is off gives 0, and from v1.17 on -1.</summary>
    public MessageInterval IntervalOf(uint id) =>
        new()
        {
            MessageId = (ushort)id,
            IntervalUs =
                Array.Find(_streams, each => each.Id == id) is { PeriodS: < double.PositiveInfinity } stream
                    ? (int)Math.Round(stream.PeriodS * 1e6)
                : _px4.FirmwareVersion >= V117 ? -1
                : 0,
        };

    public void SendDue()
    {
        double stretch = double.IsFinite(_px4.LinkBytesPerS) ? Math.Max(1, WantedBytesPerS() / _px4.LinkBytesPerS) : 1;
        foreach (Stream stream in _streams)
        {
            if (Commander.UptimeS + 1e-4 >= stream.DueAtS)
            {
                double periodS = stream.Id == Heartbeat.Info.Id ? stream.PeriodS : stream.PeriodS * stretch;
                stream.DueAtS = Math.Max(stream.DueAtS + periodS, Commander.UptimeS);
                stream.Send();
            }
        }
    }

    private double WantedBytesPerS()
    {
        const int FramingBytes = 12;
        return _streams.Sum(stream =>
            MessageCatalog.TryFind(stream.Id, out MessageInfo info) && (_px4.Flow is not null || !IsOfFlow(stream))
                ? (info.Version1Bytes + FramingBytes) / stream.PeriodS
                : 0
        );
    }

    private static bool IsOfFlow(Stream stream) =>
        stream.Id == OpticalFlowRad.Info.Id || stream.Id == DistanceSensor.Info.Id;

    private void SendHeartbeat() =>
        _px4.Send(
            new Heartbeat
            {
                Type = Mav.QuadrotorType,
                Autopilot = Mav.Px4Autopilot,
                BaseMode = (byte)(
                    (Commander.Armed ? Mav.ArmedFlag : 0)
                    | Commander.Mode switch
                    {
                        Px4Mode.Offboard => 17,
                        Px4Mode.Position => 81,
                        _ => 29,
                    }
                ),
                CustomMode = (uint)Commander.Mode,
                SystemStatus = (byte)(
                    Commander.Killed ? MavState.MotorsCut
                    : Commander.Failsafe ? MavState.Critical
                    : Commander.Armed ? MavState.Active
                    : Commander.ReadyToArm ? MavState.Standby
                    : MavState.NotReady
                ),
                MavlinkVersion = 3,
            }
        );

    // PX4 sends this only when its status has been published anew, which is twice a second and at each change.
    private void SendMode()
    {
        (Px4Mode, Px4Mode, bool, bool) status = (
            Commander.Mode,
            Commander.Intended,
            Commander.Armed,
            Commander.Failsafe
        );
        if (status != _reportedStatus || Commander.UptimeS - _statusReportedAtS >= 0.5)
        {
            (_reportedStatus, _statusReportedAtS) = (status, Commander.UptimeS);
            _px4.Send(
                new CurrentMode { CustomMode = (uint)Commander.Mode, IntendedCustomMode = (uint)Commander.Intended }
            );
        }
    }

    private void SendAttitude()
    {
        (Vector3 angles, Vector3 rates) = (_px4.Airframe.AnglesRad, _px4.Airframe.AngleRatesRadS);
        _px4.Send(
            new Attitude
            {
                TimeBootMs = BootMs,
                Roll = angles.X,
                Pitch = angles.Y,
                Yaw = MathF.IEEERemainder(angles.Z + _px4.Airframe.CompassErrorRad, MathF.Tau),
                Rollspeed = rates.X,
                Pitchspeed = rates.Y,
                Yawspeed = rates.Z,
            }
        );
    }

    private void SendQuaternion()
    {
        Quaternion turn =
            Quaternion.CreateFromAxisAngle(Vector3.UnitZ, _px4.Airframe.CompassErrorRad) * _px4.Airframe.BodyToNed;
        _px4.Send(
            new AttitudeQuaternion
            {
                TimeBootMs = BootMs,
                Q1 = turn.W,
                Q2 = turn.X,
                Q3 = turn.Y,
                Q4 = turn.Z,
            }
        );
    }

    private void SendOdometry() =>
        _px4.Send(
            new Odometry
            {
                X = _px4.EstimateM.X,
                Y = _px4.EstimateM.Y,
                Z = _px4.EstimateM.Z,
            }
        );

    private void SendSticks()
    {
        if (Commander.HasSticks)
        {
            _px4.Send(Commander.Sticks);
        }
    }

    private void SendLocalPosition()
    {
        (Vector3 at, Vector3 speed) = (_px4.EstimateM, _px4.Airframe.VelocityMS + _px4.Airframe.VelocityErrorMS);
        _px4.Send(
            new LocalPositionNed
            {
                TimeBootMs = BootMs,
                X = at.X,
                Y = at.Y,
                Z = at.Z,
                Vx = speed.X,
                Vy = speed.Y,
                Vz = speed.Z,
            }
        );
    }

    private void SendGlobalPosition()
    {
        Geodesy place = _px4.Origin.Moved(_px4.EstimateM.AsVector2());
        _px4.Send(
            new GlobalPositionInt
            {
                TimeBootMs = BootMs,
                Lat = (int)Math.Round(place.LatitudeDeg * 1e7),
                Lon = (int)Math.Round(place.LongitudeDeg * 1e7),
                Alt = (int)((_px4.OriginAltitudeM - _px4.EstimateM.Z) * 1000),
            }
        );
    }

    private void SendGpsFix()
    {
        if (_px4.Parameters["EKF2_GPS_CTRL"] != 0 && !Commander.PositionLost)
        {
            Geodesy place = _px4.Origin.Moved(_px4.EstimateM.AsVector2());
            _px4.Send(
                new GpsRawInt
                {
                    Lat = (int)Math.Round(place.LatitudeDeg * 1e7),
                    Lon = (int)Math.Round(place.LongitudeDeg * 1e7),
                    FixType = Mav.Fix3D,
                }
            );
        }
    }

    private void SendFlow()
    {
        if (_px4.Flow is { } flow)
        {
            _px4.Send(new OpticalFlowRad { Quality = flow.Sensor.QualityAt(flow.RangeM), Distance = flow.RangeM });
        }
    }

    private void SendRange()
    {
        if (_px4.Flow is { } flow)
        {
            _px4.Send(flow.Sensor.Measure(flow.OverCraftM ?? flow.RangeM));
        }
    }

    private void SendLandedState() =>
        _px4.Send(
            new ExtendedSysState
            {
                LandedState = (byte)(
                    Commander.Landed ? LandedState.OnGround
                    : Commander.Mode == Px4Mode.Land ? LandedState.Landing
                    : LandedState.InAir
                ),
            }
        );

    private void SendSystemStatus() =>
        _px4.Send(
            new SysStatus
            {
                OnboardControlSensorsHealth =
                    (Commander.ReadyToArm ? Mav.PreArmCheckSensor : 0)
                    | (Commander.HasSticks ? Mav.RcReceiverSensor : 0),
                VoltageBattery = (ushort)(14_400 + (24 * _px4.BatteryPercent)),
                BatteryRemaining = (sbyte)Math.Ceiling(_px4.BatteryPercent),
            }
        );

    private void SendEstimator() =>
        _px4.Send(
            new EstimatorStatus
            {
                TimeUsec = BootMs * 1000UL,
                Flags = (ushort)(
                    (Commander.EstimatorReady ? 0x3F : 0x25)
                    | (_px4.Flow?.CanFuse == true ? Mav.HeightOverGroundValid : 0)
                ),
                VelRatio = _px4.Flow?.IsFusing == false ? float.NaN : 0,
                PosHorizRatio = _px4.Flow is null ? 0 : float.NaN,
                PosHorizAccuracy = Commander.EstimatorReady
                    ? (_px4.Flow?.ReportedSdM ?? Math.Max(0.03f, _px4.Drift.SdM(Commander.UptimeS).X))
                        + _px4.SourceFault.ReportedSdM
                    : 5,
                PosVertAccuracy = Math.Max(0.03f, _px4.Drift.SdM(Commander.UptimeS).Z) + _px4.SourceFault.ReportedSdM,
            }
        );

    private sealed record Stream(uint Id, double DefaultHz, Action Send)
    {
        public double PeriodS { get; set; } = 1 / DefaultHz;

        public double DueAtS { get; set; } = DefaultHz > 0 ? 0.4 : double.PositiveInfinity;
    }
}
