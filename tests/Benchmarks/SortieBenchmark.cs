using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Tests;

namespace OnboardConsensus.Benchmarks;

/// <summary>Whether a survey outlasts the loss of one or two craft.</summary>
internal static class SortieBenchmark
{
    public static void LostCraft()
    {
        (FlightOptions Plan, FlightResult Result)[] flights = ManyFlights.Fly(
            ManyFlights.Count(1000),
            LevelCampaign.WithLosses
        );
        string[] violations = [.. flights.SelectMany(flight => LevelCampaign.Violations(flight.Plan, flight.Result))];
        (FlightOptions Plan, FlightResult Result)[] unfinished =
        [
            .. flights.Where(flight => !LevelCampaign.HasOutlasted(flight.Plan, flight.Result)),
        ];
        int[] covered =
        [
            .. flights.Except(unfinished).Select(flight => LevelCampaign.Undecided(flight.Plan, flight.Result).Count()),
        ];
        Console.WriteLine(
            $"{flights.Length} surveys: {flights.Count(flight => flight.Result.Claim.Verdict == Verdict.Complete)} complete, "
                + $"{unfinished.Length} wrong, suspect or with unknown nodes away from a lost craft; "
                + $"the others left {covered.Average():0.0} nodes on average and {covered.Max()} at most; "
                + $"{violations.Length} violations; closest agent-flown pair {flights.Min(flight => flight.Result.Safety.MinInformedSeparationM):0.00} m"
        );
        Array.ForEach(violations, Console.WriteLine);
        foreach ((FlightOptions plan, FlightResult result) in unfinished.Take(20))
        {
            Console.WriteLine($"    seed {plan.Seed}: {result.Claim.Verdict} {result.Claim.Cause}");
        }
    }
}
