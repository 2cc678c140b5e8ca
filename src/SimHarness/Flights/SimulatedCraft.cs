using System.Numerics;
using OnboardConsensus.Mission.Geometry;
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
    private readonly Fence _fence;

    public SimulatedCraft(FlightOptions options, RobotSettings robot)
        : base(options, robot, startsAtAnyYaw: true)
    {
        (Fleet fleet, double speed) = (options.Fleet, options.Speed);
        Vector2 slope = Frame.VectorToNed(Vector3.UnitX * (float)World.Slope).AsVector2();
        var driftM = new Vector3((float)World.DriftM, (float)World.DriftM, (float)World.HeightDriftM);
        _fence = new Airspace(fleet).FenceOf(robot);
        Px4 = new SimulatedPx4(
            robot.Id,
            new Airframe(StartNedM, StartYawRad, Random) { Slope = slope },
            Origin,
            Random,
            speed,
            frame => ToAgent(Wire.CarryFrame(frame))
        )
        {
            // The battery outlasts the mission unless a fault says otherwise, so that slow methods can be flown to their end.
            EnduranceS = Math.Max(fleet.Safety.EnduranceS, 2 * fleet.Mission.DurationS),
            Drift = new Drift(driftM, SeededRandom.ForStream(options.Seed, 7000UL + robot.Id)),
        };
        SimulatedPx4.AdvisedParameters.ToList().ForEach(advised => Px4.Parameters[advised.Key] = advised.Value);
    }

    public SimulatedPx4 Px4 { get; }

    public override void FromAgent(ReadOnlySpan<byte> bytes) => Px4.Receive([.. Wire.CarryRequest(bytes)]);

    public override void FromGround(ReadOnlySpan<byte> frame) => Px4.ReceiveFromGround(frame);

    public override void Step(float stepS)
    {
        Px4.Step(stepS);
        (Airframe airframe, SimulatedCommander commander) = (Px4.Airframe, Px4.Commander);
        bool offboard = commander.Armed && commander.Mode == Px4Mode.Offboard;
        Truth = new CraftTruth(
            Frame.PointToGrid(airframe.PositionM),
            Frame.VectorToGrid(airframe.VelocityMS),
            Frame.NedToGrid * airframe.BodyToNed,
            commander.Armed,
            commander.Mode,
            offboard || (commander.Armed && Px4.CompanionChoseMode && !commander.Failsafe),
            offboard ? Frame.VectorToGrid(commander.SetpointMS) : default,
            Px4.Overrulings
        );
        airframe.CarriedMS = _fence.Contains(Truth.PositionM) ? airframe.CarriedMS : null;
    }

    public override void Suffer(FaultKind fault, bool active, int targetNode)
    {
        base.Suffer(fault, active, targetNode);
        (float sin, float cos) = MathF.SinCos((float)Random.NextBetween(0, Math.Tau));
        Airframe airframe = Px4.Airframe;
        switch (fault)
        {
            case FaultKind.AutopilotReboot when active:
                Px4.Reboot();
                break;
            case FaultKind.EstimatorJump when active:
                Px4.EstimateOffsetM += new Vector3(cos, sin, 0);
                break;
            case FaultKind.PositionLoss:
                Px4.Commander.PositionLost = active;
                break;
            case FaultKind.LowBattery when active:
                Px4.BatteryPercent = Math.Min(Px4.BatteryPercent, Fleet.Safety.BatteryReservePercent + 1);
                break;
            case FaultKind.FenceBreach:
                airframe.CarriedMS = active && !airframe.OnFloor ? new Vector2(cos, sin) * GustMS : null;
                break;
            case FaultKind.Wind:
                airframe.PushMS2 = active ? new Vector3(cos, sin, 0) * 0.8f : default;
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
}
