using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Ground.Starting;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

/// <summary>Craft with the small errors of carefully built ones, each drawn afresh.</summary>
internal static class OrdinaryCraft
{
    public const double IndoorHeadingDeg = 2;
    public const double OutdoorHeadingDeg = 8;

    public static Fleet Preset(string name, int robots) =>
        Drafter.Make(Ground.Starting.Preset.All.Single(preset => preset.Name == name), robots, site: null).Parse();

    /// <summary>examples/field.toml on a grid of this side, with its second pad by the far corner.</summary>
    public static Fleet Field(string path, int side) => FleetFile.Edit(FleetFile.Load(path), settings =>
        {
            settings["grid"]["columns"] = side;
            settings["grid"]["rows"] = side;
            settings["robot"][1]["pad_m"][1] = Math.Round((side - 1) * 0.7, 1);
            settings["mission"]["duration_s"] = 3 * side * side;
            settings["markers"]["dictionary"] = "DICT_4X4_1000";
        });

    public static FlightOptions Indoors(Fleet fleet, ulong seed) =>
        new(fleet, Features.For(fleet, null), seed)
        {
            World = Into(new World(), fleet, IndoorHeadingDeg, seed),
            RendersPixels = false,
            LandsAtConsensus = false,
        };

    /// <summary>Markers lie anywhere in the open cells, on a slope.</summary>
    public static FlightOptions Outdoors(Fleet fleet, double driftM, ulong seed, int markers = 20)
    {
        var random = SeededRandom.ForStream(seed, 12_001);
        float Aside() => (float)(random.NextBetween(-0.5, 0.5) * fleet.Grid.SpacingM);
        var world = new World
        {
            DriftM = driftM,
            HeightDriftM = 1.5 * driftM,
            Slope = random.NextBetween(-0.5, 0.5) * fleet.Placement.ReliefM / fleet.Grid.ExtentM.X,
            MarkersAtM =
            [
                .. fleet
                    .Grid.OpenNodes.OrderBy(_ => random.NextBits())
                    .Select(node => fleet.Grid.PositionM(node) + new Vector2(Aside(), Aside()))
                    .Where(atM => fleet.Robots.All(robot => Vector2.Distance(atM, robot.PadM) > 2))
                    .Take(markers),
            ],
        };
        return WorldCampaign.InWorld(fleet, Into(world, fleet, OutdoorHeadingDeg, seed), seed);
    }

    /// <summary>The same craft on another day, with what they measured in a flight.</summary>
    public static FlightOptions Again(FlightOptions flight, FlightResult result) =>
        flight with
        {
            Seed = flight.Seed + 1_000_000,
            Calibrations = result.Robots.ToDictionary(robot => robot.Id, robot => robot.Calibration),
        };

    /// <summary>Gives each craft its errors. Whatever the world already gets wrong about the cameras stays.</summary>
    public static World Into(World world, Fleet fleet, double headingDeg, ulong seed)
    {
        var random = SeededRandom.ForStream(seed, 12_000);
        return world with
        {
            ByRobot = fleet.Robots.ToDictionary(robot => robot.Id, robot => Draw(world, robot, headingDeg, random)),
        };
    }

    /// <summary>One craft in four has every error at an end of its range.</summary>
    private static World Draw(World world, RobotSettings robot, double headingDeg, SeededRandom random)
    {
        bool isExtreme = random.NextChance(0.25);
        double Between(double low, double high) =>
            !isExtreme ? random.NextBetween(low, high)
            : random.NextChance(0.5) ? low
            : high;
        (double sin, double cos) = Math.SinCos(random.NextBetween(0, Math.Tau));
        double offCentreM = isExtreme ? 0.1 : random.NextBetween(0, 0.1);
        RealCamera wrong = world.Camera;
        return world with
        {
            CompassErrorDeg = Between(-headingDeg, headingDeg),
            Camera = wrong with
            {
                LatencyS = Between(0.03, 0.2),
                LatencyJitterS = 0.015,
                RateHz = Between(10, 30),
                YawDeg = wrong.YawDeg ?? Between(-5, 5),
                TiltDeg = wrong.TiltDeg ?? Between(-5, 5),
                RollDeg = Between(-5, 5),
                OffsetM = new Vector3((float)(offCentreM * cos), (float)(offCentreM * sin), (float)Between(-0.25, 0)),
                FovDeg = wrong.FovDeg ?? (robot.CameraSettings.FovDeg * Between(0.9, 1.1)),
                K1 = Between(-0.15, 0),
                ReadoutS = 0.02,
            },
        };
    }
}
