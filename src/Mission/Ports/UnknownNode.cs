using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Ports;

/// <summary>What kept a node from being decided, from the least telling to the most. The names are stored and sent; docs/true-map.md lists them.</summary>
internal enum Obstacle
{
    NotSeen,
    TooFewLooks,
    Unsteady,
    TooSmall,
    BadFrames,
    Blurred,
    BehindOwnCraft,
    BehindOtherCraft,
    White,
    MarkerRejected,
    MarkerLike,
}

/// <param name="Node">Numbered from 1.</param>
/// <param name="Code">The name of an <see cref="Obstacle"/>. Kept as text, so that a later release's can be shown.</param>
internal sealed record UnknownNode(int Node, string Code)
{
    private static readonly Dictionary<string, Obstacle> ByName = Enum.GetValues<Obstacle>()
        .ToDictionary(Choices.NameOf);

    /// <summary>Orders codes by how much they tell. A later release's comes last.</summary>
    public static int RankOf(string code) => ByName.TryGetValue(code, out Obstacle known) ? (int)known : int.MaxValue;

    /// <summary>The cause and what to do about it, to follow the nodes' numbers and a colon.</summary>
    public static string InWords(string code) =>
        (Obstacle)RankOf(code) switch
        {
            Obstacle.NotSeen => "not seen yet",
            Obstacle.TooFewLooks => "seen too briefly, or only in part",
            Obstacle.Unsteady => "seen only while the craft moved too fast",
            Obstacle.TooSmall => "a marker there would be too small to read. Fly lower, or use larger markers",
            Obstacle.BadFrames => "the picture was too dark, washed out or not searched. Check the light",
            Obstacle.Blurred => "the picture was too blurred. Check the camera's focus",
            Obstacle.BehindOwnCraft => "hidden by the craft's own parts. Move the camera, or clear its view",
            Obstacle.BehindOtherCraft => "another craft may cover the ground",
            Obstacle.White => "a reflection or something white hides the ground. Shade it, or clear it",
            Obstacle.MarkerRejected => "a marker lies there that does not count. Check its id, its size and its place",
            Obstacle.MarkerLike => "something like a marker lies there and cannot be read. Clear it, or replace it",
            _ => code,
        };

    /// <summary>The nodes of each code, the most telling first.</summary>
    public static IEnumerable<IGrouping<string, int>> ByCode(IEnumerable<UnknownNode> unknown) =>
        unknown.GroupBy(each => each.Code, each => each.Node).OrderByDescending(same => RankOf(same.Key));
}
