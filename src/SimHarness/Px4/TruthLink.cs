using System.Numerics;
using OnboardConsensus.Adapters.Links;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Sim.Px4;

/// <param name="PositionM">In the frame that motion capture gives the craft.</param>
internal sealed record TruePose(double TimeS, Vector3 PositionM, Vector3 VelocityMS, Quaternion BodyToNed);

/// <summary>What the harness tells PX4 of its place. The default is nothing.</summary>
/// <param name="Origin">The place of the motion capture frame's origin, or null to give PX4 none.</param>
/// <param name="OriginIsAtItsAltitude">Otherwise at sea level. At its first reset of height, PX4 v1.16.1 adds the origin's altitude to its local z.</param>
internal sealed record Sensing(
    bool HasMotionCapture = false,
    Geodesy? Origin = null,
    bool OriginIsAtItsAltitude = false,
    GpsReceiver? Gps = null
)
{
    /// <summary>How far clockwise of the real craft motion capture's rigid body was defined.</summary>
    public float AskewRad { get; init; }

    public FlowFeed? Flow { get; init; }
}

/// <summary>The harness's own link to one PX4 SITL. It reads the ground truth or is given it, and may feed it back as a position source.</summary>
internal sealed class TruthLink : IDisposable
{
    // PX4 projects onto a sphere of this radius.
    private const double MetresPerUnit = 6_371_000 * Math.PI / 180 / 1e7;

    // EKF2 never reads odometry that is marked as motion capture.
    private const byte VisionEstimator = 2;
    private const int TruthPeriodUs = 20_000;
    private readonly byte _systemId;
    private readonly Vector3? _startM;
    private readonly Sensing _sensing;
    private readonly SocketLink _link;
    private readonly MavlinkWriter _writer = new(byte.MaxValue, Mav.GroundComponent + 7);
    private readonly MavlinkWriter _captureWriter = new(byte.MaxValue, Mav.GroundComponent + 8);
    private readonly WorkerThread _thread;
    private HilStateQuaternion? _first;
    private readonly Lock _lock = new();
    private (Vector3 JumpedM, Vector3 CreptM, byte Resets) _source;
    private bool _originSet;

    /// <param name="startM">Where the craft is taken to stand when it is first heard. Null if the truth comes by <see cref="OnPose"/>.</param>
    /// <param name="port">Zero for any.</param>
    public TruthLink(byte systemId, Vector3? startM, Sensing sensing, int port)
    {
        (_systemId, _startM, _sensing) = (systemId, startM, sensing);
        try
        {
            _link = new SocketLink(new AutopilotAddress(LinkKind.UdpIn, "127.0.0.1", port));
        }
        catch (System.Net.Sockets.SocketException error)
        {
            throw new IOException($"Cannot listen for PX4's ground truth on UDP port {port}: {error.Message}", error);
        }

        _thread = new WorkerThread("truth", Run);
    }

    public int Port => _link.LocalPort;

    /// <summary>How often the truth has skipped so much of PX4's time that a close pass could have gone unseen.</summary>
    public int Gaps { get; private set; }

    public TruePose? Pose { get; private set; }

    public VehicleState State { get; } = new();

    /// <summary>While true, the position source says nothing.</summary>
    public bool Blind { get; set; }

    /// <summary>
    /// The origin goes before the first pose: given one later, v1.18 puts itself thousands of kilometres away.
    /// Only the EstimatorLeap fault needs the origin to come afterwards.
    /// </summary>
    private bool AwaitsOrigin => _sensing is { Origin: not null, OriginIsAtItsAltitude: false } && !_originSet;

    private bool FollowsCapture =>
        State.Estimator is { } estimator
        && (estimator.Flags & Mav.RelativePositionValid) != 0
        && float.IsFinite(estimator.PosHorizRatio);

    /// <summary>As a motion capture bridge would send it.</summary>
    public static Odometry Captured(Vector3 positionM, Vector3 velocityMS, Quaternion bodyToNed)
    {
        var capture = new Odometry
        {
            FrameId = Mav.LocalNedFrame,
            ChildFrameId = Mav.LocalNedFrame,
            X = positionM.X,
            Y = positionM.Y,
            Z = positionM.Z,
            Vx = velocityMS.X,
            Vy = velocityMS.Y,
            Vz = velocityMS.Z,
            EstimatorType = VisionEstimator,
        };
        new ReadOnlySpan<float>([bodyToNed.W, bodyToNed.X, bodyToNed.Y, bodyToNed.Z]).CopyTo(capture.Q);
        ((Span<float>)capture.PoseCovariance).Fill(float.NaN);
        ((Span<float>)capture.VelocityCovariance).Fill(float.NaN);
        return capture;
    }

    public void Send(ReadOnlySpan<byte> frame) => _link.Write(frame);

    /// <summary>Moves the motion capture frame and says so, at which PX4 resets its estimate.</summary>
    public void Jump(Vector3 byM, Vector3 creptM)
    {
        lock (_lock)
        {
            _source = (_source.JumpedM + byM, creptM, (byte)(_source.Resets + 1));
        }
    }

