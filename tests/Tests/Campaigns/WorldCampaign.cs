using System.Numerics;
using System.Text.RegularExpressions;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

/// <summary>Seeded virtual flights in worlds that differ from their fleet files, with random faults besides.</summary>
internal static class WorldCampaign
{
    private const double SpacingM = 0.7;

    private static readonly Func<World, Fleet, SeededRandom, World>[] Mistakes =
    [
        (world, _, random) =>
            world with
            {
                HeadingErrorDeg = random.NextChance(0.8) ? Signed(1, 15, random) : random.NextBetween(-180, 180),
            },
        (world, _, _) => world with { SwapPads = [1, 2] },
        (world, _, random) =>
            world with
            {
                OffPadM = new() { [(byte)(1 + random.NextBelow(2))] = Around(random.NextBetween(0.1, 0.8), random) },
            },
        (world, _, random) => world with { Slope = Signed(0.01, 0.06, random) },
        (world, _, random) => world with { MarkerSizeM = random.NextBetween(0.08, 0.4) },
        (world, _, random) => world with { Camera = world.Camera with { FovDeg = random.NextBetween(24, 100) } },
        (world, _, random) =>
            world with
            {
                Camera = world.Camera with
                {
                    YawDeg = random.NextChance(0.6) ? 90 * (1 + random.NextBelow(3)) : Signed(1, 45, random),
                },
            },
        (world, _, random) => world with { Camera = world.Camera with { TiltDeg = Signed(2, 15, random) } },
        (world, _, _) => world with { Camera = world.Camera with { Mirrored = true } },
        (world, _, random) => world with { Camera = world.Camera with { BlackLevel = 100 + random.NextBelow(140) } },
        (world, _, random) =>
            world with
            {
                DriftM = random.NextBetween(0.02, 0.12),
                HeightDriftM = random.NextBetween(0, 0.05),
            },
        (world, fleet, random) => world with { MarkersAtM = Scatter(fleet.Grid, 0.5, random) },
        (world, fleet, random) => world with { MarkersAtM = Scatter(fleet.Grid, CameraFootprint.LaidWithin, random) },
    ];

    /// <summary>Two or three ordinary craft on 5 x 5 to 8 x 8 nodes. Six files in ten have pad markers, and one in six lets markers lie anywhere.</summary>
    public static FlightOptions Plan(ulong seed)
    {
        var random = SeededRandom.ForStream(seed, 8000);
        (int side, int robots) = (5 + random.NextBelow(4), random.NextChance(0.8) ? 2 : 3);
        string markers =
            (random.NextChance(0.6) ? "on_pads = true\n" : "")
            + (random.NextChance(1 / 6.0) ? "placement = \"anywhere\"\n" : "");
        double farM = (side - 1) * SpacingM;
        (double X, double Y)[] pads =
        [
            .. new[] { (-1.5, 0.0), (-1.5, farM), (farM, -1.2), (farM + 1.3, farM) }.OrderBy(_ => random.NextBits()),
        ];
        Fleet fleet = FleetFile.Parse(
            $"format = 1\n[grid]\ncolumns = {side}\nrows = {side}\nspacing_m = {SpacingM}\nheading_deg = {random.NextBelow(360)}\n{Campaign.AnyFrame(random)}\n"
                + $"[mission]\nduration_s = 100\n{Campaign.FieldKeys}\n[markers]\nsize_m = 0.2\n{markers}"
                + string.Concat(
                    Enumerable
                        .Range(0, robots)
                        .Select(index =>
                            $"[[robot]]\nid = {index + 1}\naltitude_m = {1.1 + (0.85 * index):0.00}\npad_m = [{pads[index].X:0.0}, {pads[index].Y:0.0}]\n"
                        )
                ),
            "the campaign"
        );
        var world = new World { MarkersAtM = Scatter(fleet.Grid, 0.02, random) };
        for (int count = 1 + random.NextBelow(3); count > 0; count--)
        {
            world = Mistakes[random.NextBelow(Mistakes.Length)](world, fleet, random);
        }

        return InWorld(fleet, OrdinaryCraft.Into(world, fleet, OrdinaryCraft.IndoorHeadingDeg, seed), seed) with
        {
            Faults =
            [
                .. Enumerable
                    .Range(0, random.NextBelow(3))
                    .Select(_ => Campaign.AnyFault(robots, earliestS: 0, latestS: 40, random)),
            ],
            Radio = new(Loss: random.NextChance(0.3) ? 0.3 : 0),
        };
    }

