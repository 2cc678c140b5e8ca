using System.Collections.Concurrent;
using System.Numerics;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Px4;

namespace OnboardConsensus.Sim.Gazebo;

/// <summary>A flight's Gazebo: it writes the world, runs it, and gives each PX4 a body, a camera and its true pose.</summary>
internal sealed class GazeboSimulator : IOuterSimulator
{
    // Motion capture gives about 50 poses a second.
    private const double PosePeriodS = 0.015;
    private readonly FlightOptions _options;
    private readonly GazeboSetup _setup;
    private readonly string _scratch;
    private readonly GazeboWorld _world;
    private readonly CraftModel _model;
    private readonly Dictionary<byte, GazeboCamera> _cameras;
    private readonly ConcurrentDictionary<string, Px4Craft> _crafts = [];
    private readonly Dictionary<string, (double TimeS, Vector3 PositionM)> _last = [];
    private readonly Child? _window;

    public GazeboSimulator(FlightOptions options, GazeboSetup setup, string scratch, CancellationToken stopping)
    {
        _options = options;
        _setup = setup;
        _scratch = scratch;
        _world = new GazeboWorld(options);
        _cameras = options.Fleet.Robots.ToDictionary(robot => robot.Id, robot => new GazeboCamera(options, robot));
        string folder = Directory.CreateDirectory(Path.Combine(options.OutFolder!, "gazebo")).FullName;
        string logPath = Path.Combine(options.OutFolder!, "gazebo.log");
        string standIns = Path.Combine(folder, "stand-ins");
        foreach (string mesh in MissingMeshes.Replace(setup, standIns))
        {
            Console.Error.WriteLine(
                CommandLine.Printable($"{mesh} is missing, so plain boxes are drawn in its place.")
            );
        }

        setup = setup with { ResourceFolders = [.. setup.ResourceFolders, standIns] };
        _model = CraftModel.Measure(setup, scratch, logPath, stopping);
        (string path, string name) = _world.Write(folder, setup.WorldPath, _model, [.. _cameras.Values]);
        Server = new GazeboServer(setup, path, name, logPath);
        try
        {
            Server.ListenForPoses(OnPoses);
            foreach (GazeboCamera camera in _cameras.Values)
            {
                Server.Listen(camera.Topic, camera.OnImage);
            }

            Server.Await(
                () => _cameras.Values.All(camera => camera.HasFrames),
                "draw a frame",
                "It needs a world that loads, and EGL. With no graphics card, install Mesa's EGL driver: libegl-mesa0 and libgl1-mesa-dri.",
                stopping
            );
            string windowLog = Path.Combine(options.OutFolder!, "gazebo-window.log");
            _window = setup.ShowsWindow ? new Child([setup.Program, "sim", "-g"], windowLog, Server.Environment) : null;
        }
        catch
        {
            Server.Dispose();
            throw;
        }
    }

    public GazeboServer Server { get; }

    public double AwaitTime(double timeS) => Server.AwaitTime(timeS);

    public Craft NewCraft(RobotSettings robot)
    {
        string name = GazeboWorld.ModelName(robot);
        var environment = new Dictionary<string, string>(Server.Environment)
        {
            ["PX4_SYS_AUTOSTART"] = _setup.Airframe,
            ["PX4_GZ_STANDALONE"] = "1",
            ["PX4_GZ_WORLD"] = Server.WorldName,
            ["PX4_GZ_MODEL_NAME"] = name,
        };
        var body = new OuterBody(environment, _world.StartYawRad(robot));
        return _crafts[name] = new Px4Craft(_options, robot, _setup.Px4, _scratch, body: body);
    }

    public IDisposable ServeCamera(Craft craft, CameraOutlet outlet) => _cameras[craft.Robot.Id].Serve(craft, outlet);

    public void Dispose()
    {
        _window?.Dispose();
        Server.Dispose();
    }

    private void OnPoses(double timeS, ILookup<string, Protobuf> poses)
    {
        foreach ((string name, Px4Craft craft) in _crafts.Where(each => poses.Contains(each.Key)))
        {
            GazeboPose body = GazeboPose.Of(poses[name].First()).Then(_model.Body);

            // A craft's height is zero where it stands.
            Vector3 positionM =
                Vector3.Transform(body.PositionM, _world.WorldToGrid) - (Vector3.UnitZ * _model.BodyHeightM);
            (double lastS, Vector3 lastM) = _last.GetValueOrDefault(name, (0, positionM));
            if (timeS - lastS >= PosePeriodS)
            {
                _last[name] = (timeS, positionM);
                Vector3 velocityMS = (positionM - lastM) / (float)(timeS - lastS);
                craft.Move(timeS, positionM, velocityMS, _world.WorldToGrid * body.Turn * CraftModel.FlipBody);
            }
        }
    }
}
