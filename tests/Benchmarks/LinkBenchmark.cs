using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.Diagnostics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Tests;

namespace OnboardConsensus.Benchmarks;

internal static class LinkBenchmark
{
    /// <summary>Every craft says what PX4 SITL said in a recorded flight. Each may also be sent a full pose 50 times a second.</summary>
    public static void Bytes()
    {
        (double AtS, byte[] Frame)[] said = [.. Recorded("tests/data/px4/nominal-flight.tlog")];
        double lastsS = said[^1].AtS;
        Console.WriteLine($"PX4 sends {said.Sum(each => each.Frame.Length) / lastsS / 1000:0.0} kB/s");
        foreach (int robots in new[] { 2, 16 })
        {
            var pair = new TunnelPair(robots);
            void Play()
            {
                int next = 0;
                pair.RadioBytes = default;
                pair.Wait(lastsS, step =>
                {
                    for (; next < said.Length && said[next].AtS <= step * TunnelPair.StepS; next++)
                    {
                        pair.Crafts.Keys.ToList().ForEach(id => pair.Hear(id, said[next].Frame));
                    }

                    pair.Crafts.Keys.Where(_ => step % 4 == 0)
                        .ToList()
                        .ForEach(id => pair.Send(new MavlinkWriter(id, 197).Write(new Odometry { EstimatorType = 2 })));
                });
            }

            // The first playing teaches the craft which messages are streams.
            Play();
            Play();
            Console.WriteLine(
                $"{robots} craft, for each, with IP headers: telemetry {pair.RadioBytes.Down / lastsS / robots / 1000:0.0} kB/s, poses {pair.RadioBytes.Up / lastsS / robots / 1000:0.0} kB/s"
            );
        }
    }

    /// <summary>The laptop's programs run in robot 2's namespace, so that they reach robot 1 over the lossy mesh.</summary>
    public static void Flooded()
    {
        if (!NetworkNamespace.IsInside)
        {
            using Process inside = Process.Start(
                new ProcessStartInfo(
                    "unshare",
                    [
                        "--map-root-user",
                        "--net",
                        "sh",
                        "-c",
                        "ip link set lo up && exec \"$0\" link-flood",
                        Environment.ProcessPath,
                    ]
                )
                {
                    Environment = { [NetworkNamespace.InsideVariable] = "1" },
                }
            );
            inside.WaitForExit();
            return;
        }

        Fleet fleet = FleetFile.Load("examples/paper.toml");
        var options = new FlightOptions(fleet, Features.On(fleet.Grid, null), Seed: 1)
        {
            InNamespaces = true,
            Radio = new(Loss: 0.3),
            LandsAtConsensus = false,
            OutFolder = Directory.CreateTempSubdirectory().FullName,
        };
        using var rig = new ProcessRig(options, new RigSetup());
        using var laptop = new LinkedLaptop(rig.FleetPath, rig.Beside(2), host: "10.77.0.2");
        List<double> gapsMs = SetpointBenchmark.WatchGaps(rig);
        Range flooded = default;
        using var operatorThread = new WorkerThread("operator", stopping => flooded = Operate(rig, laptop, gapsMs));
        WorkerThread.RaiseOwnPriority();
        FlightResult result = new FlightDirector(options, rig).Fly();
        Console.WriteLine($"during the flood: {SetpointBenchmark.Describe(gapsMs[flooded])}");
        Console.WriteLine(
            $"whole flight: {SetpointBenchmark.Describe(gapsMs)}; {string.Join(", ", result.Robots.Select(robot => robot.Remark))}"
        );
    }

    /// <returns>Which of the gaps fell within the flood.</returns>
    private static Range Operate(ProcessRig rig, LinkedLaptop laptop, List<double> gapsMs)
    {
        Await(() =>
            rig.ViewOf(0).Phase == FlightPhase.Surveying
            && laptop.Log.Contains("robot 1: linked", StringComparison.Ordinal)
        );
        Console.WriteLine($"quiet: {RoundTrips(laptop)}");
        long sent = 0;
        int firstGap = gapsMs.Count;
        byte[][] frames =
        [
            .. Enumerable.Range(0, 10).Select(index => TunnelPair.Frame((uint)(50_000 + index), new byte[250])),
        ];
        using var flood = new WorkerThread("flood", stopping =>
        {
            while (!stopping.WaitHandle.WaitOne(1))
            {
                foreach (byte[] frame in frames)
                {
                    laptop.Send(frame);
                    sent++;
                }
            }
        });
        var flooding = Stopwatch.StartNew();
        Console.WriteLine($"flooded: {RoundTrips(laptop)}");
        var landing = Stopwatch.StartNew();
        using var land = new Child(
            [
                .. rig.Beside(2),
                Path.Combine(AppContext.BaseDirectory, "onboard-ground"),
                "land",
                rig.FleetPath,
                "--timeout",
                "60",
            ],
            "/dev/null"
        );
        Await(() => !land.IsRunning);
        Console.WriteLine(
            $"land exited with {land.ExitCode} after {landing.Elapsed.TotalSeconds:0.0} s, under a flood of {sent * 262 / flooding.Elapsed.TotalSeconds / 1e6:0.0} MB/s"
        );
        return firstGap..gapsMs.Count;
    }

    private static void Await(Func<bool> condition)
    {
        while (!condition())
        {
            Thread.Sleep(50);
        }
    }

    /// <summary>From a program to robot 1's autopilot and back, for half a minute.</summary>
    private static string RoundTrips(LinkedLaptop laptop)
    {
        const int Count = 150;
        ConcurrentBag<double> tripsMs = [];
        void Note(byte[] bytes)
        {
            if (new MavlinkFrame(bytes) is { SystemId: 1 } frame && frame.TryRead(out Timesync answer))
            {
                tripsMs.Add(Stopwatch.GetElapsedTime(answer.Ts1).TotalMilliseconds);
            }
        }

        laptop.Received += Note;
        for (int index = 0; index < Count; index++)
        {
            laptop.Send(new MavlinkWriter(255, 195).Write(new Timesync { Ts1 = Stopwatch.GetTimestamp() }));
            Thread.Sleep(200);
        }

        laptop.Received -= Note;
        double[] sorted = [.. tripsMs.Order()];
        return $"{sorted.Length} of {Count} round trips came back, in {sorted[sorted.Length / 2]:0} ms at the median and {sorted[^1]:0} ms at most";
    }

    private static IEnumerable<(double AtS, byte[] Frame)> Recorded(string tlog)
    {
        byte[] bytes = File.ReadAllBytes(tlog);
        for (int at = 0; at < bytes.Length; at += 8 + new MavlinkFrame(bytes.AsSpan(at + 8)).AnnouncedBytes)
        {
            byte[] frame = bytes[(at + 8)..(at + 8 + new MavlinkFrame(bytes.AsSpan(at + 8)).AnnouncedBytes)];
            if (new MavlinkFrame(frame).ComponentId == Mav.AutopilotComponent)
            {
                yield return (
                    (BinaryPrimitives.ReadInt64BigEndian(bytes.AsSpan(at)) - BinaryPrimitives.ReadInt64BigEndian(bytes))
                        / 1e6,
                    frame
                );
            }
        }
    }
}
