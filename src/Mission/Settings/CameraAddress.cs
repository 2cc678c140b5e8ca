using System.Net;

namespace OnboardConsensus.Mission.Settings;

internal enum CameraKind
{
    Rpicam,
    Csi,
    Usb,
    Gst,
    Command,
    Raw,
    File,
    Sim,
}

/// <summary>Where frames come from: a kind, then after a colon whatever that kind needs.</summary>
internal sealed record CameraAddress(CameraKind Kind, string Detail)
{
    public static CameraAddress Parse(string text)
    {
        string[] parts = text.Split(':', 2, StringSplitOptions.TrimEntries);
        var address = new CameraAddress(Choices.Parse<CameraKind>(parts[0]), parts.ElementAtOrDefault(1) ?? "");
        string? example = address switch
        {
            { Kind: CameraKind.Gst, Detail: "" } =>
                "gst:udpsrc port=5600 ! application/x-rtp ! rtph264depay ! decodebin",
            { Kind: CameraKind.Command } when address.Words().Count == 0 => "command:my-camera --raw",
            { Kind: CameraKind.File, Detail: "" } => "file:flight.mp4",
            { Kind: CameraKind.Csi } when address.Csi() is null => "csi:0, or with a sensor mode csi:0:1920x1080",
            { Kind: CameraKind.Raw or CameraKind.Sim }
                when !address.Detail.StartsWith('/')
                    && !(IPEndPoint.TryParse(address.Detail, out IPEndPoint? end) && end.Port > 0) =>
                "raw:127.0.0.1:5700",
            _ => null,
        };
        _ = address.Kind is CameraKind.Rpicam or CameraKind.Gst ? address.Words() : null;
        return example is null
            ? address
            : throw new FormatException($"'{text}' is incomplete. Write it like: {example}");
    }

    /// <summary>A Jetson camera's number, and the size of its sensor mode if that is given. Null if the detail is no such thing.</summary>
    public (int Sensor, (int WidthPx, int HeightPx)? Mode)? Csi() =>
        Detail
            .Split([':', 'x', 'X'], StringSplitOptions.TrimEntries)
            .Select(part => ushort.TryParse(part, out ushort number) ? number : -1)
            .ToArray() switch
        {
            _ when Detail == "" => (0, null),
            [>= 0 and <= byte.MaxValue and var sensor] => (sensor, null),
            [>= 0 and <= byte.MaxValue and var sensor, > 0 and var width, > 0 and var height] => (
                sensor,
                (width, height)
            ),
            _ => null,
        };

    public List<string> Words() => Settings.Words.Of(Detail);
}
