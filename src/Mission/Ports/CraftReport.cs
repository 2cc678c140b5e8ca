namespace OnboardConsensus.Mission.Ports;

/// <param name="Quality">The share of the peer's recent statuses that came in time.</param>
/// <param name="Ready">Whether the peer says just now that it could be started.</param>
internal sealed record LinkReport(int Peer, double Quality, int Meetings, bool? Ready = null);

/// <param name="PointsM">Its path, as x and y in the grid's frame.</param>
internal sealed record ReservationReport(double[][] PointsM, double RadiusM);

/// <summary>What a craft tells its observers once a second, beyond its status.</summary>
/// <param name="Reason">Why it is in its present phase.</param>
/// <param name="TimeLeftS">What is left of duration_s. Null unless it is climbing or surveying.</param>
/// <param name="Faults">The last few of the <paramref name="FaultCount"/> since its agent booted.</param>
/// <param name="MayStart">Whether it would take a start by command now.</param>
/// <param name="StartFailure">Why its last start, which passed preflight, did not end in a take-off.</param>
/// <param name="Unknown">
/// The undecided nodes, numbered from 1 and grouped by the name of their <see cref="Obstacle"/>. Those that are merely
/// not seen yet are left out, and so is the end of a long list.
/// </param>
/// <param name="Retired">The craft that it counts as retired.</param>
/// <param name="Reservation">The corridor that it holds, while it flies at an altitude that it shares.</param>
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
    int FaultCount = 0,
    bool? MayStart = null,
    string? StartFailure = null,
    KeptSurvey[]? Kept = null,
    SavedCalibration? Calibration = null,
    Dictionary<string, int[]>? Unknown = null,
    int[]? Retired = null,
    ReservationReport? Reservation = null
);
