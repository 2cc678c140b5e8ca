using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Sim.Flights;

/// <summary>What is true of a craft, in the grid's frame. Only the harness ever sees it.</summary>
/// <param name="FlownByAgent">Armed and in Offboard, or in a landing that the agent asked for.</param>
/// <param name="SetpointMS">Where the harness can see it.</param>
/// <param name="Overrulings">How often the agent has changed a mode that someone else chose.</param>
internal sealed record CraftTruth(
    Vector3 PositionM,
    Vector3 VelocityMS,
    Quaternion BodyToGrid,
    bool Armed,
    Px4Mode Mode,
    bool FlownByAgent,
    Vector3 SetpointMS = default,
    int Overrulings = 0
)
{
    /// <summary>Above the ground below it.</summary>
    public float HeightM { get; init; }

    /// <summary>How far its estimate is off without PX4 knowing.</summary>
    public float UnreportedErrorM { get; init; }

    /// <summary>Whether a gust that it cannot fight has hold of it.</summary>
    public bool IsCarried { get; init; }

    public bool Landed => !Armed && HeightM < 0.15f;
}

/// <summary>Everything on the far side of one agent's adapters: an autopilot, its cable, and the state of the camera.</summary>
internal abstract class Craft : IDisposable
{
    private const float HeightErrorGrowsS = 20;
    private static readonly Geodesy DefaultSite = new(47.397742, 8.545594);
    private readonly CameraExtrinsics _mount;
    private readonly List<Creep> _creeps = [];
    private bool _hasArmed;
    private (Quaternion BodyToGrid, float AgeS) _lastTurn;
    private Vector3 _turnRadS;

    /// <param name="startYawRad">Null for any.</param>
    protected Craft(FlightOptions options, RobotSettings robot, float? startYawRad)
    {
        (Fleet fleet, ulong seed) = (options.Fleet, options.Seed);
        World = options.World.For(robot);
        StandM = World.StandM(fleet, robot);
        _mount = World.Camera.Mount(robot.CameraSettings.Extrinsics);
        (Fleet, Robot, Random) = (fleet, robot, SeededRandom.ForStream(seed, 2000UL + robot.Id));
        Wire = new Wire(SeededRandom.ForStream(seed, 3000UL + robot.Id));
        FlowSensor = World.Flow is { } flow ? new(flow, SeededRandom.ForStream(seed, 7500UL + robot.Id)) : null;
        Transmitter = new Transmitter(robot.Id, FromGround);

        // Each craft has its own origin, unless the frame is shared. Without a compass it has its own north as well.
        GridPlacement grid = fleet.Placement;
        float headingRad = (float)double.DegreesToRadians(grid.HeadingDeg);
        StartYawRad = startYawRad ?? (float)Random.NextBetween(-Math.PI, Math.PI);
        headingRad =
            grid.Frame == FrameKind.Pad && robot.PadHeadingDeg is { } noseDeg
                ? StartYawRad - (float)double.DegreesToRadians(noseDeg)
                : headingRad;
        headingRad += (float)double.DegreesToRadians(World.HeadingErrorDeg);
        Vector3 ownStartM = new(
            (float)Random.NextBetween(-3, 3),
            (float)Random.NextBetween(-3, 3),
            (float)Random.NextBetween(-0.5, 0.5)
        );
        Frame =
            grid.Frame == FrameKind.Local
                ? new GridAnchor(new Vector3(grid.OriginNorthEastM, 0), headingRad)
                : GridAnchor.Through(StandM, ownStartM, headingRad);
        Origin = SiteOf(fleet).Moved(-Frame.OriginNedM.AsVector2());
        Truth = new CraftTruth(StandM, default, Frame.NedToGrid, Armed: false, Px4Mode.Unknown, FlownByAgent: false);
    }

    public RobotSettings Robot { get; }

    /// <summary>With this craft's own camera and position source.</summary>
    public World World { get; }

    public Wire Wire { get; }

    public Transmitter Transmitter { get; }

