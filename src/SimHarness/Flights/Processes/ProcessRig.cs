using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Radio;

namespace OnboardConsensus.Sim.Flights;

/// <summary>How a process rig differs from the usual one.</summary>
internal sealed record RigSetup
{
    /// <summary>Makes a craft, given a folder for its scratch files. The simulated autopilot if null.</summary>
    public Func<RobotSettings, string, Craft>? NewCraft { get; init; }

    /// <summary>By robot, where it is not the agent that comes with the harness.</summary>
    public Dictionary<byte, string> Programs { get; init; } = [];

    /// <summary>Whether to keep the fleet file's cameras in place of rendered ones.</summary>
    public bool OwnCameras { get; init; }

    /// <summary>Starts a simulator that makes the craft and their pictures, given the flight and a folder for scratch files.</summary>
    public Func<FlightOptions, string, IOuterSimulator>? NewSimulator { get; init; }

    /// <summary>Whether the agents follow the rig's time, and get frames that carry it. Releases before 0.3.0 cannot.</summary>
    public bool SharesClock { get; init; }

    /// <summary>Gives each agent's port on loopback.</summary>
    public Func<int> NextPort { get; init; } = ProcessRig.FreePort;
}

/// <summary>One real agent process for each robot. Only what is at the far end of their adapters is simulated.</summary>
internal sealed class ProcessRig : IFleetRig
{
    // From PX4 to the agent, to its next tick, and over the mesh to the next step of the rig.
    private const double StatusLateS = 0.15;
    private readonly FlightOptions _options;
    private readonly string _scratch = Directory.CreateTempSubdirectory("onboard-sim-").FullName;
    private readonly Stack<IDisposable> _owned = [];
    private readonly List<Craft> _crafts = [];
    private readonly List<AgentCable> _cables = [];
    private readonly List<AgentProcess> _agents = [];
    private readonly PacedWorld _world;
    private readonly SimulatedMesh? _mesh;

