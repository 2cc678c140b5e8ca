using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Children;

namespace OnboardConsensus.Sim.Px4;

/// <summary>An already built PX4 SITL, and how to start its built-in quadrotor simulator (SIH).</summary>
internal sealed record Px4Build(string Folder)
{
    /// <summary>PX4's start-up script gives further instances clashing ports.</summary>
    public const int MaxRobotId = 10;

    /// <summary>The files that suit it. They are needed before it can be asked, so a parameter's name in the program tells.</summary>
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

    /// <param name="serialPath">A device for the onboard link, or null for its usual UDP port.</param>
    public Child Start(
        byte systemId,
        string workingFolder,
        string logPath,
        string? serialPath,
        double speed,
        IReadOnlyDictionary<string, double> parameters
    )
    {
        int instance = systemId - 1;
        string script = Path.Combine(Directory.CreateDirectory(workingFolder).FullName, "start.sh");
        File.WriteAllLines(
            script,
            [
                ". etc/init.d-posix/rcS",
                // Again, because the script overrides any that equal PX4's own default. It stretches the timeout by the speed.
                .. parameters
                    .Where(each => each.Key != "COM_OF_LOSS_T")
                    .Select(each => $"param set {each.Key} {each.Value}"),
                // The camera's and the gimbal's links only cost CPU here.
                $"mavlink stop -u {14280 + instance}",
                $"mavlink stop -u {13030 + instance}",
                .. serialPath is null
                    ? []
                    : new[]
                    {
                        $"mavlink stop -u {14580 + instance}",
                        $"mavlink start -d {new FileInfo(serialPath).LinkTarget} -b 921600 -m onboard -r 80000",
                    },
                .. parameters.GetValueOrDefault("SENS_EN_GPSSIM", 1) == 0
                    ? ["sensor_gps_sim stop"]
                    : Array.Empty<string>(),
                // Nobody reads the flight log, which costs CPU.
                "logger stop",
                "true",
            ]
        );
        Dictionary<string, string> environment = parameters.ToDictionary(
            parameter => $"PX4_PARAM_{parameter.Key}",
            parameter => $"{parameter.Value}"
        );
        environment["PX4_SYS_AUTOSTART"] = "10040";
        if (speed != 1)
        {
            environment["PX4_SIM_SPEED_FACTOR"] = $"{speed}";
        }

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
