using System.CommandLine;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Agent.Autopilot;
using OnboardConsensus.Agent.Hosting;
using OnboardConsensus.Mission;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Agent.Cli;

internal static class CheckCommand
{
    public static Command Create()
    {
        FleetArgument file = new();
        Option<int?> robot = RunCommand.RobotOption();
        Option<string> records = RunCommand.RecordsOption();
        Option<double> timeout = CommandLine.Number(
            "--timeout",
            "Seconds to wait for every check to pass.",
            12,
            1,
            3600
        );
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command("check", "Run the preflight checks, each with its remedy. It never arms.")
        {
            robot,
            records,
            timeout,
            json,
        };
        file.AddTo(command);
        command.SetAction(given =>
        {
            Fleet fleet = file.Load(given);
            CheckResult[] results = Check(
                fleet,
                given.GetValue(robot),
                given.GetValue(records)!,
                given.GetValue(timeout)
            );
            Array.ForEach(results, result => Print(result, given.GetValue(json)));
            return AllPass(results) ? CommandLine.Success : CommandLine.Failed;
        });
        return command;
    }

    private static CheckResult[] Check(Fleet fleet, int? id, string recordsPath, double timeoutS)
    {
        RobotSettings? self = id is { } given ? fleet.Robot(given) : RunningHere(fleet);
        if (self is null)
        {
            var clock = new MonotonicClock();
            using var probe = new SystemIdProbe(fleet);
            while ((self = probe.Poll() ?? RunningHere(fleet)) is null)
            {
                if (clock.NowS > timeoutS && probe.Problems.Length > 0)
                {
                    return probe.Problems;
                }

                Thread.Sleep(SystemIdProbe.Period);
            }
        }

        return IsListening(self.Address.Port)
            ? AskRunningAgent(fleet, self, timeoutS)
            : Measure(fleet, self, recordsPath, timeoutS);
    }

    /// <summary>
    /// The robot whose agent listens on this computer, or null.
    /// This needs each robot to have its own port, as by default.
    /// </summary>
    private static RobotSettings? RunningHere(Fleet fleet) =>
        fleet.Robots.Where(robot => IsListening(robot.Address.Port)).ToArray() switch
        {
            [] => null,
            [var one] => one,
            _ => throw new InputException("--robot is needed, since several robots' ports are open on this computer."),
        };

    private static bool AllPass(CheckResult[] results) =>
        results.Length > 0 && results.All(result => result.Level != CheckLevel.Fail);

    private static bool IsListening(int port) =>
        System
            .Net.NetworkInformation.IPGlobalProperties.GetIPGlobalProperties()
            .GetActiveTcpListeners()
            .Any(listener => listener.Port == port);

    // The serial port and the camera have one owner, so a running agent is asked for its own results.
    private static CheckResult[] AskRunningAgent(Fleet fleet, RobotSettings self, double timeoutS)
    {
        RobotSettings here = self.Address.Loopback is not null
            ? self
            : self with
            {
                Address = self.Address with { Host = "127.0.0.1" },
            };
        using var client = new FleetClient(fleet with { Robots = [here] }, Console.Error.WriteLine);
        client.WaitUntil(crafts => AllPass(crafts[0].Report?.Checks ?? []), timeoutS);
        return client.Read(crafts => crafts[0].Report?.Checks)
            ??
            [
                CheckResult.Fail(
                    "agent",
                    $"port {self.Address.Port} is taken by a program that does not answer as robot {self.Id} of this fleet",
                    "If it is the agent, restart it so that it reads the present fleet file and key."
                ),
            ];
    }

    private static CheckResult[] Measure(Fleet fleet, RobotSettings self, string recordsPath, double timeoutS)
    {
        var clock = new MonotonicClock();
        var folder = new RecordFolder(recordsPath, self.Id);
        using var devices = new Devices(fleet, self, clock, seed: 0, Console.Error.WriteLine, onlyChecks: true);
        string? diskError = ProbeDisk(recordsPath);
        using WorkerThread monitor = HostMonitor.Start(self, devices, clock, folder.Path, () => diskError);
        var boot = new BootInfo(
            self.Id,
            0,
            Nonce.Next(),
            1,
            devices.CameraModel,
            diskError is null ? folder.Resume(fleet, Console.Error.WriteLine) : null
        );
        var core = new MissionCore(fleet, boot, new LiveOutput(devices, null, clock, _ => { }));

        // A mission that is already stopping refuses every start.
        devices.Inbox.Post(InputKind.StopSignal);
        using var stop = new StopRequest();

        // The time is counted in ticks, so that a slow start or a busy computer takes none of it from the devices.
        for (
            double waitedS = 0;
            waitedS < timeoutS && !stop.Token.IsCancellationRequested && !core.Preflight.Passed;
            waitedS += InputBatch.TickS
        )
        {
            clock.SleepUntil(clock.NowS + InputBatch.TickS);
            core.Apply(devices.Inbox.DrainWithTick());
        }

        if (!core.Preflight.Passed)
        {
            // The last results may be a second old.
            core.Preflight.Run(clock.NowS);
        }

        core.LeaveLink();
        return core.Preflight.Results;
    }

    private static string? ProbeDisk(string recordsPath)
    {
        try
        {
            File.Create(
                    Path.Combine(Directory.CreateDirectory(recordsPath).FullName, $".probe-{Environment.ProcessId}"),
                    1,
                    FileOptions.DeleteOnClose
                )
                .Dispose();
            return null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return error.Message;
        }
    }

    private static void Print(CheckResult result, bool json)
    {
        if (json)
        {
            CommandLine.PrintJson(
                new JsonObject
                {
                    ["check"] = result.Name,
                    ["level"] = Choices.NameOf(result.Level),
                    ["detail"] = result.Detail,
                    ["remedy"] = result.Remedy,
                }
            );
            return;
        }

        Console.WriteLine(
            CommandLine.Printable(
                $"{Choices.NameOf(result.Level).ToUpperInvariant()}  {result.Name.PadRight(12)} {result.Detail}"
            )
        );
        if (result.Remedy is not null)
        {
            Console.WriteLine(CommandLine.Printable(new string(' ', 19) + result.Remedy));
        }
    }
}
