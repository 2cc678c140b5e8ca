using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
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
        static bool IsBehindCraft(UnknownNode unknown) => unknown.Code == Choices.NameOf(Obstacle.BehindOtherCraft);
        (FlightOptions Plan, FlightResult Result)[] unfinished =
        [
            .. flights.Where(flight =>
                flight.Result.Claim.Verdict == Verdict.Suspect || !flight.Result.Claim.Unknown.All(IsBehindCraft)
            ),
        ];
        Console.WriteLine(
            $"{flights.Length} surveys: {flights.Count(flight => flight.Result.Claim.Verdict == Verdict.Complete)} complete, "
                + $"{unfinished.Length} suspect or with other nodes unknown than those that a craft may cover; "
                + $"such nodes: {flights.Average(flight => flight.Result.Claim.Unknown.Count(IsBehindCraft)):0.0} on average and {flights.Max(flight => flight.Result.Claim.Unknown.Count(IsBehindCraft))} at most; "
                + $"{violations.Length} violations; closest agent-flown pair {flights.Min(flight => flight.Result.Safety.MinInformedSeparationM):0.00} m"
        );
        Array.ForEach(violations, Console.WriteLine);
        foreach ((FlightOptions plan, FlightResult result) in unfinished.Take(20))
        {
            Console.WriteLine($"    seed {plan.Seed}: {result.Claim.Verdict} {result.Claim.Cause}");
        }
    }
}
