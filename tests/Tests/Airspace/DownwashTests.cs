using System.Text.RegularExpressions;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public class DownwashTests
{
    [Fact]
    public void The_jet_has_half_its_speed_at_the_published_half_width_and_fades_with_depth()
    {
        var jet = new Downwash(CraftRadiusM: 0.385f);
        float motorsM = jet.MotorDistanceM;
        float halfWidthM = 0.07668f * (10 + 5.817f) * motorsM;

        Assert.Equal(10.11 / (10 + 5.817), jet.SpeedMS(10 * motorsM, 0) / Downwash.HoverMS, 0.001);
        Assert.Equal(0.5, jet.SpeedMS(10 * motorsM, halfWidthM) / jet.SpeedMS(10 * motorsM, 0), 0.001);
        Assert.Equal((0, 0), (jet.SpeedMS(-1, 0), jet.ReachM(40)));
    }

    [Theory]
    [InlineData(1.0, "Warn")]
    [InlineData(1.2, "Pass")]
    public void For_the_published_walk_preflight_names_a_gap_that_has_room_for_the_sink(double gapM, string level)
    {
        using var trial = new Trial(Fleets.Text(side: 2).Replace("altitude_m = 2", $"altitude_m = {1 + gapM}"));
        CheckResult check = trial.Check("downwash");
        float neededM = float.Parse(Regex.Match($"{check}", @"(?:least|gap of) (\d\.\d\d) m").Groups[1].Value);
        float sankM = 0;
        trial.Surveying().Wait(120, () => sankM = Math.Max(sankM, 1 - trial.Craft().Truth.PositionM.Z));

        Assert.Equal(level, check.Level.ToString());
        Assert.InRange(sankM, 0.15f, neededM - 0.8f + PositionErrorBound.LeastM);
    }

    [Fact]
    public void Informed_craft_in_lanes_stay_out_of_it()
    {
        FlightResult[] results =
        [
            .. Enumerable
                .Range(1, 7)
                .Select(seed =>
                    VirtualRig.Fly(
                        Fleets.Flight(
                            Fleets.Text(
                                side: 10,
                                robots: 3,
                                mission: Campaign.FieldKeys.Replace("footprint", seed < 7 ? "node" : "footprint")
                            ),
                            (ulong)seed
                        )
                    )
                ),
        ];
        Assert.All(results, result => Assert.Equal((true, 0), (result.Succeeded, result.Safety.InDownwashS)));
    }
}
