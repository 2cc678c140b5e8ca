using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Sim.Autopilot;

/// <summary>A simulated PX4 as its onboard link sees it: MAVLink in, MAVLink out, and time only when it is stepped.</summary>
internal sealed class SimulatedPx4
{
    private const uint V118 = 0x01120000;
    private const double BootTakesS = 3;
    private const float ForceDisarmCode = 21196;
    private readonly byte _systemId;
    private readonly Action<ReadOnlySpan<byte>> _send;
    private readonly MavlinkWriter _writer;
    private readonly MavlinkParser _parser = new();
    private readonly SeededRandom _random;
    private readonly double _speed;
    private Vector3 _estimateErrorM;
    private Vector3 _driftM;
    private double _offForS;
    private SimulatedArmingReport _armingReport;
    private ushort _textId;

    /// <param name="origin">The place of the local frame's origin.</param>
    public SimulatedPx4(
        byte systemId,
        Airframe airframe,
        Geodesy origin,
        SeededRandom random,
        double speed,
        Action<ReadOnlySpan<byte>> send
    )
    {
        (_systemId, Airframe, Origin, _random, _speed, _send) = (systemId, airframe, origin, random, speed, send);
        _writer = new MavlinkWriter(systemId, Mav.AutopilotComponent);
        Parameters = SimulatedParameters.Defaults(systemId);
        Load(Parameters.ToDictionary());
        (Commander, Telemetry) = (NewCommander(), new SimulatedTelemetry(this, isLean: false));
        _armingReport = new(this);
    }

    public Airframe Airframe { get; }

    public SimulatedCommander Commander { get; private set; }

    public SimulatedTelemetry Telemetry { get; private set; }

    public Geodesy Origin { get; private set; }

    /// <summary>The height above the sea of the local frame's origin.</summary>
    public float OriginAltitudeM { get; private set; } = 488;

    /// <summary>As on a link that has been set up for the agent alone.</summary>
    public bool SendsOnlyWhatTheAgentReads
    {
        get;
        set => (field, Telemetry) = (value, new SimulatedTelemetry(this, isLean: value));
    }

    /// <summary>Major, minor and patch in the three high bytes.</summary>
    public uint FirmwareVersion { get; private set; } = 0x011001FF;

    /// <summary>A real board's serial number, or null to say that it is simulated.</summary>
    public ulong? Uid { get; set; }

    /// <summary>Streams that would need more than this are all slowed alike, as PX4 does at MAV_x_RATE.</summary>
    public double LinkBytesPerS { get; set; } = double.PositiveInfinity;

    public Dictionary<string, double> Parameters { get; }

    public double BatteryPercent { get; set; } = 100;

    public double EnduranceS { get; set; } = 1200;

    /// <summary>How far the estimate has jumped from the truth.</summary>
    public Vector3 EstimateOffsetM { get; set; }

    /// <summary>What a failing position source adds to the estimate, and how much of that PX4 reports as its accuracy.</summary>
    public (Vector3 ErrorM, float ReportedSdM) SourceFault { get; set; }

    public Vector3 EstimateM =>
        Airframe.PositionM
        + _estimateErrorM
        + EstimateOffsetM
        + _driftM
        + SourceFault.ErrorM
        + new Vector3(Flow?.PositionErrorM ?? default, 0);

    /// <summary>Null unless optical flow is its position source.</summary>
    public FlowEstimator? Flow { get; init; }

    public Drift Drift { get; init; } = new(default, 0, new SeededRandom(0));

    /// <summary>The companion's requests that changed the mode or the arming state after someone else had chosen a mode.</summary>
    public int Overrulings { get; private set; }

    /// <summary>Whether the present mode was the companion's choice.</summary>
    public bool CompanionChoseMode { get; private set; }

    /// <summary>
    /// Sets the parameters, ignoring unknown names. The two loss timeouts are multiplied by the speed, as in PX4 SITL.
    /// </summary>
    public void Load(IReadOnlyDictionary<string, double> values)
    {
        foreach ((string name, double value) in values.Where(each => Parameters.ContainsKey(each.Key)))
        {
            Parameters[name] = name is "COM_OF_LOSS_T" or "COM_RC_LOSS_T" ? value * Math.Max(1, _speed) : value;
        }
    }

    /// <summary>As SET_GPS_GLOBAL_ORIGIN does: the local position jumps, and the global one stays.</summary>
    public void MoveOrigin(Vector3 byNedM) =>
        (Origin, OriginAltitudeM, EstimateOffsetM) = (
            Origin.Moved(byNedM.AsVector2()),
            OriginAltitudeM - byNedM.Z,
            EstimateOffsetM - byNedM
        );

    /// <summary>As PX4 does when it resets its height to motion capture under a global origin: the altitude becomes the local height.</summary>
    public void LoseOriginAltitude() => EstimateOffsetM = EstimateOffsetM with { Z = OriginAltitudeM };

