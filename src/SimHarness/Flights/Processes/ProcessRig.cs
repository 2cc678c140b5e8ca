using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Mesh;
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
}

/// <summary>One real agent process for each robot. Only what is at the far end of their adapters is simulated.</summary>
internal sealed class ProcessRig : IFleetRig
{
    // More real frames than this would starve the agents of CPU in a sped-up flight.
    private const double MaxFramesPerS = 90;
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
            _crafts.AddRange(
                options.Fleet.Robots.Select(robot =>
                    Own(setup.NewCraft?.Invoke(robot, _scratch) ?? new SimulatedCraft(options, robot))
                )
            );
            _mesh = options.InNamespaces
                ? Own(new SimulatedMesh(options.Fleet, options.Radio, options.Seed, _scratch))
                : null;
            FleetPath = Path.Combine(Directory.CreateDirectory(_options.OutFolder).FullName, "simulated-fleet.toml");
            Fleet = FleetFile.Edit(options.Fleet, settings => Rewire(settings, setup));
            File.WriteAllText(FleetPath, FleetFile.TextOf(Fleet));
            _agents.AddRange(
                Fleet.Robots.Select(robot =>
                    Own(
                        new AgentProcess(
                            _options,
                            robot.Id,
                            [
                                .. _mesh?.Enter(robot.Id) ?? [],
                                .. setup.Programs.TryGetValue(robot.Id, out string? program)
                                    ? [program]
                                    : AgentProcess.DefaultCommand,
                            ],
                            FleetPath,
                            _scratch
                        )
                    )
                )
            );
            Client = Own(new FleetClient(Fleet, _ => { }));
            _world = new PacedWorld(_crafts, _cables, options.Speed);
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
            );
        });

    public void Command(CommandKind kind, IEnumerable<byte> robots) =>
        Client.Command(kind, robots, timeoutS: kind is CommandKind.Land or CommandKind.LandHere ? 120 : 30);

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
        for (
            double untilS = NowS + (5 * _options.Speed);
            NowS < untilS && _agents.Any(agent => agent.Child?.IsRunning == true);

        )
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
            robot["address"] = _mesh is null ? $"tcp://127.0.0.1:{FreePort()}" : "tcp://*:5600";
            if (_options.Fleet.Gpio.AnyPin)
            {
                robot["gpio_chip"] = Directory
                    .CreateDirectory(Path.Combine(_options.OutFolder!, $"gpio-{craft.Robot.Id}"))
                    .FullName;
            }

            if (!setup.OwnCameras)
            {
                robot["camera"] = $"raw:{ServeCamera(craft, floor)}";
            }
        }

        if (!setup.OwnCameras)
        {
            settings["camera"]!["pixel_format"] = Choices.NameOf(CraftCamera.FormatFor(_options.Fleet));
            settings["camera"]!.AsObject().Remove("stride_bytes");

            // A frame is drawn from the present pose, and takes about 3 ms of real time to reach the agent.
            settings["camera"]!["latency_s"] = Math.Round(0.003 * _options.Speed, 3);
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
        double framesPerS = Math.Min(
            _options.Fleet.Camera.RateHz * _options.Speed,
            Math.Max(_options.Fleet.Camera.RateHz, 2 * MaxFramesPerS / Math.Max(2, _crafts.Count))
        );
        Own(CraftCamera.Serve(_options, floor, craft, _crafts, new UnixDomainSocketEndPoint(path), framesPerS));
        return path;
    }

    private T Own<T>(T owned)
        where T : IDisposable
    {
        _owned.Push(owned);
        return owned;
    }
}
