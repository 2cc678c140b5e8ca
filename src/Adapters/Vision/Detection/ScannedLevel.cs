namespace OnboardConsensus.Adapters.Vision;

/// <summary>The image after so many halvings, with its dark pixels and the seeds of their outlines.</summary>
internal sealed class ScannedLevel(int halvings, GrayImage image)
{
    public GrayImage Image { get; set; } = image;

    /// <summary>How many times as large the full image is.</summary>
    public int Scale => 1 << halvings;

    public OutlineThresholds Thresholds => OutlineThresholds.After(halvings);

    public DarkMask Mask { get; } = new();

    public IslandMap Islands { get; } = new();

    public List<Seed> Seeds { get; } = [];

    /// <summary>Where the seeds of each row of tiles start, and last where they end.</summary>
    public List<int> RowStarts { get; } = [];

    /// <summary>How many of the markers found so far have had their seeds cleared.</summary>
    public int ClearedMarkers { get; set; }

    /// <summary>One pass over the image does all that needs every pixel.</summary>
    /// <param name="half">It is filled with the next halving.</param>
    public void Scan(GrayImage? half)
    {
        OutlineThresholds thresholds = Thresholds;
        Seeds.Clear();
        ClearedMarkers = 0;
        RowStarts.Clear();
        RowStarts.Add(0);
        Mask.Begin(Image);
        for (int y = 0; y < Image.Height; y += DarkMask.TilePx)
        {
            if (y < Mask.Height)
            {
                Mask.MarkNext(Image, y, thresholds);
                SeedFinder.Find(Image, Mask, y, thresholds, Seeds);
                RowStarts.Add(Seeds.Count);
            }

            for (int row = y / 2; row < Math.Min(half?.Height ?? 0, (y + DarkMask.TilePx) / 2); row++)
            {
                ImageHalver.FillRow(Image, half!, row);
            }
        }
    }
}