    public void Reboot(double takesS = BootTakesS)
    {
        Commander = NewCommander();
        Telemetry = new SimulatedTelemetry(this, SendsOnlyWhatTheAgentReads);
        CompanionChoseMode = false;
        _armingReport = new(this);
        _offForS = takesS;
    }

    /// <summary>Reboots into another version, which keeps those parameters that it has too.</summary>
    public void Flash(uint version)
    {
        Dictionary<string, double> before = new(Parameters);
        Parameters.Clear();
        foreach ((string name, double value) in SimulatedParameters.Defaults(_systemId, isV118: version >= V118))
        {
            Parameters[name] = before.GetValueOrDefault(name, value);
        }

        FirmwareVersion = version;
        Reboot();
    }

    public void Receive(ReadOnlySpan<byte> bytes)
    {
        while (_parser.TryRead(ref bytes, out MavlinkFrame frame))
        {
            Handle(frame, onboard: true);
        }
    }

    /// <summary>A frame from a ground station on another link, whose answers the companion does not see.</summary>
    public void ReceiveFromGround(ReadOnlySpan<byte> frame) => Handle(new MavlinkFrame(frame), onboard: false);

    public void Step(float stepS)
    {
        const float ErrorM = 0.012f,
            ErrorLastsS = 2;
        if ((_offForS -= stepS) > 0)
        {
            Airframe.Step(null, Airframe.AnglesRad.Z, stepS);
            return;
        }

        Vector3 kick = new(
            (float)_random.NextBetween(-1, 1),
            (float)_random.NextBetween(-1, 1),
            (float)_random.NextBetween(-1, 1)
        );
        _estimateErrorM +=
            (kick * ErrorM * MathF.Sqrt(6 * stepS / ErrorLastsS)) - (_estimateErrorM * (stepS / ErrorLastsS));
        BatteryPercent = Math.Max(0, BatteryPercent - (Commander.Armed ? 100 * stepS / EnduranceS : 0));
        _driftM = Drift.At(Commander.UptimeS);
        if (Flow is not null)
        {
            float headingErrorRad = Flow.HeadingErrorRad;
            const int ByRange = 2;
            Flow.CanFuse =
                Parameters["EKF2_OF_CTRL"] == 1
                && Parameters["EKF2_RNG_CTRL"] != 0
                && Parameters["EKF2_HGT_REF"] != ByRange;
            Flow.Step(Airframe, Commander.Landed, stepS);
            Airframe.CompassErrorRad += Flow.HeadingErrorRad - headingErrorRad;
            Airframe.VelocityErrorMS = new(Flow.VelocityErrorMS, 0);
            Commander.HasNoAid = Flow.HasGivenUp;
        }

        Commander.Step(EstimateM, BatteryPercent, stepS);
        Telemetry.SendDue();
        _armingReport.SendIfChanged();
    }

    public void Send<T>(in T message)
        where T : struct, IMavlinkMessage => _send(_writer.Write(message));

    private SimulatedCommander NewCommander() =>
        new(Airframe, Parameters, Say) { SetpointHoldsS = _speed > 2 ? 0.25 : double.PositiveInfinity };

    private void Handle(MavlinkFrame frame, bool onboard)
    {
        if (_offForS > 0)
        {
            return;
        }

        // An operator's orders may come over the companion's wire too.
        bool byCompanion = onboard && frame.ComponentId == Mav.CompanionComponent;
        if (frame.TryRead(out SetPositionTargetLocalNed setpoint) && setpoint.TargetSystem == _systemId)
        {
            Commander.OnSetpoint(setpoint);
        }
        else if (frame.TryRead(out ManualControl sticks) && sticks.Target == _systemId)
        {
            Commander.OnSticks(sticks);
        }
        else if (frame.TryRead(out RcChannelsOverride radio) && radio.TargetSystem == _systemId)
        {
            Commander.OnSticks(Transmitter.SticksOf(radio));
            Commander.OnKillSwitch(Transmitter.KillsIn(radio));
        }
        else if (frame.TryRead(out CommandLong command) && command.TargetSystem == _systemId)
        {
            if (command.Command == (ushort)MavCommand.SetMode && FirmwareVersion < V118)
            { // Before v1.18 the MAVLink receiver accepts at once; the commander's real answer follows.
                Acknowledge(frame, MavCommand.SetMode, MavResult.Accepted, onboard);
            }

            Acknowledge(frame, (MavCommand)command.Command, Execute(command, byCompanion), onboard);
        }
        else if (frame.TryRead(out SetMode mode) && mode.TargetSystem == _systemId)
        {
            Acknowledge(frame, MavCommand.SetMode, ChangeMode((Px4Mode)mode.CustomMode, byCompanion), onboard);
        }
        else if (frame.TryRead(out ParamRequestRead request) && request.TargetSystem == _systemId)
        {
            SendParameter(
                request.ParamIndex < 0
                    ? MavlinkText.Read(request.ParamId)
                    : Parameters.Keys.ElementAtOrDefault(request.ParamIndex) ?? ""
            );
        }
        else if (frame.TryRead(out ParamRequestList list) && list.TargetSystem == _systemId)
        {
            Parameters.Keys.ToList().ForEach(SendParameter);
        }
        else if (
            frame.TryRead(out ParamSet set)
            && set.TargetSystem == _systemId
            && MavlinkText.Read(set.ParamId) is var name
            && Parameters.ContainsKey(name)
            && SimulatedParameters.IsFloat(name) == (set.ParamType == Mav.FloatParameter)
        )
        {
            Parameters[name] = SimulatedParameters.IsFloat(name)
                ? set.ParamValue
                : BitConverter.SingleToInt32Bits(set.ParamValue);
            SendParameter(name);
        }
        else if (frame.TryRead(out Timesync sync) && sync.Tc1 == 0)
        {
            Send(sync with { Tc1 = (long)(Commander.UptimeS * 1e9) });
        }

        Commander.HearsGroundStation |=
            onboard && frame.TryRead(out Heartbeat heartbeat) && heartbeat.Type == Mav.GroundStationType;
    }

