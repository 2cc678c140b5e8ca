using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Benchmarks;

/// <summary>Seeded virtual flights on every core.</summary>
internal static class ManyFlights
{
    public static int Count(int usual) =>
        int.TryParse(Environment.GetEnvironmentVariable("ONBOARD_FLIGHTS"), out int asked) ? asked : usual;

    public static (FlightOptions Plan, FlightResult Result)[] Fly(
        int count,
        Func<ulong, FlightOptions> planOf,
        Func<FlightOptions, FlightResult> fly = null
    )
    {
        var flights = new (FlightOptions, FlightResult)[count];
        Parallel.For(0, count, new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount }, index =>
        {
            FlightOptions plan = planOf((ulong)index + 1);
            flights[index] = (plan, (fly ?? VirtualRig.Fly)(plan));
        });
        return flights;
    }
}
