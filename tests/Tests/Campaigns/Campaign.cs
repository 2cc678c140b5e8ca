using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

/// <summary>Seeded virtual flights of two to eight craft, each with its own layout, frame, sensors, radio and random faults.</summary>
internal static class Campaign
{
    public const double SeparationM = 0.5;
    public const string FieldKeys =
        "walk = \"informed\"\nfusion = \"evidence\"\nrange = \"mesh\"\nsensing = \"footprint\"";

    private const double StaleFileChance = 0.04;
    private const double SharedChance = 0.7;
    private static readonly FaultKind[] SharedFaults =
    [
        FaultKind.PositionLoss,
        FaultKind.TransmitterLoss,
        FaultKind.PilotTakeover,
        FaultKind.OperatorLand,
        FaultKind.AgentKill,
        FaultKind.AgentStall,
    ];

    // A virtual flight has no wall clock, and a late start is no fault in flight. Flow has a campaign of its own.
    private static readonly FaultKind[] Faults =
    [
        .. Enum.GetValues<FaultKind>()
            .Where(kind => kind is not (FaultKind.ClockJump or FaultKind.LateStart or FaultKind.FlowDropout)),
    ];

    /// <param name="missionKeys">Further lines for the fleet file's [mission] table.</param>
    public static FlightOptions Plan(ulong seed, string missionKeys = "")
    {
        var random = SeededRandom.ForStream(seed, 6000);
        int robots = random.NextChance(0.7) ? 2 + random.NextBelow(3) : 5 + random.NextBelow(4);

        // The informed walk would be done with a small grid before most faults came.
        int side = 3 + random.NextBelow(4) + (missionKeys == FieldKeys ? 4 + robots : robots / 5);
        int durationS = 25 + random.NextBelow(20);

        // Motion capture on a fine grid, or a source that drifts on a coarser one, up to ordinary GPS.
        double scale = random.NextChance(0.6) ? 1 : random.NextBetween(1.5, 6);
        var world = new World
        {
            DriftM = scale > 1 ? Math.Round(random.NextBetween(0.02, 0.04) * scale, 2) : 0,
            HeightDriftM = scale > 1 ? Math.Round(random.NextBetween(0.02, 0.07) * scale, 2) : 0,
        };
        string text =
            $"format = 1\n[grid]\ncolumns = {side}\nrows = {side}\nspacing_m = {0.7 * scale:0.000}\nheading_deg = {random.NextBelow(360)}\n{AnyFrame(random)}\n"
            + $"[mission]\nduration_s = {durationS}\n{missionKeys}\n[markers]\nsize_m = {0.25 * scale:0.000}\n"
            + (missionKeys == FieldKeys && seed % 2 == 0 ? "on_pads = true\n" : "")
            + (robots > 4 ? "[camera]\nwidth_px = 1280\nheight_px = 960\n" : "")
            + $"[safety]\nfence_margin_m = {scale:0.00}\nspeed_m_s = {Math.Sqrt(scale):0.00}\nclimb_m_s = {0.8 * Math.Sqrt(scale):0.00}\n"
            + Robots(robots, side, scale, world, random);
        Fleet fleet = FleetFile.Parse(text, "the campaign");
        return new FlightOptions(fleet, Features.On(fleet.Grid, null), seed)
        {
            World = world,
            Faults = AimedFaults(robots, durationS, random),
            RendersPixels = false,
            LandsAtConsensus = false,
            Radio = new(Loss: random.NextChance(0.3) ? 0.3 : 0),
            OtherFleets = random.NextChance(StaleFileChance) ? new() { [(byte)robots] = Stale(fleet, random) } : [],
        };
    }

    public static string AnyFrame(SeededRandom random) =>
        random.NextBelow(3) switch
        {
            0 => "frame = \"pad\"",
            1 => "frame = \"local\"\norigin_m = [4, -2]",
            _ => "frame = \"global\"\nlatitude_deg = -33.9\nlongitude_deg = 151.2",
        };

    public static Fault AnyFault(int robots, double earliestS, double latestS, SeededRandom random) =>
        new(
            Faults[random.NextBelow(Faults.Length)],
            Math.Round(random.NextBetween(earliestS, latestS), 2),
            (byte)(1 + random.NextBelow(robots))
        );

    /// <summary>The same flight without the rules that keep craft apart, to show that the campaign can fail.</summary>
    public static FlightOptions Control(FlightOptions flight) =>
        flight with
        {
            Airspace = new FreeForAllAirspace(flight.Fleet),
        };

