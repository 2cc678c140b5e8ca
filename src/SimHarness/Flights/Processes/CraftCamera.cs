using System.Net;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim.Camera;

namespace OnboardConsensus.Sim.Flights;

/// <summary>Renders and serves what a craft's camera sees, with the others of its fleet in the picture.</summary>
internal sealed class CraftCamera : IDisposable
{
    // More real frames than this, from the whole fleet, would starve the agents of CPU in a sped-up flight.
    private const double MaxFramesPerS = 180;
    private readonly Craft _craft;
    private readonly IReadOnlyList<Craft> _fleet;
    private readonly CameraModel _lens;
    private readonly Shutter _shutter;
    private readonly CameraServer<Shot> _server;

    public CraftCamera(FlightOptions options, Floor floor, Craft craft, IReadOnlyList<Craft> fleet, CameraOutlet outlet)
    {
        _craft = craft;
        _fleet = fleet;
        _lens = options.World.LensOf(craft.Robot);
        double rateHz = options.CameraRateHz(craft.Robot);
        double mostPerS = Math.Max(rateHz, MaxFramesPerS / Math.Max(2, fleet.Count));
        _shutter = options.ShutterOf(craft.Robot, Math.Min(rateHz, mostPerS / options.Speed));
        var random = SeededRandom.ForStream(options.Seed, 5000UL + craft.Robot.Id);
        var renderer = new FloorRenderer(options.Fleet, floor, _lens, random, craft.World.Camera);
        _server = new(outlet, GrayImage.For(options.Fleet, craft.Robot), (shot, image) =>
        {
            CameraCondition condition = craft.Camera;
            if (condition == CameraCondition.Working)
            {
                renderer.Render(shot, image);
            }

            return condition;
        });
    }

    public EndPoint EndPoint => _server.EndPoint;

    public static PixelFormat FormatFor(Fleet fleet) =>
        fleet.Markers.Detector == DetectorKind.External ? PixelFormat.Rgb : PixelFormat.Gray;

    /// <summary>After the craft have moved.</summary>
    public void Step(double nowS)
    {
        if (_shutter.Fires(nowS))
        {
            _server.Offer(_shutter.Expose(_craft.Shoot(_lens, _fleet), nowS));
        }
    }

    public void Dispose() => _server.Dispose();
}
