using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Safety;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Tests;

/// <summary>Robot 1's parts with no flight around them. A test puts it and its peers where it likes.</summary>
internal sealed class PlacedCraft
{
    private readonly Px4Monitor _px4;
    private readonly MavlinkWriter _writer = new(1, Mav.AutopilotComponent);

    public PlacedCraft(string fleetText)
    {
        Fleet fleet = Fleets.Parse(fleetText.Replace("[grid]", "[grid]\nframe = \"local\"\norigin_m = [0, 0]"));
        RobotSettings robot = fleet.Robots[0];
        var airspace = new AirspaceLayout(fleet);
        var timeouts = new Timeouts(1);
        Config = new(fleet, robot, robot.CameraModelOf(), airspace, timeouts);
        _px4 = new Px4Monitor(1, timeouts, new NoOutput());
        Navigation = new Navigation(fleet, robot, _px4.Vehicle, new PadMemory(_px4, null), null);
        var reservations = new Reservations(airspace, robot, timeouts, 1, new NoOutput());
        var budget = new ErrorBudget(airspace, robot, Navigation, _px4.Vehicle, reservations, timeouts);
        Traffic = new(
            airspace,
            robot,
            new PeerTable(fleet, robot, PlanTerms.Of(fleet), timeouts),
            reservations,
            budget,
            new ConformanceMonitor(airspace, robot, Navigation, reservations, budget)
        );
        Receive(new Attitude());
        Receive(new EstimatorStatus { PosHorizAccuracy = 0.01f, PosVertAccuracy = 0.01f });
        Receive(new ExtendedSysState { LandedState = (byte)LandedState.OnGround });
        MoveTo(new(robot.PadM, 0));
        Receive(new ExtendedSysState { LandedState = (byte)LandedState.InAir });
        MoveTo(robot.AbovePadM);
    }

    public MissionConfig Config { get; }

    public Navigation Navigation { get; }

    public Traffic Traffic { get; }

    public Calibrator Calibrator => field ??= new(Config, Navigation, new NoOutput(), memory: null);

    public CraftState State => new(Config, _px4, Navigation, new DeviceMonitor(Config.Timeouts), Traffic);

    public void MoveTo(Vector3 atM, Vector3 velocityMS = default)
    {
        Receive(
            new LocalPositionNed
            {
                X = atM.Y,
                Y = atM.X,
                Z = -atM.Z,
                Vx = velocityMS.Y,
                Vy = velocityMS.X,
                Vz = -velocityMS.Z,
            }
        );
        Navigation.OnPosition(underWay: false, nowS: 0);
    }

    public void Hear(byte id, Vector3 atM, FlightPhase phase = FlightPhase.Surveying, Vector3 velocityMS = default) =>
        Traffic
            .Peers.Find(id)
            .Hear(
                new PeerStatus
                {
                    Phase = phase,
                    Bits = StatusBits.Located | StatusBits.Airborne,
                    PositionM = atM,
                    VelocityMS = velocityMS,
                },
                sentAtS: 0,
                timely: true
            );

    public void Receive<T>(T message, double nowS = 0)
        where T : struct, IMavlinkMessage => _px4.Receive(new MavlinkFrame(_writer.Write(message)), nowS);
}
