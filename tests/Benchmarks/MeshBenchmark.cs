using System.Diagnostics;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Tests;

namespace OnboardConsensus.Benchmarks;

internal static class MeshBenchmark
{
    /// <summary>A million mutations each, with the live heap measured as they go.</summary>
    public static void Fuzz()
    {
        foreach (string kind in new[] { "peer messages", "MAVLink bytes" })
        {
            using var fuzzer = new Fuzzer(".", "field.toml", seed: 2);
            List<long> heapKb = [];
            fuzzer.EveryQuarterMillion += () => heapKb.Add(GC.GetTotalMemory(forceFullCollection: true) >> 10);
            var watch = Stopwatch.StartNew();
            (kind == "peer messages" ? (Action<int>)fuzzer.PeerMessages : fuzzer.MavlinkBytes)(1_000_001);
            Console.WriteLine(
                $"{kind}: a million mutations in {watch.Elapsed.TotalSeconds:0} s, {fuzzer.Delivered} past the tag or checksum; heap at each quarter {string.Join(", ", heapKb)} kB"
            );
        }
    }

    /// <summary>What two craft send each other, both ways together, with headers and tags.</summary>
    public static void Traffic()
    {
        foreach (string example in new[] { "paper.toml", "field.toml" })
        {
            foreach (int side in new[] { 8, 26 })
            {
                Fleet fleet = FleetFile.Edit(FleetFile.Load($"examples/{example}"), settings =>
                    (settings["grid"]["columns"], settings["grid"]["rows"], settings["mission"]["duration_s"]) = (
                        side,
                        side,
                        900
                    )
                );
                var options = new FlightOptions(fleet, Features.On(fleet.Grid, null), Seed: 1)
                {
                    RendersPixels = false,
                };
                using var rig = new VirtualRig(options);
                (long Bytes, int Steps, long Last) surveying = default;
                new FlightDirector(options, rig).Fly(director =>
                    surveying = director.Views.All(view => view.Phase == FlightPhase.Surveying)
                        ? (surveying.Bytes + rig.RadioBytes - surveying.Last, surveying.Steps + 1, rig.RadioBytes)
                        : surveying with
                        {
                            Last = rig.RadioBytes,
                        }
                );
                Console.WriteLine(
                    $"{example}, {side * side} nodes: {surveying.Bytes / (surveying.Steps * 0.05):0} B/s per link while surveying"
                );
            }
        }
    }

    public static void SixteenAgents()
    {
        string folder = Directory.CreateTempSubdirectory().FullName,
            path = Path.Combine(folder, "fleet.toml");
        File.WriteAllText(
            path,
            """
            format = 1
            grid = { columns = 12, rows = 12, spacing_m = 3 }
            mission = { walk = "informed", fusion = "evidence", range = "mesh", duration_s = 400 }
            markers = { size_m = 1.5 }
            camera = { width_px = 320, height_px = 240, rate_hz = 8 }
            safety = { speed_m_s = 2, climb_m_s = 1.5, fence_margin_m = 2 }

            """
                + string.Concat(
                    Enumerable
                        .Range(1, 16)
                        .Select(id =>
                            $"[[robot]]\nid = {id}\naltitude_m = {3.2 + (0.8 * id):0.0}\npad_m = [{(id % 2 == 0 ? -3 : 36)}, {3 * ((id + 1) / 2)}]\n"
                        )
                )
        );
        using Process flight = Process.Start(
            new ProcessStartInfo(
                Path.Combine(AppContext.BaseDirectory, "onboard-sim"),
                [
                    "fly",
                    path,
                    "--namespaces",
                    "--loss",
                    "0.3",
                    "--delay-ms",
                    "30",
                    "--jitter-ms",
                    "20",
                    "--fault",
                    "radio-down@20+60:5",
                    "--fault",
                    "agent-restart@4+10:1",
                    "--fault",
                    "late-start@30:9",
                    "--out",
                    folder,
                    "--json",
                ]
            )
            {
                RedirectStandardOutput = true,
            }
        );
        JsonNode result = JsonNode.Parse(flight.StandardOutput.ReadToEnd());
        Console.WriteLine(
            $"16 agents: converged {result["converged"]} after {result["consensus_s"]} s, {result["robots"].AsArray().Count(robot => (bool)robot["landed"])} landed "
                + $"by {result["flight_s"]} s, closest pair {result["min_separation_m"]} m; records in {folder}"
        );
    }

    /// <summary>The gaps between setpoints while a stranger floods the agent's port for half a minute.</summary>
    public static void Flood()
    {
        Fleet fleet = FleetFile.Edit(FleetFile.Load("examples/paper.toml"), settings =>
            settings["mission"]["duration_s"] = 30
        );
        var options = new FlightOptions(fleet, Features.On(fleet.Grid, null), Seed: 1);
        using var rig = new ProcessRig(options, new RigSetup());
        List<double> gapsMs = SetpointBenchmark.WatchGaps(rig);
        byte[] forged = new PeerCodec(fleet.Identity, new byte[32]).Seal(default, new byte[60]);
        (WorkerThread flood, long sent) = (null, 0);
        new FlightDirector(options, rig).Fly(director =>
            flood ??= director.ElapsedS is null
                ? null
                : new WorkerThread("flood", stopping =>
                    sent = Stranger.Flood(rig.Fleet.Robots[0].Address.Port, forged, connections: 12_000, stopping)
                )
        );
        flood.Dispose();
        Console.WriteLine($"{sent} forged messages; {SetpointBenchmark.Describe(gapsMs)}");
    }
}
