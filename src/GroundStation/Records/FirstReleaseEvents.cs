using System.Text.RegularExpressions;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Records;

/// <summary>Gives the events of release 0.1.0, which had only English, their codes. Its wording is past changing.</summary>
internal static partial class FirstReleaseEvents
{
    // The first that matches counts. A star stands for any text.
    private static readonly (Regex Wording, ReasonCode Code)[] Wordings =
    [
        .. new (string Text, ReasonCode Code)[]
        {
            ("started", ReasonCode.Started),
            ("armed", ReasonCode.Armed),
            ("the pilot selected Offboard", ReasonCode.PilotHandedOver),
            ("in its lane", ReasonCode.InLane),
            ("the map is complete", ReasonCode.MapComplete),
            ("the map is complete but *", ReasonCode.NodesUnseen),
            ("time is up", ReasonCode.TimeUp),
            ("over its pad", ReasonCode.OverPad),
            ("near the ground", ReasonCode.NearGround),
            ("landed and disarmed", ReasonCode.Landed),
            ("landed and disarmed after *", ReasonCode.LandedAfterHandover),
            ("held before take-off", ReasonCode.HeldBeforeTakeOff),
            ("PX4 refused *", ReasonCode.Px4Refused),
            ("PX4 did not answer *", ReasonCode.Px4NoAnswer),
            ("told to land", ReasonCode.ToldToLand),
            ("the agent was asked to stop", ReasonCode.AskedToStop),
            ("the battery is down *", ReasonCode.BatteryLow),
            ("it was carried outside the fence", ReasonCode.OutsideFence),
            ("the position estimate is unreliable", ReasonCode.EstimateUnreliable),
            ("it could not reach its lane", ReasonCode.LaneUnreachable),
            ("* nodes in a row were not reached", ReasonCode.NodesUnreachable),
            ("the camera has given no usable frame *", ReasonCode.NoUsableFrames),
            ("it could not get back inside the fence", ReasonCode.StuckOutsideFence),
            ("it could not reach its pad", ReasonCode.PadUnreachable),
            ("someone else selected *", ReasonCode.ModeChanged),
            ("the mode changed to *", ReasonCode.ModeChanged),
            ("a PX4 failsafe took over *", ReasonCode.Px4Failsafe),
            ("someone else armed the craft", ReasonCode.ArmedByOther),
            ("the craft was disarmed", ReasonCode.Disarmed),
            ("the autopilot rebooted", ReasonCode.AutopilotRebooted),
            ("the autopilot stopped reporting *", ReasonCode.TelemetryLost),
            ("the position estimate was lost", ReasonCode.PositionLost),
            ("the agent stalled *", ReasonCode.AgentStalled),
            ("the position estimate jumped *", ReasonCode.EstimateJumped),
            ("node * was not reached in time", ReasonCode.NodeLate),
            ("node * is left unknown *", ReasonCode.NodeGivenUp),
            ("keeping clear of *", ReasonCode.KeepingClear),
            ("ready", ReasonCode.Ready),
            ("new map", ReasonCode.NewMap),
            ("same map", ReasonCode.SameMap),
            ("heard", ReasonCode.Heard),
            ("silent", ReasonCode.Silent),
        }.Select(each =>
            (
                new Regex(
                    $"^{Regex.Escape(each.Text).Replace(@"\*", ".*", StringComparison.Ordinal)}$",
                    RegexOptions.Singleline
                ),
                each.Code
            )
        ),
    ];

    public static FlightEvent WithCode(FlightEvent old)
    {
        if (old.Text is not { } text || old.Kind == EventKind.Px4Text)
        {
            return old;
        }

        if (old.Kind == EventKind.Command && text.Split(": ") is [var command, var result])
        {
            return old with { Command = command, Code = result };
        }

        if (old.Kind == EventKind.Preflight && CheckName().Matches(text) is { Count: > 0 } checks)
        {
            return old with
            {
                Code = Choices.NameOf(ReasonCode.NotReady),
                Checks = [.. checks.Select(check => check.Value)],
            };
        }

        if (
            old.Kind == EventKind.Fault
            && text.Split(": ", 2)
                is [("autopilot link" or "camera" or "mesh" or "gpio" or "records") and var device, var trouble]
        )
        {
            return old with
            {
                Device = device,
                Code = Choices.NameOf(
                    trouble == "working again" ? ReasonCode.DeviceRecovered : ReasonCode.DeviceFailed
                ),
            };
        }

        return Array.Find(Wordings, each => each.Wording.IsMatch(text)) is ({ }, var code)
            ? old with
            {
                Code = Choices.NameOf(code),
            }
            : old;
    }

    [GeneratedRegex(
        @"(?<=^|\. )(link|console|system_id|rates|estimator|accuracy|pad|failsafes|battery|camera|lanes|marker_size|peers|disk)(?=: )"
    )]
    private static partial Regex CheckName();
}
