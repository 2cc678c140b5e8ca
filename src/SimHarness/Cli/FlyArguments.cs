using System.CommandLine;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Gazebo;
using OnboardConsensus.Sim.Px4;
using OnboardConsensus.Sim.Radio;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Sim.Cli;

/// <param name="Setup">Null for a virtual flight.</param>
internal sealed record FlyRequest(
    FlightOptions Flight,
    RigSetup? Setup,
    bool NeedsNamespace,
    bool Watch,
    bool Report,
    bool Json
)
{
    public GazeboSetup? Gazebo { get; init; }

    /// <summary>What the user should know before the flight.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];
}

internal enum SimulatedCamera
{
    Rendered,
    Geometric,
}

/// <summary>The options of `fly`, and which of them go together.</summary>
internal sealed class FlyArguments
{
    private readonly FleetArgument _file = new();
    private readonly Option<ulong> _seed = SharedOptions.Seed();
    private readonly Option<int[]> _features = SharedOptions.Features();
    private readonly Option<string?> _world = SharedOptions.World();
    private readonly Option<double?> _duration = CommandLine.Parsed<double?>(
        "--duration",
        "Seconds to fly, in place of the file's duration_s.",
        text => CommandLine.ParseNumber(text, 1, 86_400),
        null
    );
    private readonly Option<double?> _speed = SharedOptions.Speed();
    private readonly Option<bool> _virtual = new("--virtual")
    {
        Description = "Run in one process on a virtual clock, repeatably.",
    };
    private readonly Option<SimulatedCamera> _camera = CommandLine.Choice(
        "--camera",
        "A geometric camera works out what is in view and draws no pixels, which is much quicker. It implies --virtual.",
        SimulatedCamera.Rendered
    );
    private readonly Option<string[]> _faults = new("--fault")
    {
        Description =
            $"Inject a fault; may be repeated. Names: {string.Join(", ", Enum.GetValues<FaultKind>().Select(Fault.NameOf))}.",
        HelpName = "name@seconds[+lasting]:robot",
    };

    private readonly Option<bool> _pty = new("--pty")
    {
        Description = "Link each agent to its autopilot by a serial pseudo-terminal, not UDP.",
    };
    private readonly Px4Arguments _px4 = new();
    private readonly Option<bool> _ownCameras = new("--own-cameras")
    {
        Description = "Use the fleet file's cameras in place of rendered ones.",
    };
    private readonly Option<bool> _namespaces = new("--namespaces")
    {
        Description = "Put each agent in a network namespace, on a simulated mesh with discovery.",
    };
    private readonly Option<double> _loss = CommandLine.Number(
        "--loss",
        "The share of packets that the mesh drops. Needs --namespaces or --virtual.",
        0,
        0,
        1
    );
    private readonly Option<double> _delay = CommandLine.Number(
        "--delay-ms",
        "The mesh's delay, one way. Needs --namespaces.",
        0,
        0,
        10_000
    );
    private readonly Option<double> _jitter = CommandLine.Number(
        "--jitter-ms",
        "How far that delay varies, either way.",
        0,
        0,
        10_000
    );
    private readonly Option<string[]> _agent = new("--agent")
    {
        Description =
            "Another agent program for one robot or for all, such as a packaged one, or a script that runs one in an emulator.",
        HelpName = "[robot=]path",
    };

    private readonly Option<bool> _fullDuration = new("--full-duration")
    {
        Description = "Do not send the fleet home when all maps are true.",
    };
    private readonly Option<int?> _sorties = CommandLine.Parsed<int?>(
        "--sorties",
        "Play an operator who retires lost craft, changes batteries and continues, for up to this many flights.",
        text => CommandLine.ParseWhole(text, 1, 100),
        null
    );
    private readonly Option<string?> _out = CommandLine.Folder("--out", "A folder for the agents' records and logs.");
    private readonly Option<bool> _watch = new("--watch")
    {
        Description = "Serve the ground station's live page on loopback.",
    };
    private readonly Option<bool> _wait = new("--wait")
    {
        Description = "Leave the start to the page or to onboard-ground start.",
    };
    private readonly Option<bool> _report = new("--report")
    {
        Description = "Write the flight's report into the --out folder.",
    };
    private readonly Option<bool> _json = CommandLine.JsonOption();

