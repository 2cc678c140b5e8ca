using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Sim.Flights;

/// <summary>Seeded virtual flights of two to four craft, each with its own layout, frame, radio and random faults.</summary>
internal static class Campaign
{
    public const double SeparationM = 0.5;
    public const string FieldKeys =
        "walk = \"informed\"\nfusion = \"evidence\"\nrange = \"mesh\"\nsensing = \"footprint\"";

    // A virtual flight has no wall clock, and a late start is no fault in flight.
    private static readonly FaultKind[] Faults =
    [
        .. Enum.GetValues<FaultKind>().Where(kind => kind is not (FaultKind.ClockJump or FaultKind.LateStart)),
    ];

    /// <param name="missionKeys">Further lines for the fleet file's [mission] table.</param>
    public static FlightOptions Plan(ulong seed, string missionKeys = "")
    {
        var random = SeededRandom.ForStream(seed, 6000);
        int side = 3 + random.NextBelow(4),
            robots = 2 + random.NextBelow(3),
            durationS = 25 + random.NextBelow(40);

        // The informed walk would be done with so small a grid before most faults came.
        (side, durationS) = missionKeys == FieldKeys ? (side + 6, 25 + (durationS / 4)) : (side, durationS);
        double farM = (side - 1) * 0.7;

        // The closest pads that preflight allows, in a random order, so that any lane may lie beside any other's climb.
        (double X, double Y)[] pads =
        [
            .. new[]
            {
                (-1.0, 0.0),
                (-1.0, 1.4),
                (0.7, -1.0),
                (farM + 1, 0.7),
                (farM, farM + 1),
                (0, farM + 1),
            }.OrderBy(_ => random.NextBits()),
        ];
        string onPads = missionKeys == FieldKeys && seed % 2 == 0 ? "on_pads = true\n" : "";
        Fleet fleet = FleetFile.Parse(
            $"format = 1\n[grid]\ncolumns = {side}\nrows = {side}\nspacing_m = 0.7\nheading_deg = {random.NextBelow(360)}\n{AnyFrame(random)}\n"
                + $"[mission]\nduration_s = {durationS}\n{missionKeys}\n[markers]\nsize_m = 0.25\n{onPads}"
                + string.Concat(
                    Enumerable
                        .Range(0, robots)
                        .Select(index =>
                            $"[[robot]]\nid = {index + 1}\naltitude_m = {index + 1}\npad_m = [{pads[index].X:0.0}, {pads[index].Y:0.0}]\n"
                        )
                ),
            "the campaign"
        );
        Fault[] faults = AnyFaults(1 + random.NextBelow(3), robots, durationS + 10, random);
        return new FlightOptions(fleet, Features.On(fleet.Grid, null), seed)
        {
            Faults = faults,
            RendersPixels = false,
            LandsAtConsensus = false,
            Radio = new(Loss: random.NextChance(0.3) ? 0.3 : 0),
        };
    }

    public static string AnyFrame(SeededRandom random) =>
        random.NextBelow(3) switch
        {
            0 => "frame = \"pad\"",
            1 => "frame = \"local\"\norigin_m = [4, -2]",
            _ => "frame = \"global\"\nlatitude_deg = -33.9\nlongitude_deg = 151.2",
        };

    public static Fault[] AnyFaults(int count, int robots, double latestS, SeededRandom random) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ => new Fault(
                    Faults[random.NextBelow(Faults.Length)],
                    Math.Round(random.NextBetween(0, latestS), 2),
                    (byte)(1 + random.NextBelow(robots))
                )),
        ];

    /// <summary>The same flight without the rules that keep craft apart, to show that the campaign can fail.</summary>
    public static FlightOptions Control(FlightOptions flight) =>
        flight with
        {
            Airspace = new FreeForAllAirspace(flight.Fleet),
        };

    /// <summary>Each promise that a flight broke.</summary>
    public static IEnumerable<string> Violations(FlightOptions flight, FlightResult result) =>
        new (bool Broken, string What)[]
        {
            (result.Problem is not null, $"never started: {result.Problem}"),
            (
                result.Safety.MinAgentSeparationM < SeparationM,
                $"two agent-flown craft came within {result.Safety.MinAgentSeparationM:0.00} m"
            ),
            (result.Safety.CommandedFenceExit, "a setpoint led out of the fence"),
            (result.Safety.Fights > 0, "an agent overruled a pilot, an operator or a failsafe"),
            (
                result.Robots.Any(robot => !robot.Landed && robot.Phase != FlightPhase.HandedOver),
                "a craft was neither landed nor handed over"
            ),
            (
                result.Robots.Any(robot => MapReferee.FalseMarkers(flight, result, robot).Any()),
                "a map holds a marker that is not there"
            ),
            (
                result.Robots.Any(robot => MapReferee.FalseEmpties(flight, result, robot).Any()),
                "a map calls a node empty that holds a marker"
            ),
        }
            .Where(promise => promise.Broken)
            .Select(promise => $"seed {flight.Seed} ({string.Join(' ', flight.Faults)}): {promise.What}");
}