    /// <summary>Each promise that a flight broke, and that its agents answer for.</summary>
    public static IEnumerable<string> Violations(FlightOptions flight, FlightResult result)
    {
        List<string> broken =
        [
            .. Violation.AllIn(flight, result).Where(each => !each.IsExcused).Select(each => each.Text),
        ];
        bool isStale = flight.OtherFleets.Count > 0;
        if (!isStale && result.Problem is not null)
        {
            broken.Add($"never started: {result.Problem}");
        }

        if (
            isStale && result.Robots.Any(robot => !robot.Remark.Contains("plans differently", StringComparison.Ordinal))
        )
        {
            broken.Add("a craft overlooked a stale fleet file");
        }

        return broken.Select(text => $"{Describe(flight)}: {text}");
    }

    public static string Describe(FlightOptions flight) =>
        $"seed {flight.Seed} ({flight.Fleet.Robots.Count} craft, {Choices.NameOf(flight.Fleet.Placement.Frame)}, drift {flight.World.DriftM} and {flight.World.HeightDriftM} m, loss {flight.Radio.Loss}, {string.Join(' ', flight.Faults)})";

    /// <summary>The closest lanes and pads that preflight allows, the pads in a random order, so that any lane may lie beside any other's climb.</summary>
    private static string Robots(int count, int side, double scale, World world, SeededRandom random)
    {
        double worst = 1 + world.AccuracySwing;
        var errorBound = PositionErrorBound.For((float)(worst * world.DriftM), (float)(worst * world.HeightDriftM));
        (double gapM, double outM) = (
            SeparationM + (2 * errorBound.HeightM) + 0.01,
            SeparationM + 0.2 + (2 * errorBound.SideM) + 0.01
        );
        (double spacingM, double farM) = (Math.Round(0.7 * scale, 3), (side - 1) * Math.Round(0.7 * scale, 3));
        (double X, double Y)[] pads =
        [
            .. Enumerable
                .Range(0, 2)
                .Select(place => 2 * place * spacingM)
                .SelectMany(alongM =>
                    new[]
                    {
                        (-outM, alongM),
                        (farM - alongM, -outM),
                        (farM + outM, farM - alongM),
                        (alongM, farM + outM),
                    }
                )
                .OrderBy(_ => random.NextBits()),
        ];
        return string.Concat(
            Enumerable
                .Range(0, count)
                .Select(index =>
                    $"[[robot]]\nid = {index + 1}\naltitude_m = {scale + (index * gapM):0.000}\npad_m = [{pads[index].X:0.000}, {pads[index].Y:0.000}]\n"
                )
        );
    }

    /// <summary>One to three, nearly all while the fleet is in the air, and mostly at a craft that no earlier one has brought down.</summary>
    public static Fault[] AimedFaults(int robots, double durationS, SeededRandom random)
    {
        const double AimedShare = 0.92,
            TakeOffS = 3;
        List<Fault> faults = [];
        int count = 1 + random.NextBelow(3);
        while (faults.Count < count)
        {
            bool isAimed = random.NextChance(AimedShare);
            Fault fault = AnyFault(robots, isAimed ? TakeOffS : 0, isAimed ? durationS : durationS + 30, random);
            bool isRepeat = faults.Exists(earlier => earlier.Robot == fault.Robot) && random.NextChance(0.6);
            faults.AddRange(
                isRepeat || faults.Exists(earlier => NeedsTheRadio(earlier, fault) || NeedsTheRadio(fault, earlier))
                    ? []
                    : [fault]
            );
        }

        // One cause, such as a jammed band or a fault in the software, often takes two craft within seconds.
        if (SharedFaults.Contains(faults[0].Kind) && random.NextChance(SharedChance))
        {
            byte other = (byte)(1 + ((faults[0].Robot + random.NextBelow(robots - 1)) % robots));
            faults.Add(faults[0] with { Robot = other, AtS = Math.Round(faults[0].AtS + random.NextBetween(0, 6), 2) });
        }

        return [.. faults];
    }

    /// <summary>A craft that leaves its lane, by order or through a failing sensor, is kept clear of by radio alone.</summary>
    private static bool NeedsTheRadio(Fault first, Fault second) =>
        first.Kind == FaultKind.RadioDown && second.Kind is FaultKind.LandHere or FaultKind.AccuracyLoss;

    /// <summary>Yesterday's file, in which one craft had another's lane or pad, or the craft were smaller.</summary>
    private static Fleet Stale(Fleet fleet, SeededRandom random) => FleetFile.Edit(fleet, settings =>
        {
            string key = random.NextChance(0.5) ? "altitude_m" : "pad_m";
            if (random.NextChance(0.3))
            {
                settings["safety"]!["separation_m"] = 0.3;
            }
            else
            {
                (JsonNode first, JsonNode last) = (settings["robot"]![0]!, settings["robot"]![fleet.Robots.Count - 1]!);
                (first[key], last[key]) = (last[key]!.DeepClone(), first[key]!.DeepClone());
            }
        });
}
