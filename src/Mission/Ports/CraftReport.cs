namespace OnboardConsensus.Mission.Ports;

/// <param name="Quality">The share of the peer's recent statuses that came in time.</param>
internal sealed record LinkReport(int Peer, double Quality, int Meetings);

/// <summary>What a craft tells its observers once a second, beyond its status.</summary>
/// <param name="Reason">Why it is in its present phase.</param>
/// <param name="TimeLeftS">Of duration_s, while it climbs or surveys.</param>
/// <param name="Faults">The last few of the <paramref name="FaultCount"/> in this life of its agent.</param>
internal sealed record CraftReport(
    string Reason,
    string Mode,
    string? Px4Text,
    int DecidedNodes,
    CheckResult[] Checks,
    LinkReport[] Links,
    Dictionary<string, long> Rejected,
    string Release = Ports.Release.First,
    Verdict? Verdict = null,
    Warning? Cause = null,
    Dictionary<string, string>? Plan = null,
    double? TimeLeftS = null,
    string[]? Faults = null,
    int FaultCount = 0
);
