using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Tests;

namespace OnboardConsensus.Benchmarks;

/// <summary>Take-offs and landings on GPS and on slopes, under random faults.</summary>
internal static class OutdoorBenchmark
{
    public static void Run()
    {
        (FlightOptions Plan, FlightResult Result)[] flights = ManyFlights.Fly(
            ManyFlights.Count(1000),
            OutdoorCampaign.Plan
        );
        string[] violations = [.. flights.SelectMany(flight => Campaign.Violations(flight.Plan, flight.Result))];
        Console.WriteLine(
            $"{flights.Length} flights, {flights.Sum(flight => flight.Result.Robots.Length)} craft, {flights.Sum(flight => flight.Plan.Faults.Count)} faults: {violations.Length} violations"
        );
        Array.ForEach(violations, Console.WriteLine);
        CampaignBenchmark.GroundAndKeepOut(flights);
        Console.WriteLine(
            $"verdicts: {string.Join(", ", flights.CountBy(flight => flight.Result.Claim.Verdict).Select(each => $"{each.Value} {each.Key}"))}"
        );
    }
}
