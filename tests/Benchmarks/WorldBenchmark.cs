using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;
using OnboardConsensus.Tests;

namespace OnboardConsensus.Benchmarks;

/// <summary>Whether a wrong map is ever called complete, and whether a right one is.</summary>
internal static class WorldBenchmark
{
    public static void RunWrongWorlds()
    {
        const int RenderedOneIn = 33;
        Flown[] flights = Fly(ManyFlights.Count(10_000), seed =>
            WorldCampaign.Plan(seed) with
            {
                RendersPixels = seed % RenderedOneIn == 0,
            }
        );
        Console.WriteLine(
            $"{flights.Length} flights, {flights.Count(flight => flight.Plan.RendersPixels)} with rendered cameras, {flights.Sum(flight => flight.Plan.Faults.Count)} faults"
        );
        foreach (
            IGrouping<bool, Flown> files in flights.GroupBy(flight => flight.HasPadMarkers).OrderBy(files => !files.Key)
        )
        {
            Flown[] wrong = [.. files.Where(flight => flight.IsComplete && flight.IsWrong)];
            Flown[] violations =
            [
                .. wrong.Where(flight => !MapReferee.NoSightingCouldTell(flight.Plan, flight.Result)),
            ];
            string verdicts = string.Join(
                ", ",
                files
                    .CountBy(flight => flight.Result.Problem is null ? $"{flight.Result.Claim.Verdict}" : "Refused")
                    .OrderBy(count => count.Key)
                    .Select(count => $"{count.Value} {count.Key}")
            );
            Console.WriteLine($"{(files.Key ? "with" : "without")} pad markers, {files.Count()} flights: {verdicts}");
            Console.WriteLine(
                $"  causes: {string.Join(", ", files.Where(flight => !flight.IsComplete).CountBy(flight => flight.Cause).OrderByDescending(count => count.Value).Select(count => $"{count.Value} {count.Key}"))}"
            );
            Console.WriteLine(
                $"  wrong maps called complete: {violations.Length}, and {wrong.Length - violations.Length} more that no sighting could reveal"
            );
            Array.ForEach(violations, Describe);
            Console.WriteLine(
                $"  closest agent-flown pair with no craft off its pad: {files.Where(flight => flight.Plan.World is { SwapPads: [], OffPadM.Count: 0 }).Min(flight => flight.Result.Safety.MinInformedSeparationM):0.00} m"
            );
            Flown[] outside = [.. files.Where(flight => flight.IsOnlyMisSet && flight.Result.Safety.OutsideFenceM > 0)];
            Console.WriteLine(
                $"  flights with no fault that left the real fence: {outside.Length} of {files.Count(flight => flight.IsOnlyMisSet)}"
            );
            Array.ForEach(files.Key ? outside : [], Describe);
            Blame(
                "refusals",
                [.. files.Where(flight => flight.IsOnlyMisSet).Select(flight => (flight, flight.Refusal))]
            );
            Blame(
                "suspect maps",
                [
                    .. files
                        .Where(flight => flight.IsOnlyMisSet && flight.Result.Claim.Verdict == Verdict.Suspect)
                        .Select(flight => (flight, flight.Result.Claim.Cause.Text)),
                ]
            );
        }

        flights = Fly(ManyFlights.Count(10_000) / 20, seed =>
            WorldCampaign.WithoutPadMarkers(WorldCampaign.Plan(seed))
        );
        int passedOff = flights.Count(flight =>
            flight.Plan.Fleet.Markers.Placement == MarkerPlacement.Nodes
            && !flight.Result.Converged
            && flight.Result.Robots.All(robot => robot.DecidedNodes == flight.Plan.Fleet.Grid.NodeCount)
        );
        Console.WriteLine(
            $"control, with no pad markers and any fully decided map taken for complete: {passedOff} wrong of {flights.Length}"
        );
    }

    public static void RunCareful()
    {
        Fleet fleet = FleetFile.Load("examples/field.toml");
        Flown[] flights = Fly(ManyFlights.Count(1000), seed =>
            WorldCampaign.Careful(fleet, seed) with
            {
                RendersPixels = seed % 21 == 0,
            }
        );
        Flown[] missed = [.. flights.Where(flight => !flight.IsComplete || !flight.Result.Converged)];
        Console.WriteLine(
            $"{flights.Length - missed.Length} of {flights.Length} flights complete and true; {missed.Count(flight => flight.IsComplete)} complete and wrong; disarmed after {flights.Average(flight => flight.Result.FlightS):0.0} s on average"
        );
        Array.ForEach(missed, Describe);
    }

