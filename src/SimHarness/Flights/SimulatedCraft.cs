using System.Numerics;
using OnboardConsensus.Ground.Parameters;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Sim.Flights;

/// <summary>A craft with the simulated autopilot, set up as the manual advises.</summary>
internal sealed class SimulatedCraft : Craft
{
    private const float GustMS = 2;

    // A lost RTK fix is soon no better than ordinary GPS.
    private const float AccuracyLossMS = 0.02f,
        WorstAccuracyLossM = 0.5f;
    private readonly Geofence _fence;

    // The true error in standard deviations of the reported one, while the source is failing.
    private Vector3? _lossSds;

    public SimulatedCraft(FlightOptions options, RobotSettings robot)
        : base(options, robot, startYawRad: null)
    {
        (Fleet fleet, double speed) = (options.Fleet, options.Speed);
        Vector2 slope = Frame.VectorToNed(Vector3.UnitX * (float)World.Slope).AsVector2();
        double heightDriftM = Math.Max(World.HeightDriftM, World.Flow is null ? 0 : RealFlow.BarometerDriftM);
        var driftM = new Vector3((float)World.DriftM, (float)World.DriftM, (float)heightDriftM);
        _fence = new Geofence(fleet);
        Px4 = new SimulatedPx4(
            robot.Id,
            new Airframe(StartNedM, StartYawRad, Random)
            {
                Slope = slope,
                CompassErrorRad = (float)double.DegreesToRadians(World.CompassErrorDeg),
            },
            Origin,
            Random,
            speed,
            frame => ToAgent(Wire.CarryFrame(frame))
        )
        {
            EnduranceS = fleet.Safety.EnduranceS,
            Flow = FlowSensor is null ? null : new(FlowSensor, SeededRandom.ForStream(options.Seed, 7600UL + robot.Id)),
            Drift = new Drift(driftM, World.AccuracySwing, SeededRandom.ForStream(options.Seed, 7000UL + robot.Id)),
        };
        // Left at PX4's own landing heights, since not every user will have loaded the file for GPS.
        Px4.Load(FlowSensor is null ? ParameterFiles.BeforeV118.MotionCapture : ParameterFiles.BeforeV118.Flow);
        Px4.Load(Transmitter.Parameters);
        if (World.UsesGps || (World.DriftM > 0 && FlowSensor is null))
        {
            Px4.Parameters["EKF2_GPS_CTRL"] = ParameterFiles.BeforeV118.Gps["EKF2_GPS_CTRL"];
        }

        Transmitter.IsOn = true;
    }

    public SimulatedPx4 Px4 { get; }

    public override void FromAgent(ReadOnlySpan<byte> bytes) => Px4.Receive([.. Wire.CarryRequest(bytes)]);

    public override void FromGround(ReadOnlySpan<byte> frame) => Px4.ReceiveFromGround(frame);

    public override void Step(float stepS)
    {
        base.Step(stepS);
        float lostM = _lossSds is null
            ? 0
            : Math.Min(WorstAccuracyLossM, Px4.SourceFault.ReportedSdM + (AccuracyLossMS * stepS));
        Px4.SourceFault = (CreptM + (_lossSds.GetValueOrDefault() * lostM), lostM);

        // By momentum theory, rotors at constant power lose this share of their thrust.
        Px4.Airframe.ThrustLoss = InflowMS / (3 * Downwash.HoverMS);
        Px4.Flow?.OverCraftM = OverCraftM;
        Px4.Step(stepS);
        (Airframe airframe, SimulatedCommander commander) = (Px4.Airframe, Px4.Commander);
        bool powered = commander.Armed && !commander.Killed;
        bool offboard = powered && commander.Mode == Px4Mode.Offboard;
        Truth = new CraftTruth(
            Frame.PointToGrid(airframe.PositionM),
            Frame.VectorToGrid(airframe.VelocityMS),
            Frame.NedToGrid * airframe.BodyToNed,
            commander.Armed,
            commander.Mode,
            offboard || (powered && commander.Mode == Px4Mode.Land && Px4.CompanionChoseMode && !commander.Failsafe),
            offboard ? Frame.VectorToGrid(commander.SetpointMS) : default,
            Px4.Overrulings
        )
        {
            IsCarried = airframe.CarriedMS is not null,
        };
        airframe.CarriedMS = _fence.Encloses(Truth.PositionM.AsVector2()) ? airframe.CarriedMS : null;
    }

    public override void Suffer(FaultKind fault, bool active, int targetNode)
    {
        base.Suffer(fault, active, targetNode);
        Airframe airframe = Px4.Airframe;
        switch (fault)
        {
            case FaultKind.AutopilotReboot when active:
                Px4.Reboot();
                break;
            case FaultKind.EstimatorLeap when active:
                Px4.LoseOriginAltitude();
                break;
            case FaultKind.AccuracyLoss:
                _lossSds = active ? new Vector3(AnySds(), AnySds(), AnySds()) : null;
                break;
            case FaultKind.PositionLoss:
                Px4.Commander.PositionLost = active;
                break;
            case FaultKind.LowBattery when active:
                Px4.BatteryPercent = Math.Min(Px4.BatteryPercent, Fleet.Safety.BatteryReservePercent + 1);
                break;
            case FaultKind.FenceBreach:
                airframe.CarriedMS = active && !airframe.OnFloor ? AnyLevelDirection().AsVector2() * GustMS : null;
                break;
            case FaultKind.Wind:
                airframe.PushMS2 = active ? AnyLevelDirection() * 0.8f : default;
                break;
            case FaultKind.NodeUnreachable:
                airframe.Obstacle = active
                    ? (
                        Frame.PointToNed(new Vector3(Fleet.Grid.PositionM(targetNode), 0)).AsVector2(),
                        0.45f * (float)Fleet.Grid.SpacingM
                    )
                    : null;
                break;
        }
    }

    public override void ChangeBattery()
    {
        Px4.Airframe.SetDownAt(StartNedM, Robot.PadHeadingDeg is null ? null : StartYawRad);
        Px4.Reboot();
        Px4.BatteryPercent = 100;
    }

    protected override void Jump(Vector3 byNedM) => Px4.EstimateOffsetM += byNedM;

    /// <summary>Evenly spread, with a standard deviation of one.</summary>
    private float AnySds() => (float)Random.NextBetween(-Math.Sqrt(3), Math.Sqrt(3));
}
