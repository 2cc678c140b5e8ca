using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Mapping;

/// <summary>Which survey the fleet is on, when its craft hold different ones. Craft and ground station choose alike.</summary>
internal static class FleetSurvey
{
    public static bool IsUnderWay(PeerStatus craft) =>
        craft.Phase is FlightPhase.Climbing or FlightPhase.Surveying && !craft.Has(StatusBits.Complete);

    /// <summary>Run ids have no order and a craft's date cannot be trusted, so the latest survey is told by what the craft hold.</summary>
    /// <param name="replaced">Runs that some craft has left for another.</param>
    /// <returns>None if no craft has a survey, and several if nothing decides between them.</returns>
    public static uint[] Likeliest(IEnumerable<PeerStatus> crafts, IReadOnlyCollection<uint> replaced)
    {
        var ranked = crafts
            .Where(craft => craft.RunId != 0)
            .GroupBy(craft => craft.RunId)
            .Select(holders =>
                (
                    RunId: holders.Key,
                    Rank: (
                        IsFlown: holders.Any(craft => craft.Phase == FlightPhase.Arming || IsUnderWay(craft)),
                        HasLooks: holders.Any(craft => craft.Map.Version > 0),
                        IsLatest: !replaced.Contains(holders.Key),
                        Holders: holders.Count()
                    )
                )
            )
            .OrderByDescending(survey => survey.Rank)
            .ToList();
        return [.. ranked.Where(survey => survey.Rank == ranked[0].Rank).Select(survey => survey.RunId).Order()];
    }
}
