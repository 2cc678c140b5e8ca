using System.Net;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim.Camera;

namespace OnboardConsensus.Sim.Flights;

internal static class CraftCamera
{
    public static PixelFormat FormatFor(Fleet fleet) =>
        fleet.Markers.Detector == DetectorKind.External ? PixelFormat.Rgb : PixelFormat.Gray;

    /// <summary>Serves what a craft's camera sees, with the others of its fleet in the picture.</summary>
    /// <param name="framesPerS">In real time.</param>
    public static CameraServer Serve(
        FlightOptions options,
        Floor floor,
        Craft craft,
        IReadOnlyList<Craft> fleet,
        EndPoint endPoint,
        double framesPerS
    )
    {
        CameraModel model = options.World.LensOf(options.Fleet, craft.Robot);
        var renderer = new FloorRenderer(
            options.Fleet,
            floor,
            model,
            SeededRandom.ForStream(options.Seed, 5000UL + craft.Robot.Id)
        )
        {
            Faults = options.World.Camera,
        };
        return new CameraServer(endPoint, GrayImage.For(options.Fleet), framesPerS, image =>
        {
            if (craft.Camera == CameraCondition.Working)
            {
                renderer.Render(craft.Shoot(model, fleet), image);
            }

            return craft.Camera;
        });
    }
}