    /// <summary>Has motion capture err by this much, without saying so.</summary>
    public void Creep(Vector3 creptM)
    {
        lock (_lock)
        {
            _source.CreptM = creptM;
        }
    }

    public void OnPose(TruePose pose)
    {
        const double LongestGapS = 0.5;
        Gaps += pose.TimeS - Pose?.TimeS > LongestGapS ? 1 : 0;
        Pose = pose;
        if (!Blind)
        {
            _sensing.Flow?.Send(pose, Send);
        }

        if (!_sensing.HasMotionCapture || Blind || AwaitsOrigin)
        {
            return;
        }

        (Vector3 capturedM, byte resets) = Capture(pose.PositionM);
        Quaternion turn = pose.BodyToNed * Quaternion.CreateFromAxisAngle(Vector3.UnitZ, _sensing.AskewRad);
        Send(_captureWriter.Write(Captured(capturedM, pose.VelocityMS, turn) with { ResetCounter = resets }));
    }

    public void Dispose()
    {
        _thread.Dispose();
        _link.Dispose();
    }

    private void Run(CancellationToken stopping)
    {
        var parser = new MavlinkParser();
        var buffer = new byte[4096];
        while (!stopping.IsCancellationRequested)
        {
            ReadOnlySpan<byte> bytes = buffer.AsSpan(0, _link.Read(buffer, waitMs: 100));
            while (parser.TryRead(ref bytes, out MavlinkFrame frame))
            {
                if (frame.SystemId == _systemId && frame.ComponentId == Mav.AutopilotComponent)
                {
                    _link.ReplyToLastSender();
                    Handle(frame);
                }
            }
        }
    }

    private void Handle(MavlinkFrame frame)
    {
        const uint ActuatorControlsId = 93;
        State.Apply(frame, 0);
        if (frame.TryRead(out HilStateQuaternion truth) && truth.Lat != 0 && _startM is { } startM)
        {
            OnTruth(truth, startM);
        }
        else if (frame.TryRead(out GpsGlobalOrigin origin))
        {
            _originSet = origin.Latitude == (int)Math.Round((_sensing.Origin?.LatitudeDeg ?? 0) * 1e7);
        }
        else if (frame.MessageId == Heartbeat.Info.Id && State.IntendedMode == Px4Mode.Unknown)
        {
            Send(_writer.Write(Mav.Command(_systemId, MavCommand.SetMessageInterval, CurrentMode.Info.Id, 20_000)));
            int truthUs = _startM is null ? -1 : TruthPeriodUs;
            Send(
                _writer.Write(
                    Mav.Command(_systemId, MavCommand.SetMessageInterval, HilStateQuaternion.Info.Id, truthUs)
                )
            );
            Send(_writer.Write(Mav.Command(_systemId, MavCommand.SetMessageInterval, ActuatorControlsId, -1)));
            Send(
                _writer.Write(Mav.Command(_systemId, MavCommand.SetMessageInterval, EstimatorStatus.Info.Id, 200_000))
            );
            Send(
                _writer.Write(Mav.Command(_systemId, MavCommand.SetMessageInterval, GpsGlobalOrigin.Info.Id, 200_000))
            );
        }
        else if (
            frame.MessageId == Heartbeat.Info.Id
            && _sensing.Origin is { } place
            && !_originSet
            && !State.Armed
            && (AwaitsOrigin || FollowsCapture)
        )
        {
            Send(
                _writer.Write(
                    new SetGpsGlobalOrigin
                    {
                        TargetSystem = _systemId,
                        Latitude = (int)Math.Round(place.LatitudeDeg * 1e7),
                        Longitude = (int)Math.Round(place.LongitudeDeg * 1e7),
                        Altitude = _sensing.OriginIsAtItsAltitude ? _first?.Alt ?? 0 : 0,
                    }
                )
            );
        }
    }

    private void OnTruth(HilStateQuaternion truth, Vector3 startM)
    {
        HilStateQuaternion first = _first ??= truth;
        var movedM = new Vector3(
            (float)((truth.Lat - first.Lat) * MetresPerUnit),
            (float)((truth.Lon - first.Lon) * MetresPerUnit * Math.Cos(double.DegreesToRadians(first.Lat / 1e7))),
            (first.Alt - truth.Alt) / 1000f
        );
        ReadOnlySpan<float> turn = truth.AttitudeQuaternion;
        if (!Blind)
        {
            _sensing.Gps?.SendFixIfDue(truth, errorNedM: Capture(default).PositionM, Send);
        }

        OnPose(
            new TruePose(
                // SIH leaves its time out.
                truth.TimeUsec > 0
                    ? truth.TimeUsec / 1e6
                    : (Pose?.TimeS ?? 0) + (TruthPeriodUs / 1e6),
                startM + movedM,
                new Vector3(truth.Vx, truth.Vy, truth.Vz) / 100,
                new Quaternion(turn[1], turn[2], turn[3], turn[0])
            )
        );
    }

    private (Vector3 PositionM, byte Resets) Capture(Vector3 trueM)
    {
        lock (_lock)
        {
            return (trueM + _source.JumpedM + _source.CreptM, _source.Resets);
        }
    }
}
