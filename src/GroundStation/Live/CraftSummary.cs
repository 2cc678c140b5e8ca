using System.Text.Json;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Ground.Verdicts;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground.Live;

/// <summary>One craft in words and numbers, the same for the page and the terminal.</summary>
internal static class CraftSummary
{
    public static bool IsIdle(CraftView craft) => craft.Status?.Phase.IsIdle() == true;

    public static IEnumerable<CheckResult> Problems(CraftView craft) =>
        IsIdle(craft) ? (craft.Report?.Checks ?? []).Where(check => check.Level != CheckLevel.Pass) : [];

    /// <summary>The station may hear two craft that cannot hear each other.</summary>
    /// <returns>How the fleet files of two that are heard differ, or null.</returns>
    public static string? PlanDifference(IReadOnlyList<CraftView> crafts, double nowS)
    {
        CraftView[] stating = [.. crafts.Where(craft => craft.IsLive(nowS) && craft.Report?.Plan is not null)];
        IEnumerable<string> differences =
            from craft in stating.Skip(1)
            let difference = new FleetPlan(stating[0].Report!.Plan!).DifferenceFrom(new FleetPlan(craft.Report!.Plan!))
            where difference is not null
            select $"Robot {stating[0].Settings.Id} has another fleet file than robot {craft.Settings.Id}: {difference}.";
        return differences.FirstOrDefault();
    }

    public static string State(CraftView craft) =>
        craft.Status switch
        {
            null => "not heard",
            { Phase: FlightPhase.Waiting } status => status.Has(StatusBits.Ready) ? "ready" : "not ready",
            { } status when status.Has(StatusBits.Holding) => "holding",
            { } status => Choices.NameOf(status.Phase).Replace('_', ' '),
        };

    /// <returns>The estimates that a person would want to know of, or null if the craft has measured none.</returns>
    public static string? Calibration(CraftView craft)
    {
        string[] names = ["latency_s", "yaw_deg", "tilt_deg", "roll_deg", "fov_deg", "k1"];
        if (
            craft.Report?.Calibration
            is not { Status: not CalibrationStatus.Stated, Estimates: { } estimates } calibration
        )
        {
            return null;
        }

        IEnumerable<string> parts =
            from name in names
            let estimate = estimates.GetValueOrDefault(name)
            where estimate is not null
            let format = name.EndsWith("_deg", StringComparison.Ordinal) ? "0.0" : "0.000"
            select $"{name} {estimate.Value.ToString(format, null)} ± {estimate.Sd.ToString(format, null)}";
        return $"Robot {craft.Settings.Id}'s calibration is {Choices.NameOf(calibration.Status)}: {string.Join(", ", parts)}.";
    }

    /// <summary>
    /// The fleet's verdict, from the surveying craft that are heard, or from their last reports if none is.
    /// Null before any survey.
    /// </summary>
    public static (Verdict Verdict, Warning? Cause)? FleetClaim(IReadOnlyList<CraftView> crafts, double nowS)
    {
        CraftView[] flown = [.. crafts.Where(craft => craft is { Status.RunId: not 0, Report: not null })];
        CraftView[] judged = flown.Any(craft => craft.IsLive(nowS))
            ? [.. flown.Where(craft => craft.IsLive(nowS))]
            : flown;
        // A silent craft's doubts may have reached this station and not its peers, who hold its looks.
        CraftView? doubter = flown
            .Except(judged)
            .FirstOrDefault(silent =>
                silent.Report!.Verdict == Verdict.Suspect && judged.Any(craft => HasLooksOf(craft, silent))
            );
        if (doubter is not null)
        {
            return (Verdict.Suspect, doubter.Report!.Cause);
        }

        // A copy of a map that is still on its way would look like a disagreement.
        bool whole = judged.All(craft => craft.Held == craft.Status!.Value.Map);
        (Verdict Verdict, Warning? Cause)? claim =
            judged.Length == 0
                ? null
                : FleetVerdict.Of([
                    .. judged.Select(craft => new CraftClaim(
                        craft.Settings.Id,
                        craft.Report!.Verdict,
                        craft.Report.Cause,
                        whole ? craft.Map.Occupied.ToNumbers() : []
                    )),
                ]);
        return
            claim?.Verdict == Verdict.Complete
            && judged.Length < flown.Length
            && FleetUnknown.UnsharedDoubt(LiveUnknown.Of(crafts, nowS) ?? []) is { } doubt
            ? (Verdict.Incomplete, doubt)
            : claim;
    }

    public static JsonObject AddClaim(JsonObject json, (Verdict Verdict, Warning? Cause)? claim)
    {
        (json["verdict"], json["cause"]) = (
            claim is var (verdict, _) ? Choices.NameOf(verdict) : null,
            ResultJson.Of(claim?.Cause)
        );
        return json;
    }

    public static JsonObject ToJson(CraftView craft, double nowS) =>
        new()
        {
            ["robot"] = craft.Settings.Id,
            ["name"] = craft.Settings.Name,
            ["live"] = craft.IsLive(nowS),
            ["age_s"] = craft.Status is null ? null : Math.Round(nowS - craft.HeardAtS, 1),
            ["state"] = State(craft),
            ["phase"] = craft.Status is { } heard ? Choices.NameOf(heard.Phase) : null,
            ["ready"] = craft.Status?.Has(StatusBits.Ready) == true,
            ["position_m"] =
                craft.Status is { } located && located.Has(StatusBits.Located)
                    ? FlightEvent.Rounded(located.PositionM).ToJsonArray()
                    : null,
            ["battery_percent"] = craft.Status is { BatteryPercent: >= 0 and var percent } ? percent : null,
            ["run"] = craft.Status is { RunId: not 0 and var runId } ? $"{runId:x8}" : null,
            ["occupied"] = craft.Map.Occupied.ToNumbers().ToJsonArray(),
            ["calibration"] = ResultJson.Of(craft.Report?.Calibration),
            ["report"] = craft.Report is { } report
                ? JsonSerializer.SerializeToNode(report, MissionJson.Default.CraftReport)
                : null,
        };

    private static bool HasLooksOf(CraftView craft, CraftView observer) =>
        craft.Status?.RunId == observer.Status?.RunId
        && craft.Map.Entries().Any(entry => entry.Observer == observer.Settings.Id);
}
