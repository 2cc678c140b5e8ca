using OnboardConsensus.Adapters.Mesh;

namespace OnboardConsensus.Ground.Live;

/// <summary>Whether craft may be retired, and who is to be told. The same for the page and the terminal.</summary>
/// <param name="Hearers">The craft that this station hears, and those that they hear.</param>
internal sealed record Retirement(byte[] Hearers, string? Refusal)
{
    public static Retirement Of(IReadOnlyList<CraftView> crafts, byte[] robots, double nowS)
    {
        const double WorkingQuality = 0.3;
        CraftView[] live = [.. crafts.Where(craft => craft.IsLive(nowS))];
        byte[] heard =
        [
            .. live.Select(craft => craft.Settings.Id)
                .Union(
                    live.SelectMany(craft => craft.Report?.Links ?? [])
                        .Where(link => link.Quality > WorkingQuality)
                        .Select(link => (byte)link.Peer)
                )
                .Intersect(crafts.Select(craft => craft.Settings.Id))
                .Order(),
        ];
        return new(
            heard,
            heard.Intersect(robots).ToArray() is [var robot, ..]
                    ? $"Robot {robot} is still heard. Once it has landed, it gives its airspace away by itself."
                : heard.Length == 0 ? "No craft is heard, so there is none to tell."
                : Estranged(live, heard)
        );
    }

    /// <summary>
    /// Refuses while a craft is heard again and a peer still counts it as retired.
    /// Two craft that each count the other as retired could fly in the same airspace.
    /// </summary>
    private static string? Estranged(CraftView[] live, byte[] heard) =>
        (
            from craft in live
            from back in heard
            where craft.Report?.Retired?.Contains(back) == true
            select $"Robot {back} is back, and robot {craft.Settings.Id} still counts it as retired. Wait until they hear each other, or switch robot {back} off."
        ).FirstOrDefault();
}
