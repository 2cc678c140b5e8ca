using System.Net;
using System.Text;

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
            { Kind: CameraKind.Raw }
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

    /// <summary>The detail split at spaces, with quotes keeping words together. No shell is involved, so nothing else is special.</summary>
    public List<string> Words()
    {
        List<string> words = [];
        StringBuilder? word = null;
        char? quote = null;
        foreach (char letter in Detail + " ")
        {
            if (quote is null && char.IsWhiteSpace(letter))
            {
                words.AddRange(word is null ? [] : [word.ToString()]);
                word = null;
                continue;
            }

            word ??= new StringBuilder();
            if (letter == quote || (quote is null && letter is '"' or '\''))
            {
                quote = quote is null ? letter : null;
            }
            else
            {
                word.Append(letter);
            }
        }

        return quote is null ? words : throw new FormatException($"a {quote} is never closed. Add the other one.");
    }
}
