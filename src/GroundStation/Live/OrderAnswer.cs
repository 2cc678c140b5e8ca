using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground.Live;

/// <summary>One craft's answer to an order, the same for the page and the terminal.</summary>
/// <param name="Failures">Why it is not what was asked for.</param>
internal sealed record OrderAnswer(string Result, string[] Failures)
{
    /// <param name="result">Null for no answer.</param>
    public static OrderAnswer Of(CommandKind kind, CommandResult? result, CraftView craft)
    {
        if (result is null)
        {
            return CannotBeSent(kind, craft)
                ? new(
                    CommandAnswers.NotObeyed,
                    [
                        kind switch
                        {
                            CommandKind.OnPad =>
                                "Its release does not know this order. Reboot its autopilot on the pad.",
                            CommandKind.Retire => "Its release does not know this order. Upgrade it.",
                            _ => $"Release {Release.First} cannot land on the spot. Hold it, or use its transmitter.",
                        },
                    ]
                )
                : new("no_answer", []);
        }

        if (result == CommandResult.PreflightFailed && craft.Report?.StartFailure is { } failure)
        {
            return new(
                "not_started",
                [
                    $"{failure}.",
                    .. CraftSummary
                        .Problems(craft)
                        .Where(check => check.Level == CheckLevel.Fail)
                        .Select(check => $"{check}"),
                ]
            );
        }

        if (kind == CommandKind.OnPad && result == CommandResult.AlreadyFlying)
        {
            return new(CommandAnswers.NotObeyed, ["It must be disarmed on the ground, and in the pad frame."]);
        }

        if (kind == CommandKind.Retire && result == CommandResult.AlreadyFlying)
        {
            return new(CommandAnswers.NotObeyed, ["It has just heard that craft, which may be flying."]);
        }

        string name = CommandAnswers.NameOf(kind, result.Value);
        return new(
            name,
            result == CommandResult.PreflightFailed ? WorstChecks(craft)
                : name == CommandAnswers.NotObeyed ? [WhyNotObeyed(craft)]
                : []
        );
    }

    public static bool CannotBeSent(CommandKind kind, CraftView craft) =>
        (kind == CommandKind.LandHere && craft.Report?.Release == Release.First)
        || (kind is CommandKind.OnPad or CommandKind.Retire && craft.Report is { MayStart: null });

    /// <summary>For a craft that was not sent its start, because it would refuse.</summary>
    public static OrderAnswer Unfit(CraftView craft) =>
        new(Choices.NameOf(CommandResult.PreflightFailed), WorstChecks(craft));

    public JsonObject ToJson(CraftView craft) =>
        new()
        {
            ["robot"] = craft.Settings.Id,
            ["result"] = Result,
            ["failures"] = Failures.Select(text => (JsonNode)text).ToJsonArray(),
        };

    /// <summary>
    /// The checks at the worst level, even if that is only a warning: a throttle that is down only warns where a pilot
    /// may take off, yet it stops a start by command.
    /// </summary>
    private static string[] WorstChecks(CraftView craft)
    {
        CheckResult[] problems = [.. CraftSummary.Problems(craft)];
        return
        [
            .. problems.Where(check => check.Level == problems.Max(each => each.Level)).Select(check => $"{check}"),
        ];
    }

    private static string WhyNotObeyed(CraftView craft) =>
        craft.Status switch
        {
            { Phase: FlightPhase.Landing } => "It is landing, and only its transmitter can stop that.",
            { Phase: >= FlightPhase.Arming and <= FlightPhase.Descending } =>
                $"It must come down: {craft.Report?.Reason ?? "its battery or its time has run out"}.",
            { Phase: FlightPhase.Waiting or FlightPhase.Landed } status when !status.Has(StatusBits.Airborne) =>
                "Its agent is not flying it, and does not see it disarmed on the ground. Look, and use its transmitter if it is in the air.",
            _ => "It may be in the air, and its agent does not control it. Use its transmitter or QGroundControl.",
        };
}
