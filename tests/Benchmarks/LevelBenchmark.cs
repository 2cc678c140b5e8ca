using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Tests;

namespace OnboardConsensus.Benchmarks;

/// <summary>Craft that share an altitude under random faults, and a control run without their reservations.</summary>
internal static class LevelBenchmark
{
    public static void Run()
    {
        int count = ManyFlights.Count(3000);
        (FlightOptions Plan, FlightResult Result)[] flights = ManyFlights.Fly(count, LevelCampaign.Plan);
        string[] violations = [.. flights.SelectMany(flight => LevelCampaign.Violations(flight.Plan, flight.Result))];
        Console.WriteLine(
            $"{flights.Length} flights, {flights.Sum(flight => flight.Result.Robots.Length)} craft, {flights.Sum(flight => flight.Plan.Faults.Count)} faults, {flights.Sum(flight => flight.Plan.Partitions.Count)} partitions: {violations.Length} violations"
        );
        Array.ForEach(violations, Console.WriteLine);
        CampaignBenchmark.GroundAndKeepOut(flights);
        Console.WriteLine(
            $"closest agent-flown pair: {flights.Min(flight => flight.Result.Safety.MinInformedSeparationM):0.00} m"
        );
        Console.WriteLine(
            $"verdicts: {string.Join(", ", flights.CountBy(flight => flight.Result.Claim.Verdict).Select(each => $"{each.Value} {each.Key}"))}"
        );
        CampaignBenchmark.Passes("while a craft was carried off or misled", flights, safety =>
            safety.MinAgentSeparationM
        );
        CampaignBenchmark.Passes("with one craft out of its agent's control", flights, safety =>
            safety.MinTakenSeparationM
        );

        flights = ManyFlights.Fly(count / 15, seed => Campaign.Control(LevelCampaign.Plan(seed)));
        Console.WriteLine(
            $"control, with no reservations and no avoidance: {flights.Count(flight => flight.Result.Safety.MinInformedSeparationM < Campaign.SeparationM)} of {flights.Length} flights broke separation"
        );
    }
}
