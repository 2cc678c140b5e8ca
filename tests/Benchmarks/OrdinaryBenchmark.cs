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

    public static void FieldWithoutPadMarkers() =>
        Indoors(
            FleetFile.Edit(FleetFile.Load(FieldPath), settings => settings["markers"].AsObject().Remove("on_pads"))
        );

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
        foreach ((double driftM, int sorties) in new[] { (0.3, 2), (0.3, 1), (0.02, 1) })
        {
            Console.Write($"{driftM} m, in up to {sorties} flights: ");
            Score(
                ManyFlights.Fly(ManyFlights.Count(40), seed =>
                    OrdinaryCraft.Outdoors(fleet, driftM, seed) with
                    {
                        Sorties = sorties,
                    }
                )
            );
        }
    }

    public static void SecondFlight()
    {
        Fleet fleet = FleetFile.Load(FieldPath);
        foreach (bool isOrdinary in new[] { false, true })
        {
            (FlightOptions Plan, FlightResult Result)[] first = ManyFlights.Fly(ManyFlights.Count(100), seed =>
                OrdinaryCraft.Indoors(fleet, seed) is var plan && isOrdinary ? plan : plan with { World = new() }
            );
            (FlightOptions Plan, FlightResult Result)[] second = ManyFlights.Fly(first.Length, seed =>
                OrdinaryCraft.Again(first[seed - 1].Plan, first[seed - 1].Result)
            );
            Console.WriteLine(
                $"{(isOrdinary ? "ordinary" : "perfect")} craft hold the true map after {first.Average(flight => flight.Result.ConsensusS):0.0} s in their first flight, "
                    + $"and after {second.Average(flight => flight.Result.ConsensusS):0.0} s in their second"
            );
            Score(second);
        }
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

    public static void Score((FlightOptions Plan, FlightResult Result)[] flights)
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
            $"  {found.Length} markers, {found.Count(each => double.IsInfinity(each.ErrorM))} of them not there, the rest {Math.Sqrt(found.Where(each => double.IsFinite(each.ErrorM)).Average(each => (double?)(each.ErrorM * each.ErrorM)) ?? 0):0.000} m off by root mean square; "
                + $"within 1, 2 and 3 stated deviations: {Within(1)}, {Within(2)}, {Within(3)}; an exact statement gives 39%, 86% and 99%"
        );
        foreach ((FlightOptions plan, FlightResult result) in missed)
        {
            Console.WriteLine(
                $"    seed {plan.Seed}: {result.Problem} {result.Claim.Verdict} {result.Claim.Cause} {Refusal(result)} {string.Join(' ', result.Violations.Select(each => each.Text))}"
            );
        }
    }

    /// <summary>For each listed marker, how far it is from the nearest real one with its id. One that is not there is infinitely far.</summary>
    private static IEnumerable<(double ErrorM, double SdM)> Errors(FlightOptions plan, FlightResult result)
    {
        PlacedMarker[] laid = new Floor(plan.Fleet, plan.Features, plan.Seed, plan.World).Features;
        return result.Claim.Found.Select(marker =>
            (
                laid.Where(each => each.Id == marker.Id)
                    .Min(each => (double?)Vector2.Distance(each.CentreM, marker.CentreM()))
                    ?? double.PositiveInfinity,
                marker.SdM
            )
        );
    }
}
