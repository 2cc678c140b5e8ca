using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Tests;

namespace OnboardConsensus.Benchmarks;

/// <summary>Flights on optical flow: ordinary ones, the same without corrections, and troubled ones.</summary>
internal static class FlowBenchmark
{
    public static void Ordinary()
    {
        // Seeds go through the fleet's sizes in threes, and ten is no multiple of that.
        const int RenderedOneIn = 10;
        (FlightOptions Plan, FlightResult Result)[] flights = ManyFlights.Fly(ManyFlights.Count(300), seed =>
            FlowCampaign.Ordinary(seed) with
            {
                RendersPixels = seed % RenderedOneIn == 0,
            }
        );
        OrdinaryBenchmark.Score(flights);
        foreach (var same in flights.GroupBy(flight => flight.Plan.Fleet.Robots.Count).OrderBy(same => same.Key))
        {
            Console.WriteLine(
                $"  {same.Key} craft: complete after {same.Average(flight => flight.Result.CompleteS):0.0} s on average"
            );
        }

        Positions(flights.Select(flight => flight.Result));
    }

    public static void Uncorrected()
    {
        (FlightOptions Plan, FlightResult Result)[] flights = ManyFlights.Fly(
            ManyFlights.Count(300),
            FlowCampaign.Ordinary,
            FlowCampaign.FlyUncorrected
        );
        Console.WriteLine(
            $"{flights.Count(flight => IsComplete(flight.Result) && !MapReferee.IsWrong(flight.Plan, flight.Result))} of {flights.Length} flights complete and true; "
                + $"{flights.Count(flight => flight.Result.Problem is not null)} never started; {flights.Count(flight => flight.Result.Violations.Length > 0)} had a violation"
        );
        Positions(flights.Select(flight => flight.Result));
    }

    public static void Troubled()
    {
        (FlightOptions Plan, FlightResult Result)[] flights = ManyFlights.Fly(
            ManyFlights.Count(1000),
            FlowCampaign.Troubled
        );
        string[] violations = [.. flights.SelectMany(flight => Campaign.Violations(flight.Plan, flight.Result))];
        Console.WriteLine(
            $"{flights.Length} flights: {violations.Length} violations, "
                + $"{flights.Count(flight => IsComplete(flight.Result) && MapReferee.IsWrong(flight.Plan, flight.Result))} complete and wrong; "
                + string.Join(
                    ", ",
                    flights
                        .CountBy(flight => flight.Result.Claim.Verdict)
                        .Select(each => $"{each.Value} {Choices.NameOf(each.Key)}")
                )
        );
        Array.ForEach(violations, Console.WriteLine);
        Positions(flights.Select(flight => flight.Result));
        Console.WriteLine(
            $"closest agent-flown pair: {flights.Min(flight => flight.Result.Safety.MinInformedSeparationM):0.00} m"
        );
        CampaignBenchmark.Passes("with one craft out of its agent's control", flights, safety =>
            safety.MinTakenSeparationM
        );

        var references = (
            from flight in flights
            where flight.Plan.Faults.Count == 0
            from reference in flight.Plan.Fleet.Markers.References
            let sheetsM = flight.Plan.World.ReferencesAtM.GetValueOrDefault(reference.Id, [reference.PositionM])
            let offM = sheetsM.Max(atM => (float?)Vector2.Distance(atM, reference.PositionM))
            let kind = offM switch
            {
                null => "missing",
                0 => "laid well",
                < 0.2f => "under 0.2 m off",
                < 0.4f => "0.2 to 0.4 m off",
                _ => "further off, or printed twice",
            }
            group flight.Result.Claim.Warnings.Any(warning =>
                warning.Text.Contains($"reference {reference.Id} ", StringComparison.Ordinal)
            ) by kind
        );
        Console.WriteLine(
            "references named in flights without faults: "
                + string.Join(
                    "; ",
                    references.Select(kind => $"{kind.Count(isNamed => isNamed)} of {kind.Count()} {kind.Key}")
                )
        );
    }

    private static bool IsComplete(FlightResult result) => result.Claim.Verdict == Verdict.Complete;

    private static void Positions(IEnumerable<FlightResult> results)
    {
        PositionReferee[] all = [.. results.Select(result => result.Positions)];
        double count = all.Sum(each => each.Counts.All);
        Console.WriteLine(
            $"  position within {PositionReferee.CloseM} m for {100 * all.Sum(each => each.Counts.Close) / count:0.0}% of the survey, "
                + $"within its bound for {100 - (100 * all.Sum(each => each.Counts.BeyondBound) / count):0.00}%, and at worst {all.Max(each => each.WorstM):0.00} m off"
        );
    }
}
