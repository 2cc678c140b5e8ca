using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Agent.Cameras;

/// <summary>How one craft's camera is opened, and what its frames show. None needs OpenCV.</summary>
internal class CameraSource(CameraAddress address, CameraSettings settings, CameraModel model)
{
    private IReadOnlyList<Concern> _calibrationDoubts = [];

    /// <summary>The fleet file's model, until the camera reports its real view.</summary>
    public CameraModel Model { get; protected set; } = model;

    /// <summary>What the camera has told of itself, in words.</summary>
    public string? View { get; protected set; }

    /// <summary>Null unless the agent sets a fixed shutter.</summary>
    public AutoShutter? Shutter { get; protected init; }

    /// <summary>About the device and its calibration.</summary>
    public Concern? Doubt => Concern.Join([DeviceDoubt, .. _calibrationDoubts]);

    /// <summary>A way in which it may not be doing what the fleet file says.</summary>
    protected Concern? DeviceDoubt { get; set; }

    protected bool InColour { get; private set; }

    protected CameraAddress Address => address;

    protected CameraSettings Settings => settings;

    public static CameraSource For(Fleet fleet, RobotSettings robot)
    {
        (CameraModel model, IReadOnlyList<Concern> doubts) = robot.CalibrationOf();
        string? path = robot.CameraSettings.CalibrationPath;
        CameraSource source = robot.Camera.Kind switch
        {
            CameraKind.Rpicam => new RpicamSource(robot.Camera, robot.CameraSettings, model, robot.AltitudeM),
            CameraKind.Usb => new UsbSource(robot.Camera, robot.CameraSettings, model),
            _ => new CameraSource(robot.Camera, robot.CameraSettings, model),
        };
        source.InColour = fleet.Markers.Detector == DetectorKind.External;
        source._calibrationDoubts =
        [
            .. doubts.Select(doubt => doubt with { Problem = $"{Path.GetFileName(path)}: {doubt.Problem}" }),
        ];
        return source;
    }

    public virtual IFrameSource Open()
    {
        var stated = new FrameLayout(
            settings.WidthPx,
            settings.HeightPx,
            settings.PixelFormat,
            settings.StrideBytes ?? (settings.WidthPx * settings.PixelFormat.BytesPerPixel())
        );
        return address.Kind switch
        {
            CameraKind.Csi => GStreamer.Open(
                GStreamer.Argus(address, settings, settings.ViewIsKnown ? Model.FieldOfViewDeg() : null),
                Model,
                InColour
            ),
            CameraKind.Gst => GStreamer.Open(address.Words(), Model, InColour),
            CameraKind.Command => new ChildProcessSource(address.Words(), stated),
            CameraKind.Raw => new RawSocketSource(address.Detail, stated),
            CameraKind.Sim => new RawSocketSource(address.Detail, stated) { IsStamped = true },
            _ when Directory.Exists(address.Detail) => new ImageFolderSource(address.Detail, settings.RateHz),
            _ when File.Exists(address.Detail) => GStreamer.Open(GStreamer.VideoFile(address.Detail), Model, InColour),
            _ => throw new IOException($"{address.Detail}: no such video file or folder"),
        };
    }

    /// <summary>Called once the source has given its first frame, when its settings have taken hold.</summary>
    public virtual void OnStreaming() { }
}
