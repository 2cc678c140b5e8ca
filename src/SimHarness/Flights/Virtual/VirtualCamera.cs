using OnboardConsensus.Adapters.External;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim.Camera;

namespace OnboardConsensus.Sim.Flights;

/// <summary>One craft's camera and detector in a virtual flight.</summary>
internal sealed class VirtualCamera : IDisposable
{
    private readonly Craft _craft;
    private readonly IReadOnlyList<Craft> _fleet;
    private readonly GeometricCamera _geometric;
    private readonly CameraModel _lens;
    private readonly IMarkerDetector? _detector;
    private readonly ExternalDetector? _external;
    private readonly (FloorRenderer Renderer, FrameInspector Inspector, GrayImage Image)? _pixels;

    public VirtualCamera(FlightOptions options, Floor floor, Craft craft, IReadOnlyList<Craft> fleet)
    {
        (_craft, _fleet, _geometric) = (
            craft,
            fleet,
            new GeometricCamera(
                options.Fleet,
                floor,
                options.World.Camera,
                SeededRandom.ForStream(options.Seed, 5000UL + craft.Robot.Id)
            )
        );
        (Model, _lens) = (options.Fleet.CameraModelOf(craft.Robot), options.World.LensOf(options.Fleet, craft.Robot));
        if (options.RendersPixels)
        {
            _detector = IMarkerDetector.Create(options.Fleet.Markers.Detector, options.Fleet.Markers.Dictionary);
            _external = ExternalDetector.For(options.Fleet, craft.Robot, isOffTheClock: true);
            _pixels = (
                new FloorRenderer(
                    options.Fleet,
                    floor,
                    _lens,
                    SeededRandom.ForStream(options.Seed, 5000UL + craft.Robot.Id)
                )
                {
                    Faults = options.World.Camera,
                },
                new FrameInspector(_detector, options.Fleet.Markers.Dictionary, _external),
                GrayImage.For(options.Fleet)
            );
        }
    }

    /// <summary>What the agent believes of it.</summary>
    public CameraModel Model { get; }

    public string? ProgramTrouble => _external?.Trouble;

    /// <returns>The mission's input for a frame taken now.</returns>
    public ReadOnlySpan<byte> Capture(double nowS, bool flip)
    {
        bool frozen = _craft.Camera == CameraCondition.Frozen;
        Shot shot = _craft.Shoot(_lens, _fleet);
        if (_pixels is not var (renderer, inspector, image))
        {
            return _geometric.Inspect(shot, nowS, frozen, flip);
        }

        if (!frozen)
        {
            renderer.Render(shot, image);
        }

        return inspector.Inspect(image, nowS, flip && !frozen);
    }

    public void Dispose()
    {
        _detector?.Dispose();
        _external?.Dispose();
    }
}
