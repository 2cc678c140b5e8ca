using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using static OnboardConsensus.Mission.Ports.CheckResult;

namespace OnboardConsensus.Mission.Safety.Preflight;

/// <summary>Whether the user's own walk and detector have started.</summary>
internal static class ProgramChecks
{
    public static IEnumerable<CheckResult> Run(CraftState craft)
    {
        HostReport? host = craft.Devices.Host;
        if (craft.Fleet.Method.Walk == WalkKind.External)
        {
            yield return Judge("walk", host?.WalkError, hasStandIn: true);
        }

        if (craft.Fleet.Markers.Detector == DetectorKind.External)
        {
            yield return Judge("detector", host?.DetectorError, hasStandIn: !craft.Fleet.Markers.AreObjects);
        }

        CheckResult Judge(string role, string? failure, bool hasStandIn)
        {
            (string name, string detail) = ($"{role}_program", $"it {failure ?? HostReport.NotStarted}");
            string remedy =
                $"Run the command in {name} by hand, as the agent's user. The agent's log has what it printed.";
            return (host, failure) switch
            {
                (not null, null) => Pass(name, "it answers"),
                (null, _) or (_, HostReport.NotStarted) => Fail(name, detail, "Wait a few seconds."),
                _ when hasStandIn => Warn(name, $"{detail}, so the built-in {role} would stand in", remedy),
                _ => Fail(name, detail, remedy),
            };
        }
    }
}
