using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground.Live;

/// <summary>The survey that a start is to continue.</summary>
/// <param name="RunId">Null where no craft that is heard has one.</param>
internal sealed record SurveyChoice(uint? RunId, string? Refusal = null)
{
    /// <param name="named">The operator's own choice, or null for the fleet's survey.</param>
    public static SurveyChoice Of(IReadOnlyList<CraftView> crafts, uint? named, double nowS)
    {
        PeerStatus[] heard = [.. crafts.Where(craft => craft.IsLive(nowS)).Select(craft => craft.Status!.Value)];
        uint[] kept = [.. Kept(crafts).Select(survey => survey.RunId)];
        if (named is not { } runId)
        {
            uint[] likeliest = FleetSurvey.Likeliest(heard, kept);
            return likeliest.Length > 1
                ? new(null, $"The craft hold different surveys: {Ids(likeliest)}. Choose one with start --run.")
                : new(likeliest.Length == 0 ? null : likeliest[0]);
        }

        uint[] known = [.. heard.Select(craft => craft.RunId).Where(id => id != 0).Union(kept)];
        if (!known.Contains(runId))
        {
            return new(
                null,
                $"No craft that is heard has run {runId:x8}. They have: {(known.Length == 0 ? "none" : Ids(known))}."
            );
        }

        return heard.Any(craft => FleetSurvey.IsUnderWay(craft) && craft.RunId != runId)
            ? new(null, "Craft are flying another survey. Land them first.")
            : new(runId);
    }

    /// <summary>Each kept survey once, from the craft whose copy has the most decided nodes.</summary>
    public static IEnumerable<KeptSurvey> Kept(IReadOnlyList<CraftView> crafts) =>
        crafts
            .SelectMany(craft => craft.Report?.Kept ?? [])
            .OfType<KeptSurvey>()
            .GroupBy(survey => survey.RunId)
            .Select(copies => copies.MaxBy(survey => survey.DecidedNodes)!);

    private static string Ids(IEnumerable<uint> runIds) => string.Join(", ", runIds.Select(id => $"{id:x8}"));
}
