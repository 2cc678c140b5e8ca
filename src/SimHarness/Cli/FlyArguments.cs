using System.CommandLine;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Sim.Flights;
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
);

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
    private readonly Option<string?> _px4 = CommandLine.Folder(
        "--px4",
        "Fly this already built PX4 SITL in place of the simulated autopilot."
    );
    private readonly Option<bool> _noIsolation = new("--no-isolation")
    {
        Description = "With --px4: stay on this computer's networks, where anyone can command PX4.",
    };
    private readonly Option<bool> _attach = new("--px4-attach")
    {
        Description = "Fly PX4 SITL instances that already run at the fleet file's autopilot addresses.",
    };
    private readonly Option<bool> _ownCameras = new("--own-cameras")
    {
        Description = "Use the fleet file's cameras, such as Gazebo's, in place of rendered ones.",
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
            _px4,
            _noIsolation,
            _attach,
            _ownCameras,
            _namespaces,
            _loss,
            _delay,
            _jitter,
            _agent,
            _fullDuration,
            _out,
            _watch,
            _wait,
            _report,
            _json,
        };
        _file.AddTo(command);
        return command;
    }

    public FlyRequest Read(ParseResult given)
    {
        FlightOptions flight = ReadOptions(given);
        Px4Build? px4 = given.GetValue(_px4) is { } folder ? Px4Build.Find(folder) : null;
        bool needsNamespace =
            flight.InNamespaces
            || (px4 is not null && !given.GetValue(_noIsolation) && !NetworkNamespace.HasOnlyLoopback);
        string? problem =
            given.GetValue(_report) && flight.OutFolder is null ? "--report is written into the --out folder. Name one."
            : needsNamespace && (given.GetValue(_watch) || flight.WaitsForStart)
                ? "--watch and --wait cannot be reached inside the flight's network namespace. With --px4, add --no-isolation."
            : null;
        var setup = new RigSetup
        {
            NewCraft =
                px4 is not null || given.GetValue(_attach)
                    ? (robot, scratch) => new Px4Craft(flight, robot, px4, scratch)
                    : null,
            OwnCameras = given.GetValue(_ownCameras),
            Programs = ReadPrograms(given.GetValue(_agent) ?? [], flight.Fleet),
        };
        return problem is not null
            ? throw new InputException(problem)
            : new FlyRequest(
                flight,
                IsVirtual(given) ? null : setup,
                needsNamespace,
                given.GetValue(_watch),
                given.GetValue(_report),
                given.GetValue(_json)
            );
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

    private FlightOptions ReadOptions(ParseResult given)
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
            _px4,
            _attach,
            _ownCameras,
            _namespaces,
            _watch,
            _wait,
            _agent
        );
        RejectClash(given, _attach, _px4, _pty, _namespaces);
        var radio = new RadioConditions(given.GetValue(_loss), given.GetValue(_delay), given.GetValue(_jitter));
        if (!given.GetValue(_namespaces) && radio != new RadioConditions(IsVirtual(given) ? radio.Loss : 0))
        {
            throw new InputException("--loss, --delay-ms and --jitter-ms act on a simulated mesh. Add --namespaces.");
        }

        if (given.GetValue(_px4) is not null || given.GetValue(_attach))
        {
            RejectWhatPx4CannotDo(fleet, given.GetValue(_speed) ?? 1, given.GetValue(_attach));
        }

        if (IsGeometric(given) && fleet.Markers.Detector == DetectorKind.External)
        {
            throw new InputException("--camera geometric draws no pictures for your detector program. Leave it out.");
        }

        World world = ReadWorld(fleet, given);
        NodeSet features = SharedOptions.FeaturesIn(world, fleet, given.IfGiven(_features));
        return new FlightOptions(fleet, features, given.GetValue(_seed))
        {
            World = world,
            Faults = [.. (given.GetValue(_faults) ?? []).Select(text => ReadFault(text, fleet, given))],
            OutFolder = given.GetValue(_out) is { } folder ? SharedOptions.MakeFolder(folder) : null,
            Speed = given.GetValue(_speed) ?? 1,
            Radio = radio,
            RendersPixels = !IsGeometric(given),
            InNamespaces = given.GetValue(_namespaces),
            OverPty = given.GetValue(_pty),
            // Just after PX4 boots, its accuracy still wavers across the limits of preflight.
            SteadyForS = given.GetValue(_px4) is null ? 0 : 3,
            WaitsForStart = given.GetValue(_wait),
            LandsAtConsensus = !given.GetValue(_fullDuration),
        };
    }

    private bool IsGeometric(ParseResult given) => given.GetValue(_camera) == SimulatedCamera.Geometric;

    private bool IsVirtual(ParseResult given) => given.GetValue(_virtual) || IsGeometric(given);

    private World ReadWorld(Fleet fleet, ParseResult given)
    {
        if (given.GetValue(_world) is not { } path)
        {
            return new World();
        }

        RejectClash(given, _world, _ownCameras);
        World world = WorldFile.Load(path, fleet);
        bool onPx4 = given.GetValue(_px4) is not null || given.GetValue(_attach);
        double px4DriftM = world.UsesGps ? WorldFile.SihGpsDriftM : 0;
        if (onPx4 && world.UsesGps && fleet.Placement.Frame == FrameKind.Local)
        {
            throw new InputException(
                $"{path}: on GPS, each PX4 has an origin of its own. Use frame = \"global\" or \"pad\"."
            );
        }

        return onPx4 && (world.Slope, world.DriftM, world.HeightDriftM) != (0, px4DriftM, px4DriftM)
            ? throw new InputException(
                $"{path}: slope and drift need the simulated autopilot. With PX4, position.gps = true gives its own drift."
            )
            : world;
    }

    private static void RejectClash(ParseResult given, Option option, params Option[] others)
    {
        if (IsGiven(option) && Array.Find(others, IsGiven) is { } clash)
        {
            throw new InputException($"{clash.Name} cannot go with {option.Name}. Leave one out.");
        }

        bool IsGiven(Option each) => given.GetResult(each) is { Implicit: false };
    }

    private static void RejectWhatPx4CannotDo(Fleet fleet, double speed, bool attached)
    {
        string? problem =
            speed > 4 ? "PX4 SITL cannot be flown faster than --speed 4."
            : fleet.Robots.Any(robot => robot.Id > Px4Build.MaxRobotId)
                ? $"PX4 SITL has ports for system ids 1 to {Px4Build.MaxRobotId} only. Renumber the robots."
            : attached && fleet.Robots.Any(robot => robot.Autopilot.Kind == LinkKind.Serial)
                ? "--px4-attach arms what it finds, so it takes no serial autopilot. Give each robot its SITL address, like udpin://127.0.0.1:14540."
            : null;
        if (problem is not null)
        {
            throw new InputException(problem);
        }
    }

    private Fault ReadFault(string text, Fleet fleet, ParseResult given)
    {
        bool isVirtual = IsVirtual(given),
            onPx4 = given.GetValue(_px4) is not null || given.GetValue(_attach);
        try
        {
            var fault = Fault.Parse(text);
            fleet.Robot(fault.Robot);
            return fault.Kind == FaultKind.ClockJump && isVirtual
                    ? throw new FormatException("a virtual flight has no wall clock to jump. Leave out --virtual.")
                : fault.Kind == FaultKind.RadioDown && !isVirtual && !given.GetValue(_namespaces)
                    ? throw new FormatException("radio-down needs a simulated radio. Add --namespaces or --virtual.")
                : onPx4 && !Px4Craft.CanSuffer(fault.Kind, given.GetValue(_attach))
                    ? throw new FormatException($"{Fault.NameOf(fault.Kind)} needs the simulated autopilot.")
                : fault;
        }
        catch (FormatException error)
        {
            throw new InputException($"--fault: {error.Message}");
        }
    }
}
