using System.CommandLine;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Gazebo;
using OnboardConsensus.Sim.Px4;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Sim.Cli;

/// <summary>The options of `fly` that put real PX4, and Gazebo, in place of the simulated autopilot.</summary>
internal sealed class Px4Arguments
{
    private readonly Option<string?> _gazeboWorld = new("--gazebo-world")
    {
        Description =
            "With --gazebo: the world to which the markers and the craft are added, as a name among PX4's worlds or an SDF file.",
        HelpName = "world",
    };
    private readonly Option<string?> _gazeboModel = new("--gazebo-model")
    {
        Description =
            "With --gazebo: your own airframe, as a name among PX4's models, a folder or an SDF file. [default: x500]",
        HelpName = "model",
    };
    private readonly Option<bool> _gazeboWindow = new("--gazebo-window")
    {
        Description = "With --gazebo: open Gazebo's window.",
    };

    public Option<string?> Build { get; } =
        CommandLine.Folder("--px4", "Fly this already built PX4 SITL in place of the simulated autopilot.");

    public Option<bool> Gazebo { get; } =
        new("--gazebo")
        {
            Description = "With --px4: fly in Gazebo, which then moves the craft and draws their pictures.",
        };

    public Option<bool> NoIsolation { get; } =
        new("--no-isolation")
        {
            Description = "With --px4: stay on this computer's networks, where anyone can command PX4.",
        };

    public Option<bool> Attach { get; } =
        new("--px4-attach")
        {
            Description = "Fly PX4 SITL instances that already run at the fleet file's autopilot addresses.",
        };

    public Option[] All => [Build, Gazebo, _gazeboWindow, _gazeboWorld, _gazeboModel, NoIsolation, Attach];

    public bool AreGiven(ParseResult given) => given.GetValue(Build) is not null || given.GetValue(Attach);

    public void RejectWhatCannotBeFlown(ParseResult given, Fleet fleet, double speed)
    {
        bool attached = given.GetValue(Attach);
        Option? forGazebo = new Option[] { _gazeboWindow, _gazeboWorld, _gazeboModel }.FirstOrDefault(option =>
            given.GetResult(option) is { Implicit: false }
        );
        string? problem =
            forGazebo is not null && !given.GetValue(Gazebo) ? $"{forGazebo.Name} needs --gazebo."
            : given.GetValue(Gazebo) && given.GetValue(Build) is null
                ? "--gazebo needs a built PX4. Add --px4 with PX4's folder."
            : !AreGiven(given) ? null
            : speed > 4 ? "PX4 SITL cannot be flown faster than --speed 4."
            : fleet.Robots.Count > Px4Instance.Count ? $"At most {Px4Instance.Count} craft can be flown on PX4 SITL."
            : attached && fleet.Robots.Any(robot => robot.Id > Px4Craft.MaxAttachedId)
                ? $"PX4 SITL has ports for system ids 1 to {Px4Craft.MaxAttachedId} only. Renumber the robots."
            : attached && fleet.Robots.Any(robot => robot.Autopilot.Kind == LinkKind.Serial)
                ? "--px4-attach arms what it finds, so it takes no serial autopilot. Give each robot its SITL address, like udpin://127.0.0.1:14540."
            : null;
        if (problem is not null)
        {
            throw new InputException(problem);
        }
    }

    /// <returns>Null without --gazebo.</returns>
    public GazeboSetup? ReadGazebo(ParseResult given, Px4Build? px4)
    {
        if (!given.GetValue(Gazebo))
        {
            return null;
        }

        bool hasScreen =
            (Environment.GetEnvironmentVariable("DISPLAY") + Environment.GetEnvironmentVariable("WAYLAND_DISPLAY"))
            != "";
        if (given.GetValue(_gazeboWindow) && !hasScreen)
        {
            throw new InputException(
                "--gazebo-window needs a screen, and DISPLAY is not set. Use --watch for the live page."
            );
        }

        return GazeboSetup.Find(px4!, given.GetValue(_gazeboModel), given.GetValue(_gazeboWorld)) with
        {
            ShowsWindow = given.GetValue(_gazeboWindow),
        };
    }

    /// <summary>
    /// The world as PX4 can fly it.
    /// A setting that cannot be simulated is an error with SIH, and is left out with Gazebo.
    /// </summary>
    /// <param name="notes">Takes a line that names what is left out.</param>
    public World Fit(ParseResult given, World world, Fleet fleet, string path, List<string> notes)
    {
        if (!AreGiven(given))
        {
            return world;
        }

        World[] each = [.. fleet.Robots.Select(world.For)];
        if (each.Any(own => own.UsesGps) && fleet.Placement.Frame == FrameKind.Local)
        {
            throw new InputException(
                $"{path}: on GPS, each PX4 has an origin of its own. Use frame = \"global\" or \"pad\"."
            );
        }

        bool inGazebo = given.GetValue(Gazebo);
        static double OwnDriftM(World own) => own.UsesGps ? WorldFile.SihGpsDriftM : 0;
        (string Key, Func<World, bool> IsBeyond)[] limits =
        [
            ("slope", own => own.Slope != 0),
            ("position.drift_m", own => own.DriftM != OwnDriftM(own)),
            ("position.height_drift_m", own => own.HeightDriftM != OwnDriftM(own)),
            ("position.heading_error_deg", own =>
                own.CompassErrorDeg != 0 && (own.UsesGps || own.Flow is not null || given.GetValue(Attach))
            ),
            ("position.accuracy_swing", own => inGazebo && own.AccuracySwing != World.UsualAccuracySwing),
            ("position.height_error_m", own => inGazebo && own.UsesGps && own.HeightErrorM != 0),
            ("lamp", own => inGazebo && own.Lamps.Length > 0),
            ("craft_grey", own => inGazebo && own.CraftGrey != World.UsualCraftGrey),
            ("camera.readout_s", own => inGazebo && own.Camera.ReadoutS != 0),
        ];
        string beyond = string.Join(", ", limits.Where(limit => each.Any(limit.IsBeyond)).Select(limit => limit.Key));
        if (beyond == "")
        {
            return world;
        }

        string hint = beyond.Contains("drift_m") ? " For a position that drifts, set position.gps = true." : "";
        if (!inGazebo)
        {
            throw new InputException(
                $"{path}: only the simulated autopilot can show {beyond}. Remove that from the file, or fly without PX4.{hint}"
            );
        }

        notes.Add($"{path}: Gazebo cannot show {beyond}, so the flight leaves that out.{hint}");
        static World Shown(World own) =>
            own with
            {
                Slope = 0,
                DriftM = OwnDriftM(own),
                HeightDriftM = OwnDriftM(own),
                HeightErrorM = own.UsesGps ? 0 : own.HeightErrorM,
            };
        return Shown(world) with { ByRobot = world.ByRobot.ToDictionary(own => own.Key, own => Shown(own.Value)) };
    }
}