    public Command NewCommand(string name, string description)
    {
        var command = new Command(name, description)
        {
            _seed,
            _features,
            _world,
            _duration,
            _speed,
            _virtual,
            _camera,
            _faults,
            _pty,
            _ownCameras,
            _namespaces,
            _loss,
            _delay,
            _jitter,
            _agent,
            _fullDuration,
            _sorties,
            _out,
            _watch,
            _wait,
            _report,
            _json,
        };
        Array.ForEach(_px4.All, command.Add);
        _file.AddTo(command);
        return command;
    }

    public FlyRequest Read(ParseResult given)
    {
        List<string> notes = [];
        FlightOptions flight = ReadOptions(given, notes);
        bool attached = given.GetValue(_px4.Attach);
        Px4Build? px4 = given.GetValue(_px4.Build) is { } folder ? Px4Build.Find(folder) : null;
        GazeboSetup? gazebo = _px4.ReadGazebo(given, px4);
        if (given.GetValue(_report) && flight.OutFolder is null)
        {
            throw new InputException("--report is written into the --out folder. Name one.");
        }

        if (flight.InNamespaces && flight.WaitsForStart && !given.GetValue(_watch))
        {
            throw new InputException(
                "With --namespaces, only the live page can reach the craft. Add --watch, or leave out --wait."
            );
        }

        double radiusM = flight.Fleet.Safety.CraftRadiusM;
        if (gazebo?.HasUsualModel == true && 2 * radiusM < GazeboSetup.UsualModelSpanM)
        {
            notes.Add(
                $"An x500 spans {GazeboSetup.UsualModelSpanM} m, and this fleet file allows for {2 * radiusM} m. See examples/x500.toml, or use onboard-ground init --craft-span {GazeboSetup.UsualModelSpanM}."
            );
        }

        Dictionary<byte, string> programs = ReadPrograms(given.GetValue(_agent) ?? [], flight.Fleet);
        var setup = new RigSetup
        {
            NewCraft = _px4.AreGiven(given) ? (robot, scratch) => new Px4Craft(flight, robot, px4, scratch) : null,
            OwnCameras = given.GetValue(_ownCameras),
            Programs = programs,

            // No shared clock with an attached PX4, which keeps its own time, or with another agent program, which may
            // be an earlier release.
            SharesClock = gazebo is not null || (!attached && programs.Count == 0 && !given.GetValue(_ownCameras)),
        };
        bool isolatesPx4 = px4 is not null && !given.GetValue(_px4.NoIsolation) && !NetworkNamespace.HasOnlyLoopback;
        return new FlyRequest(
            flight,
            IsVirtual(given) ? null : setup,
            flight.InNamespaces || isolatesPx4,
            given.GetValue(_watch),
            given.GetValue(_report) || (gazebo is not null && flight.OutFolder is not null),
            given.GetValue(_json)
        )
        {
            Gazebo = gazebo,
            Notes = notes,
        };
    }

    private static Dictionary<byte, string> ReadPrograms(string[] given, Fleet fleet)
    {
        Dictionary<byte, string> programs = [];
        foreach (string text in given)
        {
            (IEnumerable<RobotSettings> robots, string path) =
                text.Split('=', 2) is [var id, var rest] && int.TryParse(id, out int number)
                    ? ([fleet.Robot(number)], rest)
                    : (fleet.Robots, text);
            robots
                .ToList()
                .ForEach(robot =>
                    programs[robot.Id] = File.Exists(path)
                        ? Path.GetFullPath(path)
                        : throw new InputException($"--agent: {path}: no such file.")
                );
        }

        return programs;
    }

