using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public class VirtualFlightTests
{
    [Fact]
    public void A_seed_fixes_a_rendered_flight()
    {
        using var folder = new TempFolder();
        string fleet = folder.Write("small.toml", Fleets.Text(side: 2));
        string Fly(string seed) =>
            Programs.Sim("fly", fleet, "--virtual", "--seed", seed, "--features", "1,4", "--json").Expect(0).Output;
        Assert.Equal(Fly("3"), Fly("3"));
        Assert.NotEqual(Fly("3"), Fly("4"));
    }

    [Fact]
    public void Maps_pass_only_at_meetings_within_half_a_spacing()
    {
        FlightOptions options = Fleets.Flight(
            File.ReadAllText(Paths.Example("paper.toml")).Replace("550", "3000"),
            seed: 2
        );
        using var rig = new VirtualRig(options);
        List<double> closeAtS = [];

        FlightResult result = new FlightDirector(options, rig).Fly(
            _ =>
            {
                System.Numerics.Vector3 apartM = rig.Crafts[0].Truth.PositionM - rig.Crafts[1].Truth.PositionM;
                closeAtS.AddRange((apartM with { Z = 0 }).Length() < 0.45 ? [rig.NowS] : []);
            },
            TestContext.Current.CancellationToken
        );

        Assert.True(result.Succeeded);
        double[] toldAtS =
        [
            .. rig.Agents.SelectMany(agent =>
                agent
                    .Events.Where(change =>
                        change.Occupied?.Any(node =>
                            !agent.Events.Any(seen =>
                                seen.Kind == EventKind.Observed && seen.Node == node && seen.TimeS <= change.TimeS
                            )
                        ) == true
                    )
                    .Select(change => change.TimeS)
            ),
        ];
        Assert.NotEmpty(toldAtS);
        Assert.All(toldAtS, timeS => Assert.Contains(closeAtS, closeS => timeS - closeS is > -0.1 and < 1));
    }

    [Fact]
    public void When_time_is_up_the_craft_land_on_their_pads_with_the_map_unfinished()
    {
        FlightResult result = VirtualRig.Fly(Fleets.Flight(Fleets.Text(side: 8, durationS: 30)));
        Assert.Equal((false, null), (result.Converged, result.ConsensusS));
        Assert.InRange(result.FlightS, 35, 60);
        Assert.All(result.Robots, robot => Assert.True(robot is { Landed: true, PadDistanceM: < 0.3 }));
    }
}
