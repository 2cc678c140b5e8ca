using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Mapping;

/// <summary>Lists the nodes that a map leaves undecided, each with the most telling reason that any craft has given.</summary>
internal static class UnknownNodes
{
    private const string Overrules = "clear.";
    private const int MostNamed = 6;
    private const int MostReported = 200;
    private static readonly string NotSeen = Choices.NameOf(Obstacle.NotSeen);

    /// <summary>Whether it is a sign of a marker, which outweighs any look that found none.</summary>
    public static bool IsDoubt(UnknownNode unseen) => UnknownNode.RankOf(unseen.Code) >= (int)Obstacle.MarkerRejected;

    public static UnknownNode[] Of(Grid grid, FeatureMap map, FindingLog findings)
    {
        Dictionary<int, UnknownNode> reasons = Reasons(findings);
        HashSet<int> proven = findings.ProvenObservers();
        List<UnknownNode> unknown = [];
        foreach (int node in grid.OpenNodes)
        {
            UnknownNode? reason = reasons.GetValueOrDefault(node + 1);
            NodeState state = map.StateOf(node);
            bool isDoubted = state == NodeState.Empty && reason is not null && (IsDoubt(reason) || IsUnproven(node));
            if (state == NodeState.Unknown || isDoubted)
            {
                unknown.Add(reason ?? new(node + 1, NotSeen));
            }
        }

        return [.. unknown];

        // An empty node must be seen again if none of its observers has read a marker. If that is prevented, it is
        // unknown.
        bool IsUnproven(int node) =>
            map.Describe(node).Observers is [_, ..] observers && !observers.Any(proven.Contains);
    }

    /// <summary>The findings that give a reason for a node, and that no other craft has overruled.</summary>
    public static IEnumerable<Finding> Standing(FindingLog findings)
    {
        HashSet<string> overruled =
        [
            .. findings
                .InForce.Select(finding => finding.Key)
                .Where(key => key.StartsWith(Overrules, StringComparison.Ordinal)),
        ];
        return findings.InForce.Where(finding =>
            finding.Unseen is not null && (overruled.Count == 0 || !overruled.Contains(OverrulingKey(finding)))
        );
    }

    /// <summary>The key includes the doubt's revision, so a doubt that is raised again is no longer overruled.</summary>
    public static string OverrulingKey(Finding doubt) =>
        $"{Overrules}{doubt.Observer}.{doubt.Unseen?.Node}.{doubt.Revision}";

    /// <summary>The most telling reason for each node, keyed by its number from 1. Decided nodes are included.</summary>
    public static Dictionary<int, UnknownNode> Reasons(FindingLog findings) =>
        Standing(findings)
            .Select(finding => finding.Unseen!)
            .GroupBy(unseen => unseen.Node)
            .ToDictionary(same => same.Key, same => same.MaxBy(unseen => UnknownNode.RankOf(unseen.Code))!);

    /// <summary>The most telling reason, as a sentence's end. Empty if the nodes are merely not seen yet.</summary>
    public static string FirstReason(UnknownNode[] unknown) =>
        UnknownNode.ByCode(unknown).FirstOrDefault() is { } first && first.Key != NotSeen
            ? $". At {Named([.. first])}: {UnknownNode.InWords(first.Key)}"
            : "";

    public static string Named(int[] numbers) =>
        $"node{(numbers.Length == 1 ? "" : "s")} {string.Join(", ", numbers.Take(MostNamed))}"
        + (numbers.Length > MostNamed ? $" and {numbers.Length - MostNamed} more" : "");

    /// <summary>As a <see cref="CraftReport"/> holds them.</summary>
    public static Dictionary<string, int[]> ForReport(UnknownNode[] unknown) =>
        UnknownNode
            .ByCode(
                unknown
                    .Where(each => each.Code != NotSeen)
                    .OrderByDescending(each => UnknownNode.RankOf(each.Code))
                    .Take(MostReported)
            )
            .ToDictionary(same => same.Key, same => same.ToArray());
}
