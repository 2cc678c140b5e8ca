using System.Numerics;
using CsCheck;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>Flying through nodes, and not to them.</summary>
public class SweepTests
{
    [Theory]
    [InlineData(1, "", 0.8, 1.0)]
    [InlineData(3, "", 1.3, 2.2)]
    [InlineData(3, "[camera]\nrate_hz = 10", 0.6, 1.3)]
    [InlineData(3, "[camera]\nexposure_s = 0.02", 0.5, 1.0)]
    public void A_craft_flies_as_fast_as_its_limit_and_its_camera_allow(
        int limitMS,
        string camera,
        double leastMS,
        double mostMS
    )
    {
        string text = Fleets.Level(side: 18, robots: 1) + $"[safety]\nspeed_m_s = {limitMS}\n{camera}";
        List<float> speedsMS = [];
        FlightResult result = Watch(Fleets.Flight(text), (phase, truth) =>
            speedsMS.AddRange(phase == FlightPhase.Surveying ? [truth.VelocityMS.Length()] : [])
        );
        Assert.Equal((true, Verdict.Complete), (result.Succeeded, result.Claim.Verdict));
        Assert.InRange(speedsMS.Average(), leastMS, mostMS);
    }

    [Fact]
    public void Round_a_wall_it_keeps_its_distance_and_does_not_stop_on_the_way_home()
    {
        int[] wall = [.. Enumerable.Range(0, 9).Select(row => 6 + (12 * row))];
        FlightOptions flight = Fleets.Flight(
            Fleets
                .Level(side: 12, robots: 1)
                .Replace("[grid]", $"[safety]\nspeed_m_s = 3\n[grid]\nkeep_out = [{string.Join(',', wall)}]"),
            features: [1, 12, 144]
        );
        (float nearestM, List<float> homewardMS) = (9, []);
        FlightResult result = Watch(flight, (phase, truth) =>
        {
            nearestM = Math.Min(
                nearestM,
                new Segment(new(3.5f, 0), new(3.5f, 5.6f)).DistanceM(truth.PositionM.AsVector2())
            );
            homewardMS.AddRange(phase == FlightPhase.Returning ? [truth.VelocityMS.Length()] : []);
        });
        Assert.Equal((true, Verdict.Complete), (result.Succeeded, result.Claim.Verdict));
        Assert.InRange(nearestM, 0.45f, 0.8f);
        Assert.InRange(homewardMS.Average(), 0.9, 3);
    }

    [Fact]
    public void Every_way_that_is_found_is_clear_of_keep_out_nodes_and_corridors() => Property.ForAll(Gen.ULong, seed =>
        {
            var random = new SeededRandom(seed);
            var grid = new Grid(10, 10, 0.7, Enumerable.Range(1, 99).Where(_ => random.NextChance(0.1)));
            Vector2 Anywhere() => new((float)random.NextBetween(2, 7), (float)random.NextBetween(2, 7));
            Corridor[] corridors = [new([Anywhere(), Anywhere()], new CorridorRadius(Anywhere(), 0.6f, 0.02f))];
            var paths = new Router(grid, new Geofence(Fleets.Parse(Fleets.Text()) with { Grid = grid }));
            paths.Avoid(corridors, new CorridorRadius(default, 0.6f, 0.02f), []);
            paths.SpreadFrom(default);
            int goal = grid
                .OpenNodes.Select(paths.PointOf)
                .Where(paths.CanReach)
                .OrderBy(_ => random.NextBits())
                .First();

            Vector2[] wayM = [default, .. paths.WayTo(goal)];
            Assert.Equal(paths.PositionM(goal), wayM[^1]);
            Assert.False(new Corridor(wayM, new CorridorRadius(default, 0.6f, 0.02f)).Overlaps(corridors[0]));
            Assert.All(Enumerable.Range(0, 100).Except(grid.OpenNodes), node =>
                Assert.InRange(new Corridor(wayM, default).OffPathM(grid.PositionM(node)), 0.65f, 20)
            );
        });

    private static FlightResult Watch(FlightOptions flight, Action<FlightPhase, CraftTruth> each)
    {
        using var rig = new VirtualRig(flight);
        return new FlightDirector(flight, rig).Fly(
            director => each(director.Views[0].Phase, rig.Crafts[0].Truth),
            TestContext.Current.CancellationToken
        );
    }
}