    private FlightOptions ReadOptions(ParseResult given, List<string> notes)
    {
        Fleet fleet = SharedOptions.LoadFlyable(_file.PathIn(given));
        fleet = given.GetValue(_duration) is { } durationS
            ? FleetFile.Edit(fleet, settings => settings["mission"]!["duration_s"] = durationS)
            : fleet;
        RejectClash(
            given,
            IsGeometric(given) ? _camera : _virtual,
            _speed,
            _pty,
            _px4.Build,
            _px4.Gazebo,
            _px4.Attach,
            _ownCameras,
            _namespaces,
            _watch,
            _wait,
            _agent
        );
        RejectClash(given, _px4.Attach, _px4.Build, _px4.Gazebo, _pty, _namespaces);
        RejectClash(given, _px4.Gazebo, _ownCameras);
        RejectClash(given, _sorties, _wait, _px4.Attach);
        var radio = new RadioConditions(given.GetValue(_loss), given.GetValue(_delay), given.GetValue(_jitter));
        if (!given.GetValue(_namespaces) && radio != new RadioConditions(IsVirtual(given) ? radio.Loss : 0))
        {
            throw new InputException("--loss, --delay-ms and --jitter-ms act on a simulated mesh. Add --namespaces.");
        }

        _px4.RejectWhatCannotBeFlown(given, fleet, given.GetValue(_speed) ?? 1);
        if (IsGeometric(given) && fleet.Markers.Detector == DetectorKind.External)
        {
            throw new InputException("--camera geometric draws no pictures for your detector program. Leave it out.");
        }

        World world = ReadWorld(fleet, given, notes);
        NodeSet features = SharedOptions.FeaturesIn(world, fleet, given.IfGiven(_features));
        return new FlightOptions(fleet, features, given.GetValue(_seed))
        {
            World = world,
            Faults = [.. (given.GetValue(_faults) ?? []).Select(text => ReadFault(text, fleet, world, given))],
            OutFolder = given.GetValue(_out) is { } folder ? SharedOptions.MakeFolder(folder) : null,
            Speed = given.GetValue(_speed) ?? 1,
            Radio = radio,
            RendersPixels = !IsGeometric(given),
            InNamespaces = given.GetValue(_namespaces),
            OverPty = given.GetValue(_pty),
            // Just after PX4 boots, its accuracy still wavers across the limits of preflight.
            SteadyForS = given.GetValue(_px4.Build) is null ? 0 : 3,
            FliesWithoutTruth = given.GetValue(_ownCameras),
            Sorties = given.GetValue(_sorties),
            WaitsForStart = given.GetValue(_wait),
            LandsAtConsensus = !given.GetValue(_fullDuration),
        };
    }

    private bool IsGeometric(ParseResult given) => given.GetValue(_camera) == SimulatedCamera.Geometric;

    private bool IsVirtual(ParseResult given) => given.GetValue(_virtual) || IsGeometric(given);

    private World ReadWorld(Fleet fleet, ParseResult given, List<string> notes)
    {
        if (given.GetValue(_world) is not { } path)
        {
            return World.UsualFor(fleet);
        }

        if (Path.GetExtension(path).ToUpperInvariant() is ".SDF" or ".WORLD")
        {
            throw new InputException($"--world takes a TOML file. For {path}, use --gazebo-world.");
        }

        RejectClash(given, _world, _ownCameras);
        return _px4.Fit(given, WorldFile.Load(path, fleet), fleet, path, notes);
    }

    private static void RejectClash(ParseResult given, Option option, params Option[] others)
    {
        if (IsGiven(option) && Array.Find(others, IsGiven) is { } clash)
        {
            throw new InputException($"{clash.Name} cannot go with {option.Name}. Leave one out.");
        }

        bool IsGiven(Option each) => given.GetResult(each) is { Implicit: false };
    }

    private Fault ReadFault(string text, Fleet fleet, World world, ParseResult given)
    {
        bool isVirtual = IsVirtual(given),
            onPx4 = _px4.AreGiven(given);
        try
        {
            var fault = Fault.Parse(text);
            RobotSettings robot = fleet.Robot(fault.Robot);
            if (fault.Kind == FaultKind.FlowDropout && world.For(robot).Flow is null)
            {
                throw new FormatException($"flow-dropout needs optical flow, and robot {robot.Id} has none.");
            }

            return fault.Kind == FaultKind.ClockJump && isVirtual
                    ? throw new FormatException("a virtual flight has no wall clock to jump. Leave out --virtual.")
                : fault.Kind == FaultKind.RadioDown && !isVirtual && !given.GetValue(_namespaces)
                    ? throw new FormatException("radio-down needs a simulated radio. Add --namespaces or --virtual.")
                : onPx4 && !Px4Craft.CanSuffer(fault.Kind, given.GetValue(_px4.Attach))
                    ? throw new FormatException($"{Fault.NameOf(fault.Kind)} needs the simulated autopilot.")
                : fault;
        }
        catch (FormatException error)
        {
            throw new InputException($"--fault: {error.Message}");
        }
    }
}
