using System.Diagnostics;
using System.Net.Sockets;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Benchmarks;

/// <summary>What the packaged x64 agent costs, with a serial link, one peer, and every VGA frame inspected at 30 a second.</summary>
internal static class FootprintBenchmark
{
    private static readonly string Program = Path.GetFullPath("artifacts/native/amd64/onboard-agent");

    public static void Run()
    {
        if (!File.Exists(Program))
        {
            Console.WriteLine("Run tools/package first.");
            return;
        }

        WorkerThread.RaiseOwnPriority();
        MeasureCpuAndStart();
        MeasureMemory();
    }

    // The uniform walk with footprint sensing never finishes and wants every frame, which is the heaviest case.
    private static FlightOptions Flight(double durationS)
    {
        Fleet fleet = FleetFile.Edit(FleetFile.Load("examples/paper.toml"), settings =>
            (settings["mission"]["duration_s"], settings["mission"]["sensing"], settings["mission"]["range"]) = (
                durationS,
                "footprint",
                "mesh"
            )
        );
        fleet = FleetFile.Edit(fleet, settings => settings["safety"]["endurance_s"] = Math.Max(900, 2 * durationS));
        return new FlightOptions(fleet, Features.On(fleet.Grid, null), Seed: 1)
        {
            OverPty = true,
            LandsAtConsensus = false,
        };
    }

    private static ProcessRig Rig(FlightOptions options) =>
        new(options, new RigSetup { Programs = { [1] = Program, [2] = Program } });

    private static void MeasureCpuAndStart()
    {
        using ProcessRig rig = Rig(Flight(600));
        using var agent = Process.GetProcessById(rig.Agents[1].Child.Id);
        double PercentOver(double seconds)
        {
            agent.Refresh();
            (TimeSpan before, double untilS) = (agent.TotalProcessorTime, rig.NowS + seconds);
            while (rig.NowS < untilS)
            {
                rig.Advance();
            }

            agent.Refresh();
            return 100 * (agent.TotalProcessorTime - before).TotalSeconds / seconds;
        }

        PercentOver(9);
        double waiting = PercentOver(15);
        rig.Command(CommandKind.Start, [1, 2]);
        PercentOver(7);
        double flying = PercentOver(20);
        Console.WriteLine(
            $"CPU: {waiting:0.0}% of a core waiting, {flying:0.0}% {rig.ViewOf(1).Phase}; {agent.WorkingSet64 / 1e6:0.0} MB resident"
        );
        rig.Disturb(0, FaultKind.AgentKill, active: true);
        Console.WriteLine(
            $"READY=1 after {Enumerable.Range(0, 5).Max(_ => SecondsToReady(rig.FleetPath)):0.000} s, the slowest of 5 starts"
        );
    }

    private static double SecondsToReady(string fleetPath)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        using var systemd = new Socket(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified);
        systemd.Bind(new UnixDomainSocketEndPoint($"{folder}/notify"));
        var watch = Stopwatch.StartNew();
        using (
            new Child(
                [Program, "run", "--config", fleetPath, "--robot", "1", "--records", $"{folder}"],
                "/dev/null",
                new Dictionary<string, string> { ["NOTIFY_SOCKET"] = $"{folder}/notify" }
            )
        )
        {
            systemd.Receive(new byte[64]);
            watch.Stop();
        }

        folder.Delete(recursive: true);
        return watch.Elapsed.TotalSeconds;
    }

    private static void MeasureMemory()
    {
        FlightOptions options = Flight(3600) with { Speed = 20 };
        using ProcessRig rig = Rig(options);
        List<string> residentMb = [];
        new FlightDirector(options, rig).Fly(director =>
        {
            if (director.ElapsedS >= 600 * (residentMb.Count + 1) && residentMb.Count < 6)
            {
                using var agent = Process.GetProcessById(rig.Agents[1].Child.Id);
                residentMb.Add($"{agent.WorkingSet64 / 1e6:0.0} MB ({director.Views[1].Phase})");
            }
        });
        Console.WriteLine(
            $"resident every 10 minutes of a simulated hour at 20 times real time: {string.Join(", ", residentMb)}"
        );
    }
}
