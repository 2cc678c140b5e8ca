using System.Diagnostics;
using OnboardConsensus.Agent.Configuration;
using OnboardConsensus.Agent.Platform;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Benchmarks;

/// <summary>The gaps between setpoints as the autopilot's end of a pty receives them, over ten minutes with every core busy.</summary>
internal static class SetpointBenchmark
{
    public static void Run()
    {
        Fleet fleet = FleetFile.Edit(FleetFile.Load("examples/paper.toml"), settings => settings["mission"]["duration_s"] = 600);
        var options = new FlightOptions(fleet, Features.On(fleet.Grid, null), Seed: 1) { OverPty = true, LandsAtConsensus = false };
        List<WorkerThread> hogs = [.. Enumerable.Range(0, Environment.ProcessorCount).Select(_ => new WorkerThread("hog", Spin))];
        using var rig = new ProcessRig(options, new RigSetup());
        List<double> gapsMs = WatchGaps(rig);

        // This thread stands in for the autopilot, which has a processor of its own.
        WorkerThread.RaiseOwnPriority();
        FlightResult result = new FlightDirector(options, rig).Fly();

        hogs.ForEach(hog => hog.Dispose());
        Console.WriteLine($"{result.FlightS:0} s of flight, {hogs.Count} busy threads beside two agents and their rendered cameras; {string.Join(", ", result.Robots.Select(robot => robot.Remark))}");
        Console.WriteLine(Describe(gapsMs));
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

    public static string Describe(List<double> gapsMs)
    {
        gapsMs.Sort();
        return $"{gapsMs.Count} setpoints, 50 ms apart by design: median gap {gapsMs[gapsMs.Count / 2]:0} ms, 99.9% within {gapsMs[(int)(gapsMs.Count * 0.999)]:0} ms, longest {gapsMs[^1]:0} ms";
    }

    private static void Spin(CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested)
        {
        }
    }
}
