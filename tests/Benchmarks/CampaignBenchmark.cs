using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Benchmarks;

/// <summary>A thousand virtual flights under random faults, and a control run without the rules of the airspace.</summary>
internal static class CampaignBenchmark
{
    public static void Run(string missionKeys)
    {
        (FlightOptions Plan, FlightResult Result)[] flights = Fly(1000, seed => Campaign.Plan(seed, missionKeys));
        string[] violations = [.. flights.SelectMany(flight => Campaign.Violations(flight.Plan, flight.Result))];
        var closePasses = flights
            .Where(flight => flight.Result.Safety.MinTakenSeparationM < Campaign.SeparationM)
            .ToList();
        RobotResult[] craft = [.. flights.SelectMany(flight => flight.Result.Robots)];
        Console.WriteLine(
            $"{flights.Length} flights, {craft.Length} craft, {flights.Sum(flight => flight.Plan.Faults.Count)} faults: {violations.Length} violations"
        );
        Array.ForEach(violations, Console.WriteLine);
        Console.WriteLine(
            $"closest agent-flown pair: {flights.Min(flight => flight.Result.Safety.MinAgentSeparationM):0.00} m"
        );
        Console.WriteLine(
            $"landed: {craft.Count(robot => robot.Landed)}; still in the air, handed over: {craft.Count(robot => !robot.Landed && robot.Phase == FlightPhase.HandedOver)}"
        );
        Console.WriteLine(
            $"passes within {Campaign.SeparationM} m of a craft that a pilot or a failsafe had taken: {closePasses.Count} flights"
        );
        closePasses.ForEach(flight =>
            Console.WriteLine(
                $"  seed {flight.Plan.Seed}: {flight.Result.Safety.MinTakenSeparationM:0.00} m ({string.Join(' ', flight.Plan.Faults)})"
            )
        );

        flights = Fly(200, seed => Campaign.Control(Campaign.Plan(seed, missionKeys)));
        Console.WriteLine(
            $"control, airspace rules off: {flights.Count(flight => flight.Result.Safety.MinAgentSeparationM < Campaign.SeparationM)} of {flights.Length} flights broke separation"
        );
    }

    private static (FlightOptions, FlightResult)[] Fly(int count, Func<ulong, FlightOptions> planOf) =>
        [
            .. Enumerable
                .Range(1, count)
                .AsParallel()
                .AsOrdered()
                .Select(seed => planOf((ulong)seed))
                .Select(plan => (plan, VirtualRig.Fly(plan))),
        ];
}
