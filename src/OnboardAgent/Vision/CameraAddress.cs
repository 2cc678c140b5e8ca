namespace OnboardConsensus.Agent.Vision;

internal enum CameraKind
{
    Rpicam,
    Raw,
}

/// <summary>Where frames come from: a kind, then after a colon whatever that kind needs.</summary>
internal sealed record CameraAddress(CameraKind Kind, string Detail)
{
    public static CameraAddress Parse(string text)
    {
        string[] parts = text.Split(':', 2, StringSplitOptions.TrimEntries);
        return new CameraAddress(Configuration.Choices.Parse<CameraKind>(parts[0]), parts.ElementAtOrDefault(1) ?? "");
    }
}
