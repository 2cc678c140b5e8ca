using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

/// <summary>Rendered flights of ordinary craft over small grids, on which something gets between the camera and the ground.</summary>
internal static class GroundCampaign
{
    public static Fleet SmallFleet(
        int robots = 1,
        double altitudeM = 1.7,
        bool onPads = true,
        string method = Campaign.FieldKeys,
        int columns = 5,
        int rows = 4
    ) =>
        FleetFile.Parse(
            $"""
            format = 1
            [grid]
            columns = {columns}
            rows = {rows}
            spacing_m = 0.7
            [mission]
            duration_s = {8 * columns * rows}
            {method}
            [markers]
            {(onPads ? "on_pads = true" : "")}

            """
                + string.Concat(
                    Enumerable
                        .Range(0, robots)
                        .Select(rank =>
                            $"[[robot]]\nid = {rank + 1}\naltitude_m = {altitudeM + (0.8 * rank):0.0}\npad_m = [-1.5, {2.1 * rank:0.0}]\n"
                        )
                ),
            "fleet.toml"
        );

    /// <summary>Whole markers, on a floor of this kind and with a mask of this kind over a fifth of the view.</summary>
    public static FlightOptions Undamaged(ulong seed, string floor, string mask = null)
    {
        var random = SeededRandom.ForStream(seed, 13_000);
        var scenery = new Scenery(random);
        Fleet fleet = SmallFleet(robots: 1, random.NextBetween(1.5, 2.5));
        var world = new World
        {
            Floor = scenery.Floor(floor),
            Camera = new() { Mask = mask is null ? null : scenery.Mask(mask, 0.2) },
        };
        return Flight(fleet, world, seed, random);
    }

    /// <summary>Any floor, mask and blur, with lamps overhead and something on most of the markers.</summary>
    public static FlightOptions Anything(ulong seed)
    {
        var random = SeededRandom.ForStream(seed, 13_001);
        var scenery = new Scenery(random);
        Fleet fleet = SmallFleet(
            random.NextChance(0.2) ? 2 : 1,
            random.NextBetween(1.4, 2.4),
            random.NextChance(0.8),
            columns: 3,
            rows: 3
        );
        var world = new World
        {
            Floor = scenery.Floor(scenery.OneOf(Scenery.Floors)),
            Camera = new()
            {
                Mask = random.NextChance(0.5)
                    ? scenery.Mask(scenery.OneOf(Scenery.Masks), random.NextBetween(0.03, 0.25))
                    : null,
                BlurPx = scenery.OneOf(0, 0, random.NextBetween(0, 2)),
            },
        };
        FlightOptions flight = Flight(fleet, world, seed, random);
        var floor = new Floor(fleet, flight.Features, seed, world);
        PlacedMarker[] covered = [.. floor.Features.Where(_ => random.NextChance(0.6))];
        Lamp Over(PlacedMarker marker) =>
            new(
                new(marker.CentreM + new Vector2((float)random.NextGaussian(), (float)random.NextGaussian()) / 2, 5),
                (float)random.NextBetween(0.5, 2.5)
            );
        return flight with
        {
            World = flight.World with
            {
                Decals =
                [
                    .. covered.Select(marker => scenery.Cover(scenery.OneOf(Scenery.Covers), marker, floor.SizeM)),
                ],
                Lamps = [.. floor.Features.Where(_ => random.NextChance(0.1)).Select(Over)],
            },
        };
    }

    /// <summary>The control: the mission hears of no cover, and of nothing that merely looks like a marker.</summary>
    public static FlightOptions WithTestsOff(FlightOptions flight) =>
        flight with
        {
            AlterFrame = frame =>
            {
                Array.Clear(frame.Cover.Cells);
                frame.Squares.Clear();
            },
        };

    /// <summary>The share in sight of each marker whose node some craft's map calls empty.</summary>
    public static IEnumerable<(int Number, double InSight)> CalledEmpty(FlightOptions flight, FlightResult result)
    {
        var floor = new Floor(flight.Fleet, flight.Features, flight.Seed, flight.World);
        return floor
            .Features.Select(marker =>
                (
                    Number: flight.Fleet.Grid.NearestNode(marker.CentreM) + 1,
                    Scenery.InSight(marker, floor.SizeM, floor.Decals)
                )
            )
            .Where(each => result.Robots.Any(robot => robot.Empty.Contains(each.Number)));
    }

    /// <summary>The slowest ordinary camera has the fewest chances to notice anything, and costs the least to draw.</summary>
    public static World WithSlowCameras(World world) =>
        world with
        {
            ByRobot = world.ByRobot.ToDictionary(
                each => each.Key,
                each => each.Value with { Camera = each.Value.Camera with { RateHz = 10 } }
            ),
        };

    private static FlightOptions Flight(Fleet fleet, World world, ulong seed, SeededRandom random)
    {
        int[] features = [.. Enumerable.Range(1, fleet.Grid.NodeCount).OrderBy(_ => random.NextBits()).Take(5)];
        return new(fleet, Features.On(fleet.Grid, features), seed)
        {
            World = WithSlowCameras(OrdinaryCraft.Into(world, fleet, OrdinaryCraft.IndoorHeadingDeg, seed)),
            LandsAtConsensus = false,
        };
    }
}
