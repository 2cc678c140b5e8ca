using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Tests;

namespace OnboardConsensus.Benchmarks;

/// <summary>Whether craft with ordinary errors finish with a true map, and state honestly how well they placed its markers.</summary>
internal static class OrdinaryBenchmark
{
    private const string FieldPath = "examples/field.toml";

    public static void Field() => Indoors(FleetFile.Load(FieldPath));

    public static void Lab() => Indoors(OrdinaryCraft.Preset("lab", robots: 4));

    public static void Sixteen() => Indoors(OrdinaryCraft.Field(FieldPath, side: 16));

    public static void Outdoor()
    {
        Fleet fleet = OrdinaryCraft.Preset("outdoor", robots: 2);
        foreach (double driftM in new[] { 0.02, 0.3, 1 })
        {
            Console.Write($"{driftM} m: ");
            Score(ManyFlights.Fly(ManyFlights.Count(100), seed => OrdinaryCraft.Outdoors(fleet, driftM, seed)));
        }
    }

    public static void TwelveHectares()
    {
        Fleet fleet = FleetFile.Load("tests/data/twelve-hectares.toml");
        Score(ManyFlights.Fly(ManyFlights.Count(60), seed => OrdinaryCraft.Outdoors(fleet, 0.3, seed)));
    }

    private static void Indoors(Fleet fleet)
    {
        const int RenderedOneIn = 10;
        Score(
            ManyFlights.Fly(ManyFlights.Count(300), seed =>
                OrdinaryCraft.Indoors(fleet, seed) with
                {
                    RendersPixels = seed % RenderedOneIn == 0,
                }
            )
        );
    }

    private static void Score((FlightOptions Plan, FlightResult Result)[] flights)
    {
        static bool IsComplete(FlightResult result) => result.Claim.Verdict == Verdict.Complete;
        static Warning Refusal(FlightResult result) =>
            result.Claim.Warnings.FirstOrDefault(warning => warning.Code == "pad_check_failed");
        (FlightOptions Plan, FlightResult Result)[] missed =
        [
            .. flights.Where(flight =>
                !IsComplete(flight.Result)
                || MapReferee.IsWrong(flight.Plan, flight.Result)
                || Refusal(flight.Result) is not null
                || flight.Result.Violations.Length > 0
            ),
        ];
        Console.WriteLine(
            $"{flights.Length - missed.Length} of {flights.Length} flights complete and true with no craft refused and no violation; "
                + $"{flights.Count(flight => flight.Plan.RendersPixels)} were rendered; "
                + $"{missed.Count(flight => IsComplete(flight.Result) && MapReferee.IsWrong(flight.Plan, flight.Result))} complete and wrong; "
                + $"complete after {flights.Average(flight => flight.Result.CompleteS):0.0} s on average"
        );
        (double ErrorM, double SdM)[] found = [.. flights.SelectMany(flight => Errors(flight.Plan, flight.Result))];
        string Within(int sds) => $"{100.0 * found.Count(each => each.ErrorM < sds * each.SdM) / found.Length:0.0}%";
        Console.WriteLine(
            $"  {found.Length} markers, {Math.Sqrt(found.Average(each => (double?)(each.ErrorM * each.ErrorM)) ?? 0):0.000} m off by root mean square; "
                + $"within 1, 2 and 3 stated deviations: {Within(1)}, {Within(2)}, {Within(3)}; an exact statement gives 39%, 86% and 99%"
        );
        foreach ((FlightOptions plan, FlightResult result) in missed)
        {
            Console.WriteLine(
                $"    seed {plan.Seed}: {result.Problem} {result.Claim.Verdict} {result.Claim.Cause} {Refusal(result)} {string.Join(' ', result.Violations.Select(each => each.Text))}"
            );
        }
    }

    /// <summary>For each listed marker, how far it is from the nearest real one with its id.</summary>
    private static IEnumerable<(double ErrorM, double SdM)> Errors(FlightOptions plan, FlightResult result)
    {
        PlacedMarker[] laid = new Floor(plan.Fleet, plan.Features, plan.Seed, plan.World).Features;
        return result.Claim.Found.Select(marker =>
            (
                (double)
                    laid.Where(each => each.Id == marker.Id)
                        .Min(each => Vector2.Distance(each.CentreM, marker.CentreM())),
                marker.SdM
            )
        );
    }
}
