using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Fusion;

namespace OnboardConsensus.Ground.Verdicts;

/// <summary>What the maps that a fleet saved in one run say together.</summary>
/// <param name="Found">The markers that the verdict speaks for, fused.</param>
internal sealed record FleetResult(Verdict Verdict, Warning? Cause, Warning[] Warnings, FoundMarker[] Found)
{
    /// <summary>What each craft measured of itself.</summary>
    public (byte Robot, SavedCalibration Calibration)[] Calibrations { get; init; } = [];

    /// <summary>Why each open node is undecided, in order.</summary>
    public UnknownNode[] Unknown { get; init; } = [];

    /// <param name="lost">The robots whose agents did not see the flight to its end.</param>
    public static FleetResult Of(Fleet fleet, IReadOnlyList<SavedMap> maps, IReadOnlyCollection<int> lost)
    {
        SavedMap[] whole = maps.Any(map => !lost.Contains(map.Robot))
            ? [.. maps.Where(map => !lost.Contains(map.Robot))]
            : [.. maps];
        // A lost craft's doubts may never have reached the others.
        // So its suspect map is left out only if no survivor holds its looks.
        SavedMap[] discarded =
        [
            .. maps.Except(whole)
                .Where(map => map.Verdict == Verdict.Suspect && !whole.Any(other => HasLooksOf(other, map.Robot))),
        ];
        SavedMap[] counted = [.. maps.Except(discarded)];
        var findings = FindingLog.Of(fleet, counted.SelectMany(map => map.Findings ?? []));
        (Verdict verdict, Warning? cause) = FleetVerdict.Of([
            .. whole.Select(map => new CraftClaim(map.Robot, map.Verdict, map.Cause, map.Occupied)),
        ]);
        if (
            verdict != Verdict.Suspect
            && counted.Length > whole.Length
            && Audit(fleet, whole[0], findings) is { Verdict: Verdict.Suspect } together
        )
        {
            (verdict, cause) = (together.Verdict, together.Cause);
        }

        UnknownNode[] unknown = FleetUnknown.Of(fleet, counted, [.. counted.Except(whole).Select(map => map.Robot)]);
        if (verdict == Verdict.Complete && FleetUnknown.UnsharedDoubt(unknown) is { } doubt)
        {
            verdict = Verdict.Incomplete;
            cause = doubt;
        }

        IEnumerable<Warning?> warnings = whole
            .SelectMany(map => map.Warnings ?? [])
            .Prepend(cause)
            .Concat(discarded.Select(Discarded));
        return new(
            verdict,
            cause,
            [.. warnings.OfType<Warning>().DistinctBy(warning => (warning.Code, warning.Robot))],
            findings.Markers
        )
        {
            Unknown = unknown,
            Calibrations =
            [
                .. maps.Where(map => map.Calibration is not null).Select(map => (map.Robot, map.Calibration!)),
            ],
        };
    }

    private static bool HasLooksOf(SavedMap map, byte robot) =>
        map.Entries.Any(row => row[1] == robot)
        || (map.Findings ?? []).Any(finding => finding.Observer == robot && finding.Marker is not null);

    /// <summary>
    /// Audits a survivor's map against the findings of all the craft, some of which the survivor never received.
    /// </summary>
    private static Assessment Audit(Fleet fleet, SavedMap survivor, FindingLog findings)
    {
        FeatureMap map = fleet.Method.NewMap(fleet.Grid.NodeCount);
        survivor.MergeInto(map);
        return new MapAudit(fleet, survivor.Robot, map, findings).Assess();
    }

    private static Warning Discarded(SavedMap map) =>
        Warning.Of(
            Clue.MarkersLeftOut,
            map.Robot,
            $"it was lost with a suspect map, so its markers are left out: {map.Cause?.Text}"
        );
}