    public static void RunOutdoor()
    {
        const int Markers = 20;
        Fleet fleet = FleetFile.Load("examples/outdoor.toml");
        Flown[] flights = Fly(ManyFlights.Count(200), seed =>
        {
            var random = new SeededRandom(seed);
            Vector2 Anywhere() =>
                (new Vector2((float)random.NextBetween(0, 1), (float)random.NextBetween(0, 1)) * 100) - new Vector2(5);
            var world = new World
            {
                Slope = seed % 2 == 0 ? 0.05 : -0.05,
                DriftM = 1,
                HeightDriftM = 0.5,
                MarkersAtM = [.. Enumerable.Range(0, Markers).Select(_ => Anywhere())],
            };
            return WorldCampaign.InWorld(fleet, world, seed) with { RendersPixels = seed % 25 == 0 };
        });
        (double ErrorM, double SdM)[] found =
        [
            .. from flight in flights
            from laid in new Floor(fleet, flight.Plan.Features, flight.Plan.Seed, flight.Plan.World).Features
            from marker in flight.Result.Claim.Found.Where(marker => marker.Id == laid.Id).Take(1)
            select ((double)Vector2.Distance(marker.CentreM(), laid.CentreM), marker.SdM),
        ];
        string Share(Func<(double ErrorM, double SdM), bool> holds) =>
            $"{100.0 * found.Count(holds) / found.Length:0.0}%";
        Console.WriteLine(
            $"{flights.Length} flights: {flights.Count(flight => flight.IsComplete)} complete, {flights.Count(flight => flight.IsComplete && flight.IsWrong)} of them wrong; {flights.Average(flight => flight.Result.FlightS):0} s on average"
        );
        Console.WriteLine(
            $"found {found.Length} of {flights.Length * Markers} markers, and listed {flights.Sum(flight => flight.Result.Claim.Found.Length) - found.Length} more; {Share(each => each.ErrorM < 3)} within 3 m"
        );
        Console.WriteLine(
            $"within 1, 2 and 3 stated deviations: {Share(each => each.ErrorM < each.SdM)}, {Share(each => each.ErrorM < 2 * each.SdM)}, {Share(each => each.ErrorM < 3 * each.SdM)}; an exact statement gives 39%, 86% and 99%"
        );
        Array.ForEach([.. flights.Where(flight => !flight.IsComplete || flight.IsWrong)], Describe);
    }

    private static void Blame(string kind, (Flown Flight, string Text)[] flights)
    {
        (Flown Flight, string Text)[] said = [.. flights.Where(each => each.Text is not null)];
        Flown[] misled =
        [
            .. said.Where(each => !WorldCampaign.NamesTrueCause(each.Flight.Plan, each.Text))
                .Select(each => each.Flight),
        ];
        Console.WriteLine(
            $"  {kind} with no fault that name a true cause first: {said.Length - misled.Length} of {said.Length}"
        );
        Array.ForEach([.. misled.Take(8)], Describe);
    }

    private static Flown[] Fly(int count, Func<ulong, FlightOptions> planOf) =>
        [.. ManyFlights.Fly(count, planOf).Select(flight => new Flown(flight.Plan, flight.Result))];

    private static void Describe(Flown flight)
    {
        (World world, Fleet fleet) = (flight.Plan.World, flight.Plan.Fleet);
        RobotResult robot = flight.Result.Robots.FirstOrDefault(each => !each.Lost) ?? flight.Result.Robots[0];
        Console.WriteLine(
            $"    seed {flight.Plan.Seed}: {fleet.Placement.Frame}, {fleet.Markers.Placement}, {world.MarkersAtM.Length} markers, {world.Mistakes()} {string.Join(' ', flight.Plan.Faults)}"
        );
        Console.WriteLine(
            $"      false markers [{string.Join(' ', MapReferee.FalseMarkers(flight.Plan, flight.Result, robot))}], false empties [{string.Join(' ', MapReferee.FalseEmpties(flight.Plan, flight.Result, robot))}], {flight.Result.Safety.OutsideFenceM:0.00} m outside. {flight.Result.Problem} {flight.Result.Claim.Cause} {flight.Result.Claim.Warnings.FirstOrDefault(warning => warning.Code == "pad_check_failed")}"
        );
    }

    private static string Mistakes(this World world) =>
        string.Join(
            ", ",
            new (string Name, object Value, bool Differs)[]
            {
                ("heading", Math.Round(world.HeadingErrorDeg, 1), world.HeadingErrorDeg != 0),
                ("swapped", "pads", world.SwapPads.Length > 0),
                (
                    "off pad",
                    string.Join(' ', world.OffPadM.Select(off => $"{off.Key} {off.Value:0.00}")),
                    world.OffPadM.Count > 0
                ),
                ("slope", Math.Round(world.Slope, 3), world.Slope != 0),
                ("size", $"{world.MarkerSizeM:0.00}", world.MarkerSizeM is not null),
                ("view", $"{world.Camera.FovDeg:0}", world.Camera.FovDeg is not null),
                ("yaw", $"{world.Camera.YawDeg:0.0}", world.Camera.YawDeg is not null),
                ("tilt", $"{world.Camera.TiltDeg:0.0}", world.Camera.TiltDeg is not null),
                ("mirrored", "", world.Camera.Mirrored == true),
                ("black", world.Camera.BlackLevel, world.Camera.BlackLevel > 0),
                ("drift", Math.Round(world.DriftM, 2), world.DriftM > 0),
            }
                .Where(each => each.Differs)
                .Select(each => $"{each.Name} {each.Value}")
        );

    private sealed record Flown(FlightOptions Plan, FlightResult Result)
    {
        public bool HasPadMarkers => Plan.Fleet.Markers.PadIds.Length > 0;

        public bool IsComplete => Result.Claim.Verdict == Verdict.Complete;

        public string Cause =>
            Result.Problem is { } problem
                ? $"preflight {problem.Split("ready. ")[1].Split(':')[0]}"
                : (
                    Result.Claim.Warnings.FirstOrDefault(warning => warning.Code == "pad_check_failed")
                    ?? Result.Claim.Cause
                ).Code;

        /// <summary>Why preflight or a pad check stopped a craft, or null.</summary>
        public string Refusal =>
            Result.Problem ?? Result.Claim.Warnings.FirstOrDefault(warning => warning.Code == "pad_check_failed")?.Text;

        public bool IsWrong => MapReferee.IsWrong(Plan, Result);

        /// <summary>A gust, a pilot or a dead agent can take a craft anywhere.</summary>
        public bool IsOnlyMisSet => Plan.Faults.Count == 0;
    }
}
