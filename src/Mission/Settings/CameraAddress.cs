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
            { Kind: CameraKind.Csi } when address.Detail != "" && !byte.TryParse(address.Detail, out _) => "csi:0",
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

    public List<string> Words() => Settings.Words.Of(Detail);
}
