using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Ground.Verdicts;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Ground.Live;

/// <summary>The unknown nodes as the station can tell them, from its copies of the maps and the craft's reports.</summary>
internal static class LiveUnknown
{
    /// <returns>Null before any run.</returns>
    public static UnknownNode[]? Of(IReadOnlyList<CraftView> crafts, double nowS)
    {
        CraftView[] flown = [.. crafts.Where(craft => craft is { Status.RunId: not 0, Report: not null })];
        if (flown.Length == 0)
        {
            return null;
        }

        // A silent craft's map only lags, but its doubts may never have reached its peers.
        CraftView[] live = [.. flown.Where(craft => craft.IsLive(nowS))];
        CraftView[] judged = live.Length > 0 ? live : flown;
        IEnumerable<UnknownNode> silentDoubts = flown
            .Except(judged)
            .Where(silent => judged.Any(craft => craft.Status?.RunId == silent.Status?.RunId))
            .SelectMany(ReasonsOf)
            .Where(UnknownNodes.IsDoubt);
        Grid grid = flown[0].Fleet.Grid;
        var marked = new NodeSet(grid.NodeCount);
        var decided = new NodeSet(grid.NodeCount);
        foreach (CraftView craft in judged)
        {
            marked.UnionWith(craft.Map.Occupied);
            decided.UnionWith(craft.Map.Decided);
        }

        decided.ExceptWith(new(grid.NodeCount, judged.SelectMany(DoubtedEmpties)));
        UnknownNode[] unknown = FleetUnknown.Of(
            grid,
            marked,
            decided,
            judged.SelectMany(ReasonsOf).Concat(silentDoubts)
        );

        // The other methods share no empty nodes, so the station cannot tell those from ones not seen.
        return flown[0].Fleet.Method.Fusion == FusionKind.Evidence
            ? unknown
            : [.. unknown.Where(each => each.Code != FleetUnknown.NotSeen)];
    }

    /// <summary>A letter for each node of a craft's map, with those that it doubts as unknown.</summary>
    public static string Letters(CraftView craft)
    {
        char[] letters = craft.Map.Letters().ToCharArray();
        foreach (int node in DoubtedEmpties(craft))
        {
            letters[node] = '?';
        }

        return new string(letters);
    }

    public static int DecidedCount(CraftView craft) => craft.Map.Decided.Count - DoubtedEmpties(craft).Count();

    private static IEnumerable<int> DoubtedEmpties(CraftView craft) =>
        ReasonsOf(craft)
            .Select(doubt => doubt.Node - 1)
            .Where(node => craft.Map.Decided.Contains(node) && !craft.Map.Occupied.Contains(node))
            .Distinct();

    private static IEnumerable<UnknownNode> ReasonsOf(CraftView craft) =>
        from same in craft.Report?.Unknown ?? []
        from number in same.Value ?? []
        where number >= 1 && number <= craft.Fleet.Grid.NodeCount
        select new UnknownNode(number, same.Key);
}