    private MavResult Execute(CommandLong command, bool byCompanion) =>
        (MavCommand)command.Command switch
        {
            MavCommand.SetMode => ChangeMode(
                (Px4Mode)(((uint)command.Param2 << 16) | ((uint)command.Param3 << 24)),
                byCompanion
            ),
            MavCommand.Land => ChangeMode(Px4Mode.Land, byCompanion),
            MavCommand.ArmDisarm when command.Param1 == 1 => Commander.Arm(),
            MavCommand.ArmDisarm => Commander.Disarm(forced: command.Param2 == ForceDisarmCode),
            MavCommand.RunPreArmChecks => ReportArmingChecks(),
            MavCommand.SetMessageInterval => Telemetry.TrySetInterval((uint)command.Param1, command.Param2)
                ? MavResult.Accepted
                : MavResult.Failed,
            MavCommand.GetMessageInterval => Answer(Telemetry.IntervalOf((uint)command.Param1)),
            MavCommand.RequestMessage when command.Param1 == AutopilotVersion.Info.Id => Answer(
                new AutopilotVersion
                {
                    FlightSwVersion = FirmwareVersion,
                    Uid = Uid ?? AutopilotVersion.SitlUid(_systemId),
                }
            ),
            _ => MavResult.Unsupported,
        };

    private MavResult ReportArmingChecks()
    {
        _armingReport.Send();
        return MavResult.Accepted;
    }

    private MavResult Answer<T>(in T message)
        where T : struct, IMavlinkMessage
    {
        Send(message);
        return MavResult.Accepted;
    }

    private MavResult ChangeMode(Px4Mode mode, bool byCompanion)
    {
        bool overrules =
            byCompanion
            && Commander.Armed
            && mode != Commander.Mode
            && (Commander.Failsafe || (!CompanionChoseMode && Commander.Mode != Px4Mode.Offboard));
        MavResult result = Commander.SetMode(mode);
        if (result == MavResult.Accepted)
        {
            (CompanionChoseMode, Overrulings) = (byCompanion, Overrulings + (overrules ? 1 : 0));
        }

        return result;
    }

    private void Acknowledge(MavlinkFrame request, MavCommand command, MavResult result, bool onboard)
    {
        if (onboard)
        {
            Send(
                new CommandAck
                {
                    Command = (ushort)command,
                    Result = (byte)result,
                    TargetSystem = request.SystemId,
                    TargetComponent = request.ComponentId,
                }
            );
        }
    }

    private void SendParameter(string name)
    {
        if (Parameters.TryGetValue(name, out double value))
        {
            var message = new ParamValueMessage
            {
                ParamValue = SimulatedParameters.IsFloat(name)
                    ? (float)value
                    : BitConverter.Int32BitsToSingle((int)value),
                ParamType = SimulatedParameters.IsFloat(name) ? Mav.FloatParameter : Mav.Int32Parameter,
                ParamCount = (ushort)Parameters.Count,
                ParamIndex = (ushort)Parameters.Keys.TakeWhile(other => other != name).Count(),
            };
            MavlinkText.Write(name, message.ParamId);
            Send(message);
        }
    }

    // PX4 sends text only on a link where it has heard a ground station.
    private void Say(byte severity, string text)
    {
        const int ChunkLetters = 50;
        _textId++;
        for (int at = 0; Commander.HearsGroundStation && at <= text.Length; at += ChunkLetters)
        {
            var chunk = new Statustext
            {
                Severity = severity,
                Id = text.Length < ChunkLetters ? default : _textId,
                ChunkSeq = (byte)(at / ChunkLetters),
            };
            MavlinkText.Write(text.AsSpan(at, Math.Min(ChunkLetters, text.Length - at)), chunk.Text);
            Send(chunk);
        }
    }
}
