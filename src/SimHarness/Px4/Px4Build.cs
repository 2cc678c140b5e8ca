using OnboardConsensus.Ground.Parameters;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Children;

namespace OnboardConsensus.Sim.Px4;

/// <summary>How one PX4 is started.</summary>
/// <param name="Onboard">The agent's link: a serial device, or a UDP port on which the harness listens.</param>
/// <param name="Simulator">The variables that tell PX4's script which simulator and airframe it has.</param>
internal sealed record Px4Start(
    byte SystemId,
    int Instance,
    AutopilotAddress Onboard,
    int TruthPort,
    IReadOnlyDictionary<string, string> Simulator,
    IReadOnlyDictionary<string, double> Parameters
);

/// <summary>An already built PX4 SITL, and how to start it.</summary>
internal sealed record Px4Build(string Folder)
{
    /// <summary>
    /// The parameter files for this build's version. They are needed before PX4 runs, so the version is told by
    /// searching the binary for a parameter that v1.18 added.
    /// </summary>
    public ParameterFiles ParameterFiles =>
        field ??=
            File.ReadAllBytes(Path.Combine(Folder, "bin", "px4")).AsSpan().IndexOf("MAN_OVERRIDE_SPD"u8) >= 0
                ? ParameterFiles.FromV118
                : ParameterFiles.BeforeV118;

    /// <param name="folder">PX4's source tree, or the build folder in it.</param>
    public static Px4Build Find(string folder) =>
        new[]
        {
            folder,
            Path.Combine(folder, "build", "px4_sitl_default"),
            Path.Combine(folder, "build", "px4_sitl_sih"),
        }
            .Where(each => File.Exists(Path.Combine(each, "bin", "px4")) && Directory.Exists(Path.Combine(each, "etc")))
            .Select(each => new Px4Build(Path.GetFullPath(each)))
            .FirstOrDefault()
        ?? throw new InputException(
            $"--px4: {folder} holds no built PX4. Name the folder with bin/px4 and etc/, or the source tree above it."
        );

    /// <summary>The variables for PX4's built-in quadrotor simulator.</summary>
    public static Dictionary<string, string> Sih(double speed) =>
        speed == 1
            ? new() { ["PX4_SYS_AUTOSTART"] = "10040" }
            : new() { ["PX4_SYS_AUTOSTART"] = "10040", ["PX4_SIM_SPEED_FACTOR"] = $"{speed}" };

    public Child Start(Px4Start start, string workingFolder, string logPath)
    {
        int instance = start.Instance;
        double speed = double.Parse(start.Simulator.GetValueOrDefault("PX4_SIM_SPEED_FACTOR", "1"));
        string script = Path.Combine(Directory.CreateDirectory(workingFolder).FullName, "start.sh");
        File.WriteAllLines(
            script,
            [
                // PX4's own script, but for the system id, which it takes from the instance.
                $"sed 's/^param set MAV_SYS_ID .*/param set MAV_SYS_ID {start.SystemId}/' etc/init.d-posix/rcS > rcS",
                ". ./rcS",
                // Set the parameters again, because rcS overrides any that equal PX4's own default.
                // As rcS does, stretch COM_OF_LOSS_T by the speed.
                .. start.Parameters.Select(each =>
                    $"param set {each.Key} {each.Value * (each.Key == "COM_OF_LOSS_T" ? Math.Max(1, speed) : 1)}"
                ),
                // The camera's and the gimbal's links only cost CPU here. The other two start again toward this flight's ports.
                $"mavlink stop -u {14280 + instance}",
                $"mavlink stop -u {13030 + instance}",
                $"mavlink stop -u {14580 + instance}",
                $"mavlink stop -u {19450 + instance}",
                start.Onboard.Kind == LinkKind.Serial
                    ? $"mavlink start -d {new FileInfo(start.Onboard.Target).LinkTarget} -b 921600 -m onboard -r 80000"
                    : $"mavlink start -x -u {14580 + instance} -r 4000000 -f -m onboard -o {start.Onboard.Number}",
                $"mavlink start -x -u {19450 + instance} -r 400000 -m custom -o {start.TruthPort}",
                .. start.Parameters.GetValueOrDefault("SENS_EN_GPSSIM", 1) == 0
                    ? ["sensor_gps_sim stop"]
                    : Array.Empty<string>(),
                // Nobody reads the flight log, which costs CPU.
                "logger stop",
                "true",
            ]
        );
        Dictionary<string, string> environment = start
            .Parameters.Select(parameter => KeyValuePair.Create($"PX4_PARAM_{parameter.Key}", $"{parameter.Value}"))
            .Concat(start.Simulator)
            .ToDictionary();
        return new Child(
            [
                Path.Combine(Folder, "bin", "px4"),
                "-d",
                "-i",
                $"{instance}",
                "-w",
                workingFolder,
                "-s",
                script,
                Path.Combine(Folder, "etc"),
            ],
            logPath,
            environment
        );
    }
}
