using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Ground.Verdicts;

/// <summary>The nodes that a fleet's maps leave undecided, each with the most telling reason that any craft gives.</summary>
internal static class FleetUnknown
{
    public static readonly string NotSeen = Choices.NameOf(Obstacle.NotSeen);

    /// <summary>
    /// The unknown nodes that a saved map lists, without any damaged entries. Maps of early releases list none.
    /// </summary>
    public static IEnumerable<UnknownNode> ListedIn(SavedMap? map) =>
        (map?.Unknown ?? []).Where(each => each?.Code is not null);

    /// <param name="lost">The robots that the verdict does not speak for. Only their markers and doubts count.</param>
    public static UnknownNode[] Of(Fleet fleet, IReadOnlyList<SavedMap> saved, params IReadOnlyCollection<byte> lost)
    {
        FeatureMap together = fleet.Method.NewMap(fleet.Grid.NodeCount);
        var marked = new NodeSet(fleet.Grid.NodeCount);
        HashSet<int> empty = [];
        foreach (SavedMap each in saved)
        {
            FeatureMap own = fleet.Method.NewMap(fleet.Grid.NodeCount);
            each.MergeInto(own);
            each.MergeInto(together);
            marked.UnionWith(own.Occupied);
            if (!lost.Contains(each.Robot))
            {
                empty.UnionWith(own.Decided.ToNumbers().Except(ListedIn(each).Select(listed => listed.Node)));
            }
        }

        // One craft's looks and findings may undo what another had decided.
        var findings = FindingLog.Of(fleet, saved.SelectMany(each => each.Findings ?? []));
        empty.ExceptWith(UnknownNodes.Of(fleet.Grid, together, findings).Select(each => each.Node));
        var decided = new NodeSet(fleet.Grid.NodeCount, empty.Select(number => number - 1));

        // A lost craft's map may list a doubt that another has settled since.
        HashSet<int> settled = [.. DoubtedBy(findings.InForce).Except(DoubtedBy(UnknownNodes.Standing(findings)))];
        return Of(fleet.Grid, marked, decided, saved.SelectMany(ListedIn).Where(each => !settled.Contains(each.Node)));
    }

    /// <param name="marked">The nodes at which any craft has a marker.</param>
    /// <param name="decided">
    /// The decided nodes. One still counts as unknown if a craft has a doubt there, but not for a lesser reason.
    /// </param>
    public static UnknownNode[] Of(Grid grid, NodeSet marked, NodeSet decided, IEnumerable<UnknownNode> reasons)
    {
        ILookup<int, UnknownNode> byNumber = reasons.ToLookup(reason => reason.Node);
        return
        [
            .. from node in grid.OpenNodes
            where !marked.Contains(node)
            let reason = byNumber[node + 1].MaxBy(each => UnknownNode.RankOf(each.Code)) ?? new(node + 1, NotSeen)
            where !decided.Contains(node) || UnknownNodes.IsDoubt(reason)
            orderby node
            select reason,
        ];
    }

    /// <summary>Why maps that each call themselves complete are not: a lost craft had a doubt that never reached them.</summary>
    /// <returns>Null if no node is in doubt.</returns>
    public static Warning? UnsharedDoubt(UnknownNode[] unknown)
    {
        UnknownNode[] doubts = [.. unknown.Where(UnknownNodes.IsDoubt)];
        return doubts.Length == 0
            ? null
            : Warning.Of(
                Clue.NodesUnknown,
                null,
                $"a craft that was lost had doubts{UnknownNodes.FirstReason(doubts)}"
            );
    }

    private static IEnumerable<int> DoubtedBy(IEnumerable<Finding> findings) =>
        findings
            .Select(finding => finding.Unseen)
            .OfType<UnknownNode>()
            .Where(UnknownNodes.IsDoubt)
            .Select(each => each.Node);
}
