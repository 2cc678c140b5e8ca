using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Tests;

namespace OnboardConsensus.Benchmarks;

/// <summary>How much ground craft cover, and what their planning costs.</summary>
internal static class SweepBenchmark
{
    // Without pad markers, whose measure of the heading is too rough for one craft to place markers across the whole grid.
    private static readonly Fleet Sixteen = FleetFile.Parse(
        File.ReadAllText("examples/sixteen.toml").Replace("on_pads = true", ""),
        "examples/sixteen.toml"
    );

    public static void Targets()
    {
        foreach (int speedMS in new[] { 1, 3 })
        {
            Fleet lanes = FleetFile.Edit(Some(2), settings =>
            {
                settings["safety"]!["speed_m_s"] = speedMS;
                settings["robot"]![0]!["altitude_m"] = 1.0;
                settings["robot"]![0]!["pad_m"] = new JsonArray(-1.5, 0.0);
                settings["robot"]![1]!["pad_m"] = new JsonArray(-1.5, 21.7);
            });
            Fly($"two craft at 1 and 2 m, {speedMS} m/s", lanes, rendered: true);
        }

        Fly("sixteen.toml", FleetFile.Load("examples/sixteen.toml"), rendered: true);
    }

    public static void SpeedUp()
    {
        double aloneS = Fly("1 craft", Some(1), rendered: false);
        foreach (int count in new[] { 2, 4, 8, 16 })
        {
            Console.WriteLine(
                $"  {aloneS / Fly($"{count} craft", Some(count), rendered: false):0.0} times as fast as one"
            );
        }
    }

    /// <summary>The processor time of each tick, planning included. It counts at the quicker of two identical runs, which leaves out compilation and garbage collection.</summary>
    public static void TickTime()
    {
        const double SideM = 127 * 0.7;
        Fleet fleet = FleetFile.Edit(Sixteen, settings =>
        {
            (settings["grid"]!["columns"], settings["grid"]!["rows"], settings["mission"]!["duration_s"]) = (
                128,
                128,
                130
            );
            settings["markers"]!["dictionary"] = "DICT_4X4_1000";
            settings["safety"]!["speed_m_s"] = 3;
            settings["robot"] = new JsonArray([
                .. from index in Enumerable.Range(0, 64)
                let alongM = Math.Round(((index / 4) + 0.5) * SideM / 16, 1)
                let outM = index % 2 == 0 ? -1.5 : SideM + 1.5
                select new JsonObject
                {
                    ["id"] = index + 1,
                    ["altitude_m"] = 2.0,
                    ["pad_m"] = index % 4 < 2 ? new JsonArray(alongM, outM) : new JsonArray(outM, alongM),
                },
            ]);
        });
        TimeTicks(
            "128 x 128, 64 craft at one altitude",
            new(fleet, Features.On(fleet.Grid, [1, 8000]), Seed: 1) { RendersPixels = false }
        );
    }

    /// <summary>The estimator's hardest work: many markers in view, and a camera so wrong that it goes through its frames again and again.</summary>
    public static void EstimatorTickTime()
    {
        FlightOptions flight = OrdinaryCraft.Indoors(OrdinaryCraft.Field("examples/field.toml", side: 16), seed: 1);
        TimeTicks(
            "16 x 16 with a marker on every node, and a camera turned by 130 degrees with a view of 90",
            flight with
            {
                Features = Features.On(flight.Fleet.Grid, [.. Enumerable.Range(1, 256)]),
                World = new() { Camera = new(FovDeg: 90, YawDeg: 130) { LatencyS = 0.2 } },
            }
        );
    }

    private static void TimeTicks(string what, FlightOptions flight)
    {
        List<double>[] runsMs = [TickTimesMs(flight), TickTimesMs(flight)];
        double[] timesMs = [.. runsMs[0].Zip(runsMs[1], Math.Min)];
        Console.WriteLine(
            $"{what}, {timesMs.Length} ticks in flight: {timesMs.Average():0.00} ms on average and {timesMs.Max():0.0} ms at most, of the 50 ms between setpoints"
        );
    }

