using Microsoft.Win32.SafeHandles;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Agent.Cameras;

/// <summary>A V4L2 camera, asked for the fleet file's rate and exposure, and then asked what exposure it has.</summary>
internal sealed class UsbSource : CameraSource
{
    // From linux/videodev2.h and v4l2-controls.h.
    private const uint GetControl = 0xC008561B;
    private const int ExposureMode = 0x009A0901,
        ExposureTime = 0x009A0902,
        Manual = 1;
    private const double ExposureUnitS = 1e-4;

    public UsbSource(CameraAddress address, CameraSettings settings, CameraModel model)
        : base(address, settings, model) => Shutter = new(settings.ExposureS);

    private string Device => Address.Detail == "" ? "/dev/video0" : Address.Detail;

    /// <param name="exposureS">Null unless the camera has it under manual control.</param>
    public static Concern? DoubtAbout(double? exposureS, CameraSettings camera) =>
        exposureS switch
        {
            null => new(
                "the camera does not let its exposure be set, so pictures may be more blurred than is allowed for",
                $"Set exposure_s to {1 / camera.RateHz:0.###}, the longest that it can be."
            ),
            { } realS when realS > 1.5 * camera.ExposureS => new(
                $"the camera's exposure is {realS:0.####} s",
                $"Set exposure_s to {realS:0.####}."
            ),
            _ => null,
        };

    public override IFrameSource Open()
    {
        // GStreamer does not say why it cannot open a device.
        OpenDevice().Dispose();
        (string size, int rateHz) = (
            $"width={Settings.WidthPx},height={Settings.HeightPx}",
            (int)Math.Ceiling(Settings.RateHz)
        );
        int units = (int)Math.Max(1, Math.Round(Shutter!.ExposureS / ExposureUnitS));

        // The controls were renamed in Linux 5.16. A camera that lacks the rate gives another, and the surplus is dropped.
        string controls =
            $"c,auto_exposure={Manual},exposure_auto={Manual},exposure_time_absolute={units},exposure_absolute={units}";
        string formats =
            $"video/x-raw,{size},framerate={rateHz}/1;image/jpeg,{size},framerate={rateHz}/1;video/x-raw,{size};image/jpeg,{size}";
        return GStreamer.Open(
            [
                "v4l2src",
                $"device={Device}",
                .. GStreamer.Words(
                    $"extra-controls={controls} ! {formats} ! videorate drop-only=true max-rate={rateHz} ! decodebin"
                ),
            ],
            Model,
            InColour
        );
    }

    public override void OnStreaming()
    {
        using SafeFileHandle device = OpenDevice();
        DeviceDoubt = DoubtAbout(
            Read(device, ExposureMode) == Manual ? Read(device, ExposureTime) * ExposureUnitS : null,
            Settings
        );
    }

    private static int? Read(SafeFileHandle device, int control)
    {
        Span<int> idAndValue = [control, 0];
        return Libc.DeviceControl(device, GetControl, idAndValue) == 0 ? idAndValue[1] : null;
    }

    private SafeFileHandle OpenDevice()
    {
        try
        {
            return DeviceFile.Open(Device);
        }
        catch (IOException error)
        {
            throw new IOException($"cannot open {Device}: {error.Message}", error);
        }
    }
}
