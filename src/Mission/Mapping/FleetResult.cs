using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Mapping;

/// <summary>What the maps that a fleet saved in one run say together.</summary>
/// <param name="Found">Every craft's markers, fused.</param>
internal sealed record FleetResult(Verdict Verdict, Warning? Cause, Warning[] Warnings, FoundMarker[] Found)
{
    /// <param name="lost">The robots whose agents did not see the flight to its end.</param>
    public static FleetResult Of(Fleet fleet, IReadOnlyList<SavedMap> maps, IReadOnlyCollection<int> lost)
    {
        SavedMap[] whole = maps.Any(map => !lost.Contains(map.Robot))
            ? [.. maps.Where(map => !lost.Contains(map.Robot))]
            : [.. maps];
        (Verdict verdict, Warning? cause) = FleetVerdict.Of([
            .. whole.Select(map => new CraftClaim(map.Robot, map.Verdict, map.Cause, map.Occupied)),
        ]);
        IEnumerable<Warning?> warnings = whole.SelectMany(map => map.Warnings ?? []).Prepend(cause);
        return new(
            verdict,
            cause,
            [.. warnings.OfType<Warning>().DistinctBy(warning => (warning.Code, warning.Robot))],
            FindingLog.Of(fleet, maps.SelectMany(map => map.Findings ?? [])).Markers
        );
    }
}