    private static List<double> TickTimesMs(FlightOptions flight)
    {
        using var rig = new VirtualRig(flight);
        List<double> timesMs = [];
        foreach (VirtualAgent agent in rig.Agents)
        {
            agent.AroundTick = tick =>
            {
                double beganMs = ThreadMs();
                tick();
                timesMs.AddRange(agent.Core.Flight.InControl ? [ThreadMs() - beganMs] : []);
            };
        }

        using var enough = new CancellationTokenSource();
        new FlightDirector(flight, rig).Fly(
            director =>
            {
                if (director.ElapsedS > 30)
                {
                    enough.Cancel();
                }
            },
            enough.Token
        );
        return timesMs;
    }

    private static double ThreadMs()
    {
        const int ThreadCpuClock = 3;
        long[] time = new long[2];
        return ReadClock(ThreadCpuClock, time) == 0 ? (time[0] * 1e3) + (time[1] / 1e6) : double.NaN;
    }

    [DllImport("libc", EntryPoint = "clock_gettime")]
    private static extern int ReadClock(int clock, [Out] long[] secondsAndNanoseconds);

    /// <summary>Craft spread evenly over the example's pads.</summary>
    private static Fleet Some(int count) => FleetFile.Edit(Sixteen, settings =>
        {
            settings["mission"]!["duration_s"] = 600;
            settings["robot"] = new JsonArray([
                .. settings["robot"]!
                    .AsArray()
                    .Where((_, index) => index % (16 / count) == 0)
                    .Select(robot => robot!.DeepClone()),
            ]);
        });

    /// <returns>The mean time from the start command until the last craft is done.</returns>
    private static double Fly(string name, Fleet fleet, bool rendered)
    {
        (FlightResult Result, double DoneS, double SurveyS)[] flights =
        [
            .. Enumerable
                .Range(1, ManyFlights.Count(4))
                .AsParallel()
                .Select(seed => FlyOnce(fleet, (ulong)seed, rendered)),
        ];

        // The swath is the picture's whole width on the ground, although nodes at its edges cannot be decided.
        double widthPerM = 2 * Math.Tan(double.DegreesToRadians(fleet.Camera.FovDeg / 2));
        double idealM2PerS = fleet.Robots.Sum(robot => widthPerM * robot.AltitudeM * fleet.Safety.SpeedMS);
        double plannedM2PerS = fleet
            .Robots.Select(robot => Swath.Nominal(fleet, robot))
            .Sum(swath => swath.WidthM * swath.SpeedMS);
        double m2PerS =
            fleet.Grid.NodeCount * Math.Pow(fleet.Grid.SpacingM, 2) / flights.Average(flight => flight.SurveyS);
        Console.WriteLine(
            $"{name}: {flights.Count(flight => flight.Result.Succeeded)} of {flights.Length} true; consensus {flights.Average(flight => flight.Result.ConsensusS):0.0} s "
                + $"({flights.Min(flight => flight.Result.ConsensusS):0} to {flights.Max(flight => flight.Result.ConsensusS):0}), done {flights.Average(flight => flight.DoneS):0.0} s; "
                + $"{60 * m2PerS:0} m2 a minute, {100 * m2PerS / idealM2PerS:0}% of speed times the picture's width, {100 * m2PerS / plannedM2PerS:0}% of what the camera can decide"
        );
        return flights.Average(flight => flight.DoneS);
    }

    private static (FlightResult, double DoneS, double SurveyS) FlyOnce(Fleet fleet, ulong seed, bool rendered)
    {
        var flight = new FlightOptions(fleet, Features.On(fleet.Grid, null), seed) { RendersPixels = rendered };
        using var rig = new VirtualRig(flight);
        List<double> surveyingAtS = [];
        FlightResult result = new FlightDirector(flight, rig).Fly(director =>
            surveyingAtS.AddRange(
                director.Views.Any(view => view.Phase == FlightPhase.Surveying) ? [director.ElapsedS ?? 0] : []
            )
        );
        return (result, surveyingAtS[^1], surveyingAtS[^1] - surveyingAtS[0]);
    }
}
