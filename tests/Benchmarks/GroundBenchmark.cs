using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Tests;

namespace OnboardConsensus.Benchmarks;

/// <summary>Whether empty means that the ground was seen, and whether maps still finish on busy floors.</summary>
internal static class GroundBenchmark
{
    public static void Hidden() => ScoreHidden(ManyFlights.Fly(ManyFlights.Count(500), GroundCampaign.Anything));

    public static void HiddenControl() =>
        ScoreHidden(
            ManyFlights.Fly(ManyFlights.Count(50), seed => GroundCampaign.WithTestsOff(GroundCampaign.Anything(seed)))
        );

    public static void Floors()
    {
        foreach (string floor in Scenery.Floors)
        {
            ScoreFinished(floor, seed => GroundCampaign.Undamaged(seed, floor));
        }
    }

    public static void Masks() =>
        ScoreFinished("a fifth masked", seed =>
            GroundCampaign.Undamaged(
                seed,
                Scenery.Floors[(int)seed % Scenery.Floors.Length],
                Scenery.Masks[(int)seed % Scenery.Masks.Length]
            )
        );

    private static void ScoreHidden((FlightOptions Plan, FlightResult Result)[] flights)
    {
        double[] inSight =
        [
            .. flights.SelectMany(flight =>
            {
                var floor = new Floor(flight.Plan.Fleet, flight.Plan.Features, flight.Plan.Seed, flight.Plan.World);
                return floor.Features.Select(marker => Scenery.InSight(marker, floor.SizeM, floor.Decals));
            }),
        ];
        (ulong Seed, int Number, double InSight)[] empty =
        [
            .. flights.SelectMany(flight =>
                GroundCampaign
                    .CalledEmpty(flight.Plan, flight.Result)
                    .Select(each => (flight.Plan.Seed, each.Number, each.InSight))
            ),
        ];
        Console.WriteLine(
            $"{flights.Length} flights with {inSight.Length} markers, {inSight.Count(share => share < 1)} of them partly covered; "
                + $"called empty: {empty.Count(each => each.InSight >= 0.5)} of the {inSight.Count(share => share >= 0.5)} with half in sight, "
                + $"and {empty.Count(each => each.InSight < 0.5)} of the other {inSight.Count(share => share < 0.5)}; "
                + $"{flights.Count(flight => flight.Result.Robots.Any(robot => MapReferee.FalseMarkers(flight.Plan, flight.Result, robot).Any()))} flights with a false marker; "
                + string.Join(
                    ", ",
                    flights.CountBy(flight => flight.Result.Claim.Verdict).Select(each => $"{each.Value} {each.Key}")
                )
        );
        foreach ((ulong seed, int number, double share) in empty.Where(each => each.InSight >= 0.5).Take(20))
        {
            Console.WriteLine($"    seed {seed}: node {number}, with {100 * share:0}% in sight");
        }

        ListUnfinished(flights.Where(flight => flight.Result.Claim.Verdict == Verdict.Suspect));
    }

    private static void ScoreFinished(string name, Func<ulong, FlightOptions> planOf)
    {
        (FlightOptions Plan, FlightResult Result)[] flights = ManyFlights.Fly(ManyFlights.Count(60), planOf);
        (FlightOptions Plan, FlightResult Result)[] missed =
        [
            .. flights.Where(flight =>
                flight.Result.Claim.Verdict != Verdict.Complete || MapReferee.IsWrong(flight.Plan, flight.Result)
            ),
        ];
        Console.WriteLine(
            $"{name}: {flights.Length - missed.Length} of {flights.Length} flights complete and true, after {flights.Average(flight => flight.Result.CompleteS):0.0} s on average; "
                + $"{flights.Count(flight => flight.Result.Claim.Warnings.Any(warning => warning.Code == "view_obstructed"))} told of the craft's own parts"
        );
        ListUnfinished(missed);
    }

    private static void ListUnfinished(IEnumerable<(FlightOptions Plan, FlightResult Result)> flights)
    {
        foreach ((FlightOptions plan, FlightResult result) in flights.Take(20))
        {
            Console.WriteLine(
                $"    seed {plan.Seed}: {result.Claim.Verdict} {result.Claim.Cause} ({result.Robots[0].Remark})"
            );
        }
    }
}