    public ProcessRig(FlightOptions options, RigSetup setup)
    {
        _options = options with { OutFolder = options.OutFolder ?? Path.Combine(_scratch, "records") };
        try
        {
            FleetPath = Path.Combine(Directory.CreateDirectory(_options.OutFolder).FullName, "simulated-fleet.toml");
            IOuterSimulator? outer = setup.NewSimulator is { } start ? Own(start(_options, _scratch)) : null;
            string? clockPath = setup.SharesClock ? Path.ChangeExtension(FleetPath, "clock") : null;
            _world = new PacedWorld(_crafts, _cables, options.Speed)
            {
                Outer = outer,
                SharedClock = clockPath is null ? null : Own(ClockFile.Create(clockPath, options.Speed)),
            };
            _crafts.AddRange(
                options.Fleet.Robots.Select(robot =>
                    Own(
                        outer?.NewCraft(robot)
                            ?? setup.NewCraft?.Invoke(robot, _scratch)
                            ?? new SimulatedCraft(options, robot)
                    )
                )
            );
            _mesh = options.InNamespaces
                ? Own(new SimulatedMesh(options.Fleet, options.Radio, options.Seed, _scratch))
                : null;
            Fleet = FleetFile.Edit(options.Fleet, settings => Rewire(settings, setup));
            File.WriteAllText(FleetPath, FleetFile.TextOf(Fleet));
            _agents.AddRange(
                Fleet.Robots.Select(robot =>
                    Own(
                        new AgentProcess(
                            _options,
                            robot.Id,
                            [
                                .. Beside(robot.Id),
                                .. setup.Programs.TryGetValue(robot.Id, out string? program)
                                    ? [program]
                                    : AgentProcess.DefaultCommand,
                            ],
                            FleetPath,
                            clockPath,
                            _scratch
                        )
                    )
                )
            );
            Client = Own(new FleetClient(Fleet, _ => { }));

            // An outer simulator has run meanwhile, and the flight's times count from here.
            if (outer is not null)
            {
                _world.Advance();
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The fleet as its agents run it, with this rig's ports.</summary>
    public Fleet Fleet { get; }

    public string FleetPath { get; }

    public FleetClient Client { get; }

    public IReadOnlyList<AgentProcess> Agents => _agents;

    public double NowS => _world.NowS;

    public IReadOnlyList<Craft> Crafts => _crafts;

    public static int FreePort()
    {
        using var probe = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        probe.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        return ((IPEndPoint)probe.LocalEndPoint!).Port;
    }

    public void Advance() => _world.Advance();

    /// <summary>The words that run a program where this robot's agent runs.</summary>
    public string[] Beside(byte robot) => _mesh?.Enter(robot) ?? [];

    /// <summary>Serves a craft's rendered camera, until the rig ends.</summary>
    public void Render(FlightOptions options, Floor floor, Craft craft, CameraOutlet outlet) =>
        _world.Add(Own(new CraftCamera(options, floor, craft, _crafts, outlet)));

    public CameraOutlet OutletAt(string socketPath) =>
        new(new UnixDomainSocketEndPoint(socketPath), () => NowS, _options.Speed, _world.SharedClock is not null);

    public AgentView ViewOf(int index) =>
        Client.Read(crafts =>
        {
            CraftView craft = crafts[index];
            Child? child = _agents[index].Child;
            PeerStatus status = craft.Status ?? default;
            string remark =
                child is null ? "Its agent has not been started."
                : !child.IsRunning ? $"Its agent has exited, after: {child.LastLine}"
                : craft.Report is not { } report ? "Its agent has not answered."
                : status.Phase == FlightPhase.Waiting && !status.Has(StatusBits.Ready)
                    ? string.Join(' ', report.Checks.Where(check => check.Level == CheckLevel.Fail))
                : report.Reason;
            return new AgentView(
                child?.IsRunning == true,
                status.Phase,
                status.Has(StatusBits.Ready),
                status.Phase == FlightPhase.Surveying ? status.Node : null,
                craft.Map.Occupied.Clone(),
                craft.Map.Decided.Clone(),
                remark,
                craft.Report?.Verdict
            )
            {
                Airborne = status.Has(StatusBits.Airborne),
                PositionM = status.PositionM,
                LateS = StatusLateS * _options.Speed,
            };
        });

    public void Command(CommandKind kind, IEnumerable<byte> robots, byte? about = null) =>
        Client.Command(kind, robots, timeoutS: kind is CommandKind.Land or CommandKind.LandHere ? 120 : 30, about);

    public void Disturb(int index, FaultKind fault, bool active)
    {
        _agents[index].Suffer(fault, active);
        if (fault == FaultKind.RadioDown)
        {
            _mesh!.SetCut(_crafts[index].Robot.Id, active);
        }
    }

    public SavedMap?[] Finish()
    {
        _agents.ForEach(agent => agent.Child?.Send(Signal.Terminate));

        // A PX4 that the rig did not start flies on after it, so its agent gets the time to bring it home.
        double waitS = _crafts.Any(craft => craft.DirectAddress is not null) ? 120 : 5;
        var real = new MonotonicClock();
        while (real.NowS < waitS && _agents.Any(agent => agent.Child?.IsRunning == true))
        {
            Advance();
        }

        return [.. _agents.Select(agent => agent.ReadSavedMap())];
    }

    public void Dispose()
    {
        while (_owned.TryPop(out IDisposable? owned))
        {
            owned.Dispose();
        }

        Directory.Delete(_scratch, recursive: true);
    }

    private void Rewire(JsonObject settings, RigSetup setup)
    {
        // A key of its own, so that no command for this fleet could move a real one.
        string keyPath = Path.ChangeExtension(FleetPath, "key");
        File.Delete(keyPath);
        FleetKey.Create(keyPath);
        settings["mesh"] = _mesh is null
            ? new JsonObject { ["key_file"] = keyPath }
            : new JsonObject { ["key_file"] = keyPath, ["interface"] = SimulatedMesh.InterfaceName };
        var floor = new Floor(_options.Fleet, _options.Features, _options.Seed, _options.World);
        foreach ((Craft craft, JsonNode? robot) in _crafts.Zip(settings["robot"]!.AsArray()))
        {
            robot!["autopilot"] = $"{craft.DirectAddress ?? Connect(craft).Address}";
            robot["address"] = _mesh is null ? $"tcp://127.0.0.1:{setup.NextPort()}" : "tcp://*:5600";
            if (_options.Fleet.Gpio.AnyPin)
            {
                robot["gpio_chip"] = Directory
                    .CreateDirectory(Path.Combine(_options.OutFolder!, $"gpio-{craft.Robot.Id}"))
                    .FullName;
            }

            if (!setup.OwnCameras)
            {
                robot["camera"] = $"{(setup.SharesClock ? "sim" : "raw")}:{ServeCamera(craft, floor)}";
                robot["camera_settings"]?.AsObject().Remove("pixel_format");
                robot["camera_settings"]?.AsObject().Remove("stride_bytes");
            }
        }

        if (!setup.OwnCameras)
        {
            settings["camera"]!["pixel_format"] = Choices.NameOf(CraftCamera.FormatFor(_options.Fleet));
            settings["camera"]!.AsObject().Remove("stride_bytes");
        }
    }

    private AgentCable Connect(Craft craft)
    {
        // UDP on loopback does not reach into another namespace, and cannot be unplugged.
        bool overPty = _options.OverPty || _mesh is not null || _options.Plans(FaultKind.SerialUnplug, craft.Robot.Id);
        _cables.Add(
            Own(
                overPty
                    ? AgentCable.OverPty(craft, Path.Combine(_scratch, $"tty-{craft.Robot.Id}"))
                    : AgentCable.OverUdp(craft)
            )
        );
        return _cables[^1];
    }

    private string ServeCamera(Craft craft, Floor floor)
    {
        string path = Path.Combine(_scratch, $"camera-{craft.Robot.Id}");
        if (_world.Outer is { } outer)
        {
            Own(outer.ServeCamera(craft, OutletAt(path)));
        }
        else
        {
            Render(_options, floor, craft, OutletAt(path));
        }

        return path;
    }

    private T Own<T>(T owned)
        where T : IDisposable
    {
        _owned.Push(owned);
        return owned;
    }
}
