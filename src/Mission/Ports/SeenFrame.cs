namespace OnboardConsensus.Mission.Ports;

/// <summary>What the detector made of one frame. It is filled anew for each.</summary>
internal sealed class SeenFrame
{
    /// <summary>The id of a square that reads as nothing, even in a mirror.</summary>
    public const int Unread = -1;

    public FrameReport Report { get; set; }

    /// <summary>Whether left and right were swapped before it was read.</summary>
    public bool Flipped { get; set; }

    public List<Marker> Markers { get; } = [];

    /// <summary>What looks like a marker and reads as none. Each has the id that it would have in a mirror, if any.</summary>
    public List<Marker> Squares { get; } = [];

    public CoverMap Cover { get; } = new();
}
