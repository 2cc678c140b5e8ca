using OnboardConsensus.Adapters.External;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Agent.Cameras;

/// <summary>
/// One thread drains the camera and another inspects the newest frame, so a slow detector skips frames and never
/// falls behind. A source that ends or stalls is opened again.
/// </summary>
internal sealed class CameraFeed : IDisposable
{
    private const double StallS = 3;
    private const double FirstFrameS = 10;
    private readonly CameraSource _camera;
    private readonly IClock _clock;
    private readonly double _latencyS;
    private readonly IMarkerDetector _detector;
    private readonly ExternalDetector? _external;
    private readonly MarkerDictionary _dictionary;
    private readonly MisreadWatch _misreads;
    private readonly Inbox _inbox;
    private readonly Lock _lock = new();
    private readonly AutoResetEvent _offered = new(false);
    private readonly WorkerThread _reader;
    private readonly WorkerThread _inspector;
    private GrayImage _newest;
    private Capture? _newestCapture;
    private volatile IFrameSource? _source;
    private volatile string? _error;
    private volatile string? _detectorError;
    private volatile bool _wantsEveryFrame;
    private double _stalledAtS = double.PositiveInfinity;
    private Action<byte[]>? _takeThumbnail;
    private long _frames;

    public CameraFeed(Fleet fleet, RobotSettings robot, CameraSource camera, IClock clock, Inbox inbox)
    {
        (_camera, _clock, _inbox, _latencyS) = (camera, clock, inbox, robot.CameraSettings.LatencyS);
        _detector = IMarkerDetector.Create(fleet.Markers.Detector, fleet.Markers.Dictionary);
        _dictionary = fleet.Markers.Dictionary;
        Hint = new(robot.CameraSettings.Mirrored);
        _external = ExternalDetector.For(fleet, robot, isOffTheClock: false);
        _misreads = new MisreadWatch(_dictionary);
        Recent = new RecentFrames(robot.CameraSettings);
        _newest = GrayImage.For(fleet, robot);
        GrayImage reading = GrayImage.For(fleet, robot),
            inspecting = GrayImage.For(fleet, robot);
        _reader = WorkerThread.Restarting(
            "camera",
            stopping => KeepReading(ref reading, stopping),
            OnSourceFailed,
            1 / clock.Scale
        );
        _inspector = WorkerThread.Restarting(
            "detector",
            stopping => KeepInspecting(ref inspecting, stopping),
            error => _detectorError = $"the detector failed: {error}",
            1 / clock.Scale
        );
    }

    public bool WantsEveryFrame
    {
        get => _wantsEveryFrame;
        set => _wantsEveryFrame = value;
    }

    public RecentFrames Recent { get; }

    public ViewHint Hint { get; set; }

    public bool IsIdle { get; set; } = true;

    public string? ProgramTrouble => _external?.Trouble;

    public CameraHealth Health =>
        new(
            _error ?? _detectorError,
            _frames,
            OtherDictionary: null,
            DeviceFile.RemedyFor(_error, "video"),
            _camera.View,
            Concern.Join([_misreads.Doubt, _camera.Doubt])
        );

    /// <summary>Has a thumbnail made of the next frame that is inspected.</summary>
    public void RequestThumbnail(Action<byte[]> take) => _takeThumbnail = take;

    public void Dispose()
    {
        // The inspector closes the source as it stops, which frees the reader from a blocked read.
        _reader.Cancel();
        _inspector.Dispose();
        _reader.Dispose();
        _offered.Dispose();
        _misreads.Dispose();
        _external?.Dispose();
    }

    private void KeepReading(ref GrayImage image, CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested)
        {
            ReadUntilShutterChanges(ref image, stopping);
        }
    }

    private void ReadUntilShutterChanges(ref GrayImage image, CancellationToken stopping)
    {
        using IFrameSource source = _camera.Open();
        (_stalledAtS, _source) = (_clock.NowS + (FirstFrameS * _clock.Scale), source);
        double offerAtS = 0;
        for (bool isFirst = true; !stopping.IsCancellationRequested; isFirst = false)
        {
            double? lastStampS = source.CapturedAtS;
            source.Read(image);
            if (isFirst)
            {
                _camera.OnStreaming();
            }

            double nowS = _clock.NowS;
            (_frames, _error, _stalledAtS) = (_frames + 1, null, nowS + (StallS * _clock.Scale));
            if (_camera.Shutter?.Adjust(image, nowS) == true)
            {
                _source = null;
                return;
            }

            if (_wantsEveryFrame || nowS >= offerAtS)
            {
                offerAtS = nowS + MissionCore.IdleFramePeriodS;
                double lateS = (source.AgeS * _clock.Scale) ?? _latencyS;
                double? stampS = _clock.IsSimulators ? source.CapturedAtS : null;
                image = Offer(image, new Capture(stampS ?? nowS - lateS, IsNew: stampS > lastStampS));
            }
        }
    }

    private void OnSourceFailed(string error)
    {
        (_source, _error) = (null, _clock.NowS > _stalledAtS ? "the source stopped giving frames" : error);
        _stalledAtS = double.PositiveInfinity;
    }

    /// <returns>A free image in exchange.</returns>
    private GrayImage Offer(GrayImage image, Capture capture)
    {
        lock (_lock)
        {
            (image, _newest, _newestCapture) = (_newest, image, capture);
        }

        _offered.Set();
        return image;
    }

    private void KeepInspecting(ref GrayImage image, CancellationToken stopping)
    {
        var inspector = new FrameInspector(_detector, _dictionary, _external);
        while (!stopping.IsCancellationRequested)
        {
            _offered.WaitOne(TimeSpan.FromMilliseconds(500));
            if (_clock.NowS > _stalledAtS)
            {
                _source?.Dispose();
            }

            if (TryTake(ref image) is { } capture)
            {
                ReadOnlySpan<byte> report = inspector.Inspect(image, capture.AtS, Hint, capture.IsNew);
                if (_wantsEveryFrame)
                {
                    Recent.Keep(image, capture.AtS);
                }

                _inbox.Post(InputKind.FrameWithCover, report);
                Interlocked.Exchange(ref _takeThumbnail, null)?.Invoke(Thumbnail.Of(image, inspector.Markers));
                if (IsIdle)
                {
                    _misreads.Look(image, showsMarker: inspector.Markers.Count > 0, Hint.Flip);
                }

                _detectorError = null;
            }
        }

        _source?.Dispose();
        _detector.Dispose();
    }

    private Capture? TryTake(ref GrayImage image)
    {
        lock (_lock)
        {
            Capture? capture = _newestCapture;
            if (capture is not null)
            {
                (image, _newest, _newestCapture) = (_newest, image, null);
            }

            return capture;
        }
    }

    /// <param name="IsNew">Whether the source's own stamp has moved on since the frame before.</param>
    private readonly record struct Capture(double AtS, bool IsNew);
}
