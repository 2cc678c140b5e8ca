using System.CommandLine;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Hosting.Systemd;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Agent.Autopilot;
using OnboardConsensus.Agent.Gpio;
using OnboardConsensus.Agent.Hosting;
using OnboardConsensus.Mission.Settings;
using Serilog;
using Serilog.Core;
using Serilog.Events;

namespace OnboardConsensus.Agent.Cli;

internal static class RunCommand
{
    public static Option<string> RecordsOption() =>
        new("--records")
        {
            Description = "The folder for maps and flight records.",
            HelpName = "folder",
            DefaultValueFactory = _ => Environment.GetEnvironmentVariable("STATE_DIRECTORY") ?? "records",
        };

    public static Option<int?> RobotOption() =>
        new("--robot")
        {
            Description =
                "This craft's id in the fleet file. Left out, it is the system id of the autopilot on the serial port.",
            HelpName = "id",
        };

    public static Command Create()
    {
        FleetArgument file = new();
        Option<int?> robot = RobotOption();
        Option<string> records = RecordsOption();
        Option<ulong?> seed = new("--seed") { Description = "Fixes the walk. Random if left out." };
        Option<double> timeScale = CommandLine.Number(
            "--time-scale",
            "The speed of a sped-up simulator. Never for a real craft.",
            1,
            0.1,
            100
        );
        Option<string?> simClock = new("--sim-clock")
        {
            Description =
                "Follow this clock of a running onboard-sim, which passes it. Only a simulated autopilot is armed.",
            HelpName = "file",
        };
        Option<bool> verify = new(ReloadRequest.VerifyOption)
        {
            Description = "Only read the files, and exit with 2 if the agent could not start on them.",
        };
        var command = new Command("run", "Wait for a start, fly the mission, and land.")
        {
            robot,
            records,
            seed,
            timeScale,
            simClock,
            verify,
        };
        file.AddTo(command);
        command.SetAction(given =>
        {
            Fleet fleet = file.Load(given);
            Verify(fleet, given.GetValue(robot));
            if (given.GetValue(verify))
            {
                return CommandLine.Success;
            }

            IClock clock = ClockOf(given.GetValue(simClock), given.GetValue(timeScale));
            using var supervision = new Supervision();
            return (given.GetValue(robot) is { } id ? fleet.Robot(id) : Identify(fleet, supervision)) is { } self
                ? Run(
                    new RunOptions(fleet, self, given.GetValue(records)!, given.GetValue(seed) ?? Nonce.Next()),
                    clock,
                    supervision
                )
                : CommandLine.Success;
        });
        return command;
    }

    private static IClock ClockOf(string? simClockPath, double timeScale)
    {
        if (simClockPath is null)
        {
            return new MonotonicClock(timeScale);
        }

        ClockFile file = ClockFile.Open(simClockPath)
            ?? throw new InputException(
                $"--sim-clock: {simClockPath} is not the clock of a running onboard-sim. Leave it out."
            );
        return new SimulatorClock(file, file.Scale);
    }

    /// <summary>Reports mistakes in the settings at once, without waiting for an autopilot to connect.</summary>
    private static void Verify(Fleet fleet, int? id)
    {
        FleetKey.For(fleet);
        if (id is null)
        {
            SystemIdProbe.AddressIn(fleet);
        }

        // A craft needs only its own calibration file. Until its id is known, check every one that may be its own.
        IEnumerable<RobotSettings> candidates = id is { } known
            ? [fleet.Robot(known)]
            : fleet
                .Robots.Where(robot =>
                    robot.CameraSettings.CalibrationPath is var path
                    && (path is null || path == fleet.Camera.CalibrationPath || File.Exists(path))
                )
                .DefaultIfEmpty(fleet.Robots[0]);
        foreach (RobotSettings robot in candidates)
        {
            robot.CameraModelOf();
        }

        IMarkerDetector.Create(fleet.Markers.Detector, fleet.Markers.Dictionary).Dispose();
    }

    private static RobotSettings? Identify(Fleet fleet, Supervision supervision)
    {
        // Tell systemd that the agent is ready, so that the computer's boot does not wait for an autopilot.
        supervision.Notify(ServiceState.Ready);
        using var stop = new StopRequest();
        using var probe = new SystemIdProbe(fleet);
        string[] chips = [.. fleet.Robots.Select(robot => robot.GpioChip ?? fleet.Gpio.Chip).Distinct()];
        var clock = new MonotonicClock();
        using var led = new Panel(
            new GpioSettings(chips[0], chips.Length == 1 ? fleet.Gpio.LedPin : null, null, null),
            clock,
            new Inbox(clock)
        );
        Console.WriteLine($"Listening on {probe.Address} for the autopilot's system id, since --robot was not given.");
        string said = "";
        while (
            !stop.Token.WaitHandle.WaitOne(SystemIdProbe.Period)
            && !supervision.Reload.MayRestart(isIdle: true, Console.WriteLine)
        )
        {
            supervision.NoteTurn();
            if (probe.Poll() is { } found)
            {
                supervision.Notify(new ServiceState("STATUS="));
                return found;
            }

            if (string.Join(' ', probe.Problems.AsEnumerable()) is var problems && problems != said)
            {
                Console.WriteLine(said = problems);
                supervision.Notify(new ServiceState($"STATUS={said}"));
            }
        }

        return null;
    }

    private static int Run(RunOptions options, IClock clock, Supervision supervision)
    {
        // Behind a queue that drops when full, so that a blocked terminal cannot delay a setpoint.
        using Logger log = new LoggerConfiguration()
            .MinimumLevel.Override("Microsoft", LogEventLevel.Warning)
            .WriteTo.Async(
                queued => queued.Console(outputTemplate: "{Level:u3} {Message:lj}{NewLine}{Exception}"),
                bufferSize: 1000
            )
            .CreateLogger();
        using var devices = new Devices(options.Fleet, options.Robot, clock, options.Seed, text =>
            log.Warning("{Problem:l}", text)
        );
        using var worker = new AgentWorker(options, devices, clock, supervision, log);

        // The empty builder, because the default one watches the whole working directory for changes.
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings());
        builder.Services.AddSerilog(log);
        builder.Services.AddSingleton<IHostedService>(worker);
        builder.Services.Configure<HostOptions>(settings => settings.ShutdownTimeout = Timeout.InfiniteTimeSpan);
        using IHost host = builder.Build();
        host.Start();
        worker.ExecuteTask!.ContinueWith(
            _ => host.Services.GetRequiredService<IHostApplicationLifetime>().StopApplication(),
            TaskScheduler.Default
        );
        host.WaitForShutdown();
        return worker.ExecuteTask is { IsFaulted: true } ? CommandLine.Failed : CommandLine.Success;
    }
}
