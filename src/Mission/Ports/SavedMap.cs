using OnboardConsensus.Protocol.Fusion;

namespace OnboardConsensus.Mission.Ports;

/// <summary>Where the grid lay in the autopilot's frame, kept until the craft is back on its pad.</summary>
/// <param name="IsLost">True if the autopilot has since rebooted, so the anchor no longer fits its frame.</param>
/// <param name="PadLatitudeDeg">
/// With <paramref name="PadLongitudeDeg"/>, where GPS put the pad. Null without GPS.
/// </param>
internal sealed record SavedAnchor(
    float NorthM,
    float EastM,
    float DownM,
    float HeadingRad,
    uint AutopilotBootMs,
    bool? IsLost = null,
    double? PadLatitudeDeg = null,
    double? PadLongitudeDeg = null
);

/// <summary>An occupied node, for people and their scripts. A restart reads only the entries.</summary>
internal sealed record SavedMarker(int Node, double? Confidence, int[] MarkerIds, int[] Observers);

/// <summary>map.json: a robot's result, and what it resumes from after a restart. Nodes are numbered from 1.</summary>
/// <param name="Entries">Each is node, observer, hits, misses and marker id, or -1 for none.</param>
/// <param name="Found">Each marker once, fused from the findings. A restart reads the findings, not this.</param>
/// <param name="Unknown">Why each open node is undecided. It overrules the entries, which may still call the node empty.</param>
internal sealed record SavedMap(
    int Format,
    byte Robot,
    uint MissionId,
    uint GridId,
    uint RunId,
    int Columns,
    int Rows,
    int[] Occupied,
    int[] Empty,
    int[][] Entries,
    SavedAnchor? Anchor = null,
    SavedMarker[]? Markers = null,
    string? Release = null,
    Verdict? Verdict = null,
    Warning? Cause = null,
    Warning[]? Warnings = null,
    FoundMarker[]? Found = null,
    Finding[]? Findings = null,
    SavedCalibration? Calibration = null,
    UnknownNode[]? Unknown = null
)
{
    public const int CurrentFormat = 1;

    public static int[] ToRow(MapEntry entry) =>
        [
            entry.Node + 1,
            entry.Observer,
            entry.Hits,
            entry.Misses,
            entry.MarkerId == MapEntry.NoMarker ? -1 : entry.MarkerId,
        ];

    public bool IsWorthKeeping() => RunId != 0 && (Entries.Length > 0 || Empty.Length > 0 || Found?.Length > 0);

    public bool IsIntact() =>
        Entries.All(row =>
            row
                is [
                    >= 1
                    and var node,
                    >= 0
                    and <= Protocol.Limits.MaxRobotId,
                    >= 0
                    and <= MapEntry.MaxCount,
                    >= 0
                    and <= MapEntry.MaxCount,
                    >= -1
                    and < MapEntry.NoMarker,
                ]
            && node <= Columns * Rows
        );

    public void MergeInto(FeatureMap map)
    {
        foreach (int[] row in Entries)
        {
            map.Merge(
                new MapEntry((ushort)(row[0] - 1), (byte)row[1], (byte)row[2], (byte)row[3], unchecked((ushort)row[4]))
            );
        }
    }
}
