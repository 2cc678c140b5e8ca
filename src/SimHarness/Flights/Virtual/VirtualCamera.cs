using OnboardConsensus.Adapters.External;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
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
    private readonly Action<SeenFrame>? _alterFrame;
    private readonly Shutter _shutter;
    private readonly Queue<Exposure<Shot>> _onTheWay = [];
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
                craft.World.Camera,
                SeededRandom.ForStream(options.Seed, 5000UL + craft.Robot.Id)
            )
        );
        (Model, _lens) = (craft.Robot.CameraModelOf(), options.World.LensOf(craft.Robot));
        _alterFrame = options.AlterFrame;
        _shutter = options.ShutterOf(craft.Robot);
        if (options.RendersPixels)
        {
            _detector = IMarkerDetector.Create(options.Fleet.Markers.Detector, options.Fleet.Markers.Dictionary);
            _external = ExternalDetector.For(options.Fleet, craft.Robot, isOffTheClock: true);
            _pixels = (
                new FloorRenderer(
                    options.Fleet,
                    floor,
                    _lens,
                    SeededRandom.ForStream(options.Seed, 5000UL + craft.Robot.Id),
                    craft.World.Camera
                ),
                new FrameInspector(_detector, options.Fleet.Markers.Dictionary, _external),
                GrayImage.For(options.Fleet, craft.Robot)
            );
            Recent = options.OutFolder is null ? null : new RecentFrames(craft.Robot.CameraSettings);
        }
    }

    /// <summary>What the agent believes of it.</summary>
    public CameraModel Model { get; }

    /// <summary>Null unless there are pixels to crop and a record to keep them in.</summary>
    public RecentFrames? Recent { get; }

    public string? ProgramTrouble => _external?.Trouble;

    /// <summary>Exposes a frame if one is due, and gives the next that has arrived, or null.</summary>
    public Exposure<Shot>? Next(double nowS)
    {
        if (_shutter.Fires(nowS) && _craft.Camera != CameraCondition.Gone)
        {
            _onTheWay.Enqueue(_shutter.Expose(_craft.Shoot(_lens, _fleet), nowS));
        }

        return _onTheWay.TryPeek(out Exposure<Shot>? first) && first.ArrivesAtS <= nowS + 1e-6
            ? _onTheWay.Dequeue()
            : null;
    }

    /// <returns>The mission's input for the frame.</returns>
    public ReadOnlySpan<byte> Inspect(Exposure<Shot> exposure, ViewHint hint)
    {
        ReadOnlySpan<byte> payload = Read(exposure, hint);
        if (_alterFrame is null)
        {
            return payload;
        }

        var frame = new SeenFrame();
        FramePayload.Read(InputKind.FrameWithCover, payload, frame);
        _alterFrame(frame);
        return FramePayload.WriteWithCover(frame, new byte[FramePayload.MaxBytes]);
    }

    /// <summary>Keeps the frame that was last inspected, for the crops that the mission may ask of it.</summary>
    public void KeepFrame(double capturedAtS) => Recent?.Keep(_pixels!.Value.Image, capturedAtS);

    public void Dispose()
    {
        _detector?.Dispose();
        _external?.Dispose();
    }

    private ReadOnlySpan<byte> Read(Exposure<Shot> exposure, ViewHint hint)
    {
        bool frozen = _craft.Camera == CameraCondition.Frozen;
        Shot shot = exposure.Subject;
        if (_pixels is not var (renderer, inspector, image))
        {
            return _geometric.Inspect(shot, exposure.StampS, frozen, hint);
        }

        if (!frozen)
        {
            renderer.Render(shot, image);
        }

        return inspector.Inspect(image, exposure.StampS, hint with { Flip = hint.Flip && !frozen });
    }
}