    /// <summary>Whether the first mistake that a refusal points to is one that this world has.</summary>
    public static bool NamesTrueCause(FlightOptions flight, string refusal)
    {
        World world = flight.World;
        Grid grid = flight.Fleet.Grid;
        bool liesBetweenNodes = world.MarkersAtM.Any(atM =>
            grid.SpacingsFrom(grid.NearestNode(atM), atM) > CameraFootprint.LaidWithin
        );
        bool isOffPad = world.SwapPads.Length + world.OffPadM.Count > 0;

        // A shared grid turns about its first node, which moves the pads too.
        bool movesPads = world.HeadingErrorDeg != 0 && flight.Fleet.Placement.Frame != FrameKind.Pad;
        (string Pattern, bool IsTrue)[] causes =
        [
            ("grid's heading|grid.heading_deg", world.HeadingErrorDeg != 0),
            ("pad_m|stands on|its own pad", isOffPad),
            ("Put it on its pad, or correct pad_m or the grid's origin and heading", isOffPad || movesPads),
            ("markers.size_m", world.MarkerSizeM is not null),
            ("camera.fov_deg", world.Camera.FovDeg is not null),
            ("camera.yaw_deg", world.Camera.YawDeg is not null),
            ("camera.tilt_deg", world.Camera.TiltDeg is not null),
            ("camera.mirrored", world.Camera.Mirrored == true),
            ("the light|glare", world.Camera.BlackLevel > 0),
            ("grid.relief_m", world.Slope != 0),
            ("markers.placement", liesBetweenNodes),
            ("accuracy:|lanes:|is known only to|too vague", world.DriftM > 0),
            ("camera.latency_s|camera.offset_m|markers.dictionary", false),
        ];
        return causes
            .Select(cause => (Match: Regex.Match(refusal, cause.Pattern), cause.IsTrue))
            .Where(cause => cause.Match.Success)
            .OrderBy(cause => cause.Match.Index)
            .FirstOrDefault()
            .IsTrue;
    }

    /// <summary>A fault-free flight in a world that is as right as care can make it: each error is anywhere up to what must be tolerated, or at that limit.</summary>
    public static FlightOptions Careful(Fleet fleet, ulong seed)
    {
        var random = SeededRandom.ForStream(seed, 9000);
        double Within(double limit) => seed % 2 == 0 ? Signed(limit, limit, random) : random.NextBetween(-limit, limit);
        var world = new World
        {
            HeadingErrorDeg = Within(2),
            OffPadM = fleet.Robots.ToDictionary(robot => robot.Id, _ => Around(Within(0.15), random)),
            Camera = new RealCamera(FovDeg: fleet.Camera.FovDeg * (1 + Within(0.1))),
            MarkersAtM =
            [
                .. Features
                    .On(fleet.Grid, null)
                    .ToNumbers()
                    .Select(number =>
                        fleet.Grid.PositionM(number - 1)
                        + Around(Within(CameraFootprint.LaidWithin * fleet.Grid.SpacingM), random)
                    ),
            ],
        };
        return InWorld(fleet, world, seed);
    }

    /// <summary>The same flight with nothing on the pads. Judged by whether every node was decided, it shows what the checks are worth.</summary>
    public static FlightOptions WithoutPadMarkers(FlightOptions flight) =>
        flight with
        {
            Fleet = FleetFile.Edit(flight.Fleet, settings => settings["markers"]!.AsObject().Remove("on_pads")),
        };

    public static FlightOptions InWorld(Fleet fleet, World world, ulong seed) =>
        new(fleet, Features.Under(fleet.Grid, world.MarkersAtM!), seed)
        {
            World = world,
            RendersPixels = false,
            LandsAtConsensus = false,
        };

    private static double Signed(double least, double most, SeededRandom random) =>
        random.NextBetween(least, most) * (random.NextChance(0.5) ? 1 : -1);

    private static Vector2 Around(double radiusM, SeededRandom random) =>
        Vector2.Transform(
            new Vector2((float)radiusM, 0),
            Matrix3x2.CreateRotation((float)random.NextBetween(0, Math.Tau))
        );

    /// <summary>Markers in about a fifth of the cells, each within so many spacings of its node, and none lying on another.</summary>
    private static Vector2[] Scatter(Grid grid, double within, SeededRandom random)
    {
        const float ApartM = 0.35f;
        List<Vector2> markersM = [];
        foreach (int node in grid.OpenNodes.Where(_ => random.NextChance(0.2)))
        {
            Vector2 atM =
                grid.PositionM(node)
                + (
                    new Vector2((float)random.NextBetween(-1, 1), (float)random.NextBetween(-1, 1))
                    * (float)(within * grid.SpacingM)
                );
            markersM.AddRange(markersM.TrueForAll(other => Vector2.Distance(other, atM) > ApartM) ? [atM] : []);
        }

        return [.. markersM];
    }
}
