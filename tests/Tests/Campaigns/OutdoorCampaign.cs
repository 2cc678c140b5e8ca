using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Ground.Starting;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

/// <summary>Seeded virtual flights of the outdoor preset with 2 to 8 craft, on slopes, on anything from RTK to ordinary GPS.</summary>
internal static class OutdoorCampaign
{
    private static readonly Lazy<string>[] Presets =
    [
        .. Enumerable
            .Range(2, 7)
            .Select(robots => new Lazy<string>(() =>
                Drafter.Make(Preset.All.Single(preset => preset.Name == "outdoor"), robots, site: null).Text
            )),
    ];

    private static readonly double[] DriftsM = [0.02, 0.1, 0.3, 0.6, 1];

    public static string FleetText(int robots) => Presets[robots - 2].Value;

    public static FlightOptions Plan(ulong seed)
    {
        var random = SeededRandom.ForStream(seed, 11_000);
        int robots = 2 + random.NextBelow(7);
        // Some finish, and the rest turn home from anywhere in the field.
        double durationS = Math.Round(random.NextBetween(25, 150), 1);
        string text = FleetText(robots);
        Fleet fleet = FleetFile.Parse(text, "the campaign");
        fleet = FleetFile.Edit(fleet, settings =>
        {
            settings["mission"]["duration_s"] = durationS;
            settings["safety"]["climb_m_s"] = random.NextChance(0.7) ? 2 : 3;
            if (random.NextChance(0.5))
            {
                settings["grid"]["frame"] = "global";
                settings["grid"]["latitude_deg"] = -33.9;
                settings["grid"]["longitude_deg"] = 151.2;
            }
        });
        double driftM = DriftsM[random.NextBelow(DriftsM.Length)];
        double steepest = fleet.Placement.ReliefM / fleet.Grid.ExtentM.X;
        var world = new World
        {
            DriftM = driftM,
            HeightDriftM = Math.Round(driftM * random.NextBetween(1.5, 2), 2),
            AccuracySwing = random.NextBetween(0.1, 0.5),
            Slope = random.NextChance(0.25) ? 0 : random.NextBetween(-steepest, steepest),
        };
        List<Fault> faults = random.NextChance(0.25) ? [] : [.. Campaign.AimedFaults(robots, durationS, random)];
        // A landing in the field meets the slope. Only the radio keeps others clear of it.
        if (random.NextChance(0.3) && !faults.Exists(fault => fault.Kind == FaultKind.RadioDown))
        {
            faults.Add(
                new(
                    FaultKind.LandHere,
                    Math.Round(random.NextBetween(3, durationS), 2),
                    (byte)(1 + random.NextBelow(robots))
                )
            );
        }

        return new FlightOptions(fleet, Features.For(fleet, null), seed)
        {
            World = world,
            Faults = faults,
            RendersPixels = false,
            Radio = new(Loss: random.NextChance(0.3) ? 0.3 : 0),
        };
    }
}
