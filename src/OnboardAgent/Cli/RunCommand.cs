using System.CommandLine;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using OnboardConsensus.Agent.Configuration;
using OnboardConsensus.Agent.Hosting;
using OnboardConsensus.Agent.Platform;
using Serilog;
using Serilog.Core;
using Serilog.Events;

namespace OnboardConsensus.Agent.Cli;

internal static class RunCommand
{
    public static Option<string> RecordsOption() => new("--records")
    {
        Description = "The folder for maps and flight records.",
        HelpName = "folder",
        DefaultValueFactory = _ => Environment.GetEnvironmentVariable("STATE_DIRECTORY") ?? "records",
    };

    public static Command Create()
    {
        Option<string> config = CommandLine.ConfigOption();
        Option<int> robot = CommandLine.RobotOption();
        Option<string> records = RecordsOption();
        Option<ulong?> seed = new("--seed") { Description = "Fixes the walk. Random if left out." };
        Option<double> timeScale = CommandLine.Number("--time-scale", "The speed of a sped-up simulator. Never for a real craft.", 1, 0.1, 100);
        var command = new Command("run", "Wait for a start, fly the mission, and land.") { config, robot, records, seed, timeScale };
        command.SetAction(given =>
        {
            Fleet fleet = FleetFile.Load(given.GetValue(config)!);
            return Run(new RunOptions(fleet, fleet.Robot(given.GetValue(robot)), given.GetValue(records)!, given.GetValue(seed) ?? Nonce.Next()), new AgentClock(given.GetValue(timeScale)));
        });
        return command;
    }

    private static int Run(RunOptions options, AgentClock clock)
    {
        // Behind a queue that drops when full, so that a blocked terminal cannot delay a setpoint.
        using Logger log = new LoggerConfiguration()
            .MinimumLevel.Override("Microsoft", LogEventLevel.Warning)
            .WriteTo.Async(queued => queued.Console(outputTemplate: "{Level:u3} {Message:lj}{NewLine}{Exception}"), bufferSize: 1000)
            .CreateLogger();
        using var devices = new Devices(options.Fleet, options.Robot, clock, text => log.Warning("{Problem:l}", text));
        using var worker = new AgentWorker(options, devices, clock, log);

        // The empty builder, because the default one watches the whole working directory for changes.
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings());
        builder.Services.AddSerilog(log);
        builder.Services.AddSingleton<IHostedService>(worker);
        builder.Services.Configure<HostOptions>(host => host.ShutdownTimeout = Timeout.InfiniteTimeSpan);
        builder.Build().Run();
        return worker.ExecuteTask is { IsFaulted: true } ? CommandLine.Failed : CommandLine.Success;
    }
}