    /// <summary>Replaced whole at each step, so that other threads can read it.</summary>
    public CraftTruth Truth
    {
        get;
        protected set =>
            field = value with
            {
                HeightM = value.PositionM.Z - World.GroundM(value.PositionM.AsVector2()),
                UnreportedErrorM = CreptM.Length(),
            };
    }

    /// <summary>False while <see cref="Truth"/> is only the last that was known, or where the craft was meant to start.</summary>
    public virtual bool HasTruth => true;

    /// <summary>Where it really stood before the flight.</summary>
    public Vector3 StandM { get; }

    /// <summary>The air that other craft blow onto its rotors. Only the simulated airframe is moved by it.</summary>
    public float InflowMS { get; private set; }

    /// <summary>How far beneath it another craft flies in the view of its flow sensor, or null. Only the simulated autopilot is misled by that.</summary>
    public float? OverCraftM { get; private set; }

    public CameraCondition Camera { get; set; }

    /// <summary>Takes the bytes that reach the agent.</summary>
    public Action<ReadOnlySpan<byte>> ToAgent { get; set; } = _ => { };

    /// <summary>Where the agent reaches the autopilot, if that is not by way of the harness.</summary>
    public virtual AutopilotAddress? DirectAddress => null;

    protected Fleet Fleet { get; }

    protected FlowSensor? FlowSensor { get; }

    protected SeededRandom Random { get; }

    /// <summary>Where the grid truly lies in this autopilot's frame.</summary>
    public GridAnchor Frame { get; }

    protected Geodesy Origin { get; }

    protected float StartYawRad { get; }

    protected Vector3 StartNedM => Frame.PointToNed(StandM);

    /// <summary>What has crept into the position source, north, east and down.</summary>
    protected Vector3 CreptM { get; private set; }

    /// <summary>Where on the Earth the first node lies.</summary>
    public static Geodesy SiteOf(Fleet fleet) =>
        fleet.Placement is { Frame: FrameKind.Global } grid ? new(grid.LatitudeDeg, grid.LongitudeDeg) : DefaultSite;

    public abstract void FromAgent(ReadOnlySpan<byte> bytes);

    /// <summary>A frame from a pilot's or operator's own link.</summary>
    public abstract void FromGround(ReadOnlySpan<byte> frame);

    public virtual void Step(float stepS)
    {
        Transmitter.Step(stepS);
        MeasureTurn(stepS);
        if (Truth.Armed && !_hasArmed && World.HeightErrorM != 0)
        {
            Begin(new Creep(-Vector3.UnitZ * (float)World.HeightErrorM, HeightErrorGrowsS, stays: true));
        }

        _hasArmed |= Truth.Armed;
        if (_creeps.Count > 0)
        {
            _creeps.ForEach(creep => creep.Step(stepS));
            CreptM = _creeps.Aggregate(Vector3.Zero, (sum, creep) => sum + creep.ErrorNedM);
            if (_creeps.RemoveAll(creep => creep.HasSnapped) > 0)
            {
                Jump(byNedM: default);
            }
        }
    }

    /// <summary>Takes the mean of each jet from above over the four rotors, and notes any craft beneath.</summary>
    public void FeelOthers(IReadOnlyList<Craft> fleet)
    {
        // A flow sensor sees about 20 degrees to each side.
        const float ViewSlope = 0.36f;
        OverCraftM = null;
        var jet = new Downwash((float)Fleet.Safety.CraftRadiusM);
        InflowMS = 0;
        foreach (Craft other in fleet)
        {
            Vector3 apartM = other.Truth.PositionM - Truth.PositionM;
            if (other.Truth.HeightM > 0.1f && apartM.AsVector2().Length() < -apartM.Z * ViewSlope)
            {
                OverCraftM = -apartM.Z;
            }

            if (apartM.Z > 0 && other.Truth is { Armed: true, HeightM: > 0.1f } && Truth.HeightM > 0.02f)
            {
                Vector2 RotorM(int rotor) =>
                    Vector2.Transform(
                        Vector2.UnitX * jet.MotorDistanceM / 2,
                        Matrix3x2.CreateRotation((rotor + 0.5f) * MathF.PI / 2)
                    );
                float meanMS = Enumerable
                    .Range(0, 4)
                    .Average(rotor => jet.SpeedMS(apartM.Z, Vector2.Distance(apartM.AsVector2(), RotorM(rotor))));

                // Jets add their momentum, not their speed.
                InflowMS = float.Hypot(InflowMS, meanMS);
            }
        }
    }

