using System.Numerics;
using System.Text.Json;
using System.Text.Json.Serialization;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Ports;

internal enum EventKind
{
    Boot,
    Phase,
    Preflight,
    Command,
    Run,
    Target,
    Observed,
    Map,
    Meeting,
    Peer,
    Track,
    Fault,
    Px4Text,
}

/// <summary>One line of events.jsonl: a decision of the mission, or something it noticed. Nodes are numbered from 1.</summary>
internal sealed record FlightEvent(EventKind Kind)
{
    /// <summary>The version of events.jsonl, given in its first line.</summary>
    public const int CurrentFormat = 1;

    private static readonly string?[] Routine =
    [
        Choices.NameOf(ReasonCode.KeepingClear),
        Choices.NameOf(ReasonCode.DeviceRecovered),
        Choices.NameOf(ReasonCode.EstimateCorrected),
        Choices.NameOf(Clue.SetupCorrected),
    ];

    /// <summary>On the agent's own clock.</summary>
    public double TimeS { get; init; }

    public int? Format { get; init; }

    public string? Release { get; init; }

    public int? Robot { get; init; }

    public FlightPhase? Phase { get; init; }

    /// <summary>The name of a <see cref="ReasonCode"/> or of a command's result. Kept as text, so that a later release's codes can be read.</summary>
    public string? Code { get; init; }

    public string? Text { get; init; }

    /// <summary>The preflight checks that fail.</summary>
    public string[]? Checks { get; init; }

    public string? Command { get; init; }

    public string? Device { get; init; }

    public int? Node { get; init; }

    public int? MarkerId { get; init; }

    public int? Peer { get; init; }

    /// <summary>The peer's clock at this moment, which lets records be aligned.</summary>
    public double? PeerTimeS { get; init; }

    /// <summary>
    /// Identifies one boot of an agent: this agent's in a boot event, or a peer's when it is first heard.
    /// </summary>
    public uint? Life { get; init; }

    public uint? RunId { get; init; }

    /// <summary>
    /// Nodes that have just become occupied. <see cref="Empty"/> and <see cref="Unknown"/> list changes in the same
    /// way.
    /// </summary>
    public int[]? Occupied { get; init; }

    public int[]? Empty { get; init; }

    public int[]? Unknown { get; init; }

    public double[]? PositionM { get; init; }

    [JsonPropertyName("setpoint_m_s")]
    public double[]? SetpointMS { get; init; }

    public int? BatteryPercent { get; init; }

    /// <summary>Fields of a later release, kept so that replay does not pass over them.</summary>
    [JsonExtensionData]
    public Dictionary<string, JsonElement>? Unread { get; set; }

    public static FlightEvent Of(EventKind kind, ReasonCode code, string text) =>
        new(kind) { Code = Choices.NameOf(code), Text = text };

    public static FlightEvent Fault(ReasonCode code, string text) => Of(EventKind.Fault, code, text);

    public static FlightEvent Fault(Reason reason) => Fault(reason.Code, reason.Text);

    /// <summary>Whether something went wrong. Records also give the kind "fault" to what is merely worth knowing.</summary>
    public bool IsRealFault() => Kind == EventKind.Fault && !Routine.Contains(Code);

    public bool Has(ReasonCode code) => Code == Choices.NameOf(code);

    /// <summary>To the centimetre.</summary>
    public static double[] Rounded(Vector3 value) => [Round(value.X), Round(value.Y), Round(value.Z)];

    /// <summary>In words, if it is worth a line in a log.</summary>
    public string? Describe() =>
        this switch
        {
            { Kind: EventKind.Phase, Phase: { } phase } => $"{Choices.NameOf(phase)}: {Text}",
            { Kind: EventKind.Fault } => Text,
            { Kind: EventKind.Preflight } => $"preflight: {Text}",
            { Kind: EventKind.Command } => $"command {Text}",
            { Kind: EventKind.Px4Text } => $"PX4: {Text}",
            { Kind: EventKind.Peer } => $"robot {Peer} {Text}",
            { Kind: EventKind.Meeting } => $"meeting robot {Peer}",
            { Kind: EventKind.Map, Occupied: { } nodes } =>
                $"marker at node {string.Join(", ", nodes.Take(20))}{(nodes.Length > 20 ? " and more" : "")}",
            _ => null,
        };

    private static double Round(float value) => Places.Rounded(value, 2);
}
