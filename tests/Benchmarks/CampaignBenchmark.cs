using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Tests;

namespace OnboardConsensus.Benchmarks;

/// <summary>Virtual flights under random faults, and a control run without the rules of the airspace.</summary>
internal static class CampaignBenchmark
{
    public static void Run(string missionKeys)
    {
        (FlightOptions Plan, FlightResult Result)[] flights = ManyFlights.Fly(ManyFlights.Count(5000), seed =>
            Campaign.Plan(seed, missionKeys)
        );
        string[] violations = [.. flights.SelectMany(flight => Campaign.Violations(flight.Plan, flight.Result))];
        (FlightOptions Plan, FlightResult Result)[] flown =
        [
            .. flights.Where(flight => flight.Plan.OtherFleets.Count == 0),
        ];
        RobotResult[] craft = [.. flown.SelectMany(flight => flight.Result.Robots)];
        Console.WriteLine(
            $"{flights.Length} flights, {flights.Length - flown.Length} with a stale fleet file, {craft.Length} craft: {violations.Length} violations"
        );
        Array.ForEach(violations, Console.WriteLine);
        GroundAndKeepOut(flights);
        Console.WriteLine(
            $"{flown.Sum(flight => flight.Plan.Faults.Count)} faults, of which {flown.Sum(flight => flight.Result.Safety.FaultsInFlight)} struck a craft that its agent was flying"
        );
        Console.WriteLine(
            $"closest agent-flown pair: {flown.Min(flight => flight.Result.Safety.MinInformedSeparationM):0.00} m"
        );
        Console.WriteLine(
            $"landed: {craft.Count(robot => robot.Landed == true)}; still in the air, handed over: {craft.Count(robot => robot.Landed == false && robot.Phase == FlightPhase.HandedOver)}"
        );
        Passes(
            $"while an estimate was wrong and PX4 did not know, as in {flown.Count(flight => flight.Result.Safety.WasMisled)} flights",
            flown,
            safety => safety.MinAgentSeparationM
        );
        Passes("with one craft out of its agent's control", flown, safety => safety.MinTakenSeparationM);
        Passes("with both out of their agents' control", flown, safety => safety.MinBothTakenSeparationM);

        flights = ManyFlights.Fly(flights.Length / 25, seed => Campaign.Control(Campaign.Plan(seed, missionKeys)));
        Console.WriteLine(
            $"control, airspace rules off: {flights.Count(flight => flight.Result.Safety.MinInformedSeparationM < Campaign.SeparationM)} of {flights.Length} flights broke separation"
        );
    }

    public static void GroundAndKeepOut((FlightOptions Plan, FlightResult Result)[] flights)
    {
        Referee[] all = [.. flights.Select(flight => flight.Result.Safety)];
        Console.WriteLine($"mean flight: {flights.Average(flight => flight.Result.FlightS):0.0} s");
        Console.WriteLine(
            $"hardest agent-flown touchdown: {all.Max(each => each.AgentTouchdownMS):0.00} m/s; {all.Count(each => each.AgentTouchdownMS > Violation.HardestTouchdownMS)} flights over {Violation.HardestTouchdownMS}"
        );
        Console.WriteLine(
            $"longest push on the ground: {all.Max(each => each.GroundPushS):0.00} s; {all.Count(each => each.GroundPushS > Violation.LongestGroundPushS)} flights over {Violation.LongestGroundPushS}"
        );
        Console.WriteLine(
            $"in downwash: {all.Average(each => each.InDownwashS):0.00} s a flight, {all.Max(each => each.InDownwashS):0.0} s at most; {all.Count(each => each.InDownwashS > 0)} flights"
        );
        Console.WriteLine(
            $"deepest in keep_out: {all.Max(each => each.AgentInKeepOutM):0.00} m agent-flown, and {all.Max(each => each.InKeepOutM):0.00} m in all"
        );
    }

    public static void Passes(
        string when,
        (FlightOptions Plan, FlightResult Result)[] flights,
        Func<Referee, double> closestM
    )
    {
        const int Listed = 12;
        var close = flights
            .Select(flight => (flight.Plan, ApartM: closestM(flight.Result.Safety)))
            .Where(pass => pass.ApartM < Campaign.SeparationM)
            .OrderBy(pass => pass.ApartM)
            .ToList();
        Console.WriteLine($"passes within {Campaign.SeparationM} m {when}: {close.Count} flights");
        foreach ((FlightOptions plan, double apartM) in close.Take(Listed))
        {
            Console.WriteLine($"  {apartM:0.00} m, {Campaign.Describe(plan)}");
        }
    }
}