    public void Begin(Creep creep) => _creeps.Add(creep);

    public Shot Shoot(CameraModel camera, IEnumerable<Craft> fleet)
    {
        CraftTruth truth = Truth;
        return new Shot(
            World.OverGround(CameraView.Of(_mount, camera, truth.PositionM, truth.BodyToGrid)),
            truth.VelocityMS.AsVector2() * (float)Robot.CameraSettings.ExposureS,
            [.. fleet.Where(other => other != this).Select(other => World.OverGround(other.Truth.PositionM))]
        )
        {
            Readout = (truth.VelocityMS * (float)World.Camera.ReadoutS, _turnRadS * (float)World.Camera.ReadoutS),
        };
    }

    /// <param name="active">True as the fault begins, false as it ends.</param>
    /// <param name="targetNode">The node that the craft is flying to.</param>
    public virtual void Suffer(FaultKind fault, bool active, int targetNode)
    {
        switch (fault)
        {
            case FaultKind.SerialUnplug:
                Wire.Unplugged = active;
                break;
            case FaultKind.LineNoise:
                Wire.Noisy = active;
                break;
            case FaultKind.LostAcks:
                Wire.LosesAcks = active;
                break;
            case FaultKind.CameraFrozen or FaultKind.CameraGone:
                Camera =
                    !active ? CameraCondition.Working
                    : fault == FaultKind.CameraFrozen ? CameraCondition.Frozen
                    : CameraCondition.Gone;
                break;
            case FaultKind.FlowDropout:
                FlowSensor?.HasDroppedOut = active;
                break;
            case FaultKind.KillSwitch:
                Transmitter.Kills = active;
                break;
            case FaultKind.TransmitterLoss:
                Transmitter.IsOn = !active;
                break;

            // The sizes are those seen on PX4. Only a craft's own frame jumps by a metre.
            // In a shared frame, an error creeps in and the estimate then jumps back to the truth.
            case FaultKind.EstimatorJump when active && Fleet.Placement.Frame == FrameKind.Pad:
                Jump(AnyLevelDirection());
                break;
            case FaultKind.EstimatorJump when active:
                Begin(new Creep(0.4f * AnyLevelDirection(), takesS: 3));
                break;
            case FaultKind.EstimatorCorrection when active:
                Begin(new Creep(Vector3.UnitZ * (Random.NextChance(0.5) ? 0.85f : -0.85f), takesS: 12));
                break;
        }
    }

    /// <summary>PX4 SITL needs nothing done, since it refills its battery whenever it is disarmed.</summary>
    public virtual void ChangeBattery() { }

    public virtual void Dispose() { }

    /// <summary>Moves the position source's frame, and has the estimator reset to what the source then says.</summary>
    protected abstract void Jump(Vector3 byNedM);

    protected Vector3 AnyLevelDirection()
    {
        (float sin, float cos) = MathF.SinCos((float)Random.NextBetween(0, Math.Tau));
        return new Vector3(cos, sin, 0);
    }

    /// <summary>
    /// Measures the rate of turn, for a rolling shutter.
    /// It is taken between changes of attitude, since PX4 SITL's truth does not change at every step.
    /// </summary>
    private void MeasureTurn(float stepS)
    {
        _lastTurn.AgeS += stepS;
        if (World.Camera.ReadoutS > 0 && Truth.BodyToGrid != _lastTurn.BodyToGrid)
        {
            Quaternion turn = Truth.BodyToGrid * Quaternion.Conjugate(_lastTurn.BodyToGrid);
            _turnRadS = new Vector3(turn.X, turn.Y, turn.Z) * float.CopySign(2, turn.W) / _lastTurn.AgeS;
            _lastTurn = (Truth.BodyToGrid, 0);
        }
    }
}
