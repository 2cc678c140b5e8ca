using System.Buffers.Binary;
using System.Diagnostics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Benchmarks;

/// <summary>The gaps between setpoints as the autopilot's end of a pty receives them, over ten minutes with every core busy.</summary>
internal static class SetpointBenchmark
{
    public static void Run()
    {
        Fleet fleet = FleetFile.Edit(FleetFile.Load("examples/paper.toml"), settings =>
            settings["mission"]["duration_s"] = 600
        );
        var options = new FlightOptions(fleet, Features.On(fleet.Grid, null), Seed: 1)
        {
            OverPty = true,
            LandsAtConsensus = false,
            OutFolder = Directory.CreateTempSubdirectory().FullName,
        };
        List<Child> hogs =
        [
            .. Enumerable
                .Range(0, Environment.ProcessorCount)
                .Select(_ => new Child(["sh", "-c", "while :; do :; done"], "/dev/null")),
        ];
        using var rig = new ProcessRig(options, new RigSetup());
        List<double> gapsMs = WatchGaps(rig);

        // This thread stands in for the autopilot, which has a processor of its own.
        WorkerThread.RaiseOwnPriority();
        FlightResult result = new FlightDirector(options, rig).Fly();

        hogs.ForEach(hog => hog.Dispose());
        Console.WriteLine(
            $"{result.FlightS:0} s of flight, {hogs.Count} busy processes beside two agents and their rendered cameras; {string.Join(", ", result.Robots.Select(robot => robot.Remark))}"
        );
        Console.WriteLine($"as sent: {DescribeSent(options.OutFolder)}");
        Console.WriteLine($"as received: {Describe(gapsMs)}; records in {options.OutFolder}");
    }

    public static List<double> WatchGaps(IFleetRig rig)
    {
        List<double> gapsMs = [];
        foreach (SimulatedCraft craft in rig.Crafts.Cast<SimulatedCraft>())
        {
            var sinceLast = new Stopwatch();
            craft.Px4.Commander.SetpointReceived += () =>
            {
                gapsMs.Add(sinceLast.Elapsed.TotalMilliseconds);
                sinceLast.Restart();
            };
        }

        return gapsMs;
    }

    private static string DescribeSent(string records) =>
        Describe([.. Directory.GetFiles(records, "*.tlog", SearchOption.AllDirectories).SelectMany(SentGapsMs)]);

    public static string Describe(List<double> gapsMs)
    {
        gapsMs.Sort();
        return $"{gapsMs.Count} setpoints, 50 ms apart by design: median gap {gapsMs[gapsMs.Count / 2]:0} ms, 99.9% within {gapsMs[(int)(gapsMs.Count * 0.999)]:0} ms, longest {gapsMs[^1]:0} ms";
    }

    /// <summary>From the agent's own .tlog, in which each frame follows its time in microseconds.</summary>
    private static IEnumerable<double> SentGapsMs(string tlog)
    {
        byte[] bytes = File.ReadAllBytes(tlog);
        List<long> sentUs = [];
        for (int at = 0; at < bytes.Length; at += 8 + new MavlinkFrame(bytes.AsSpan(at + 8)).AnnouncedBytes)
        {
            sentUs.AddRange(
                new MavlinkFrame(bytes.AsSpan(at + 8)).MessageId == SetPositionTargetLocalNed.Info.Id
                    ? [BinaryPrimitives.ReadInt64BigEndian(bytes.AsSpan(at))]
                    : []
            );
        }

        return sentUs.Zip(sentUs.Skip(1), (earlier, later) => (later - earlier) / 1000.0);
    }
}
