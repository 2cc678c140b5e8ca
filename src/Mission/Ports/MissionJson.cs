using System.Text.Json;
using System.Text.Json.Serialization;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Ports;

internal sealed class SnakeCaseEnum<T>() : JsonStringEnumConverter<T>(JsonNamingPolicy.SnakeCaseLower)
    where T : struct, Enum;

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    RespectNullableAnnotations = true,
    Converters = [
        typeof(SnakeCaseEnum<EventKind>),
        typeof(SnakeCaseEnum<FlightPhase>),
        typeof(SnakeCaseEnum<CheckLevel>),
        typeof(SnakeCaseEnum<Verdict>),
        typeof(SnakeCaseEnum<CalibrationStatus>),
    ]
)]
[JsonSerializable(typeof(FlightEvent))]
[JsonSerializable(typeof(SavedMap))]
[JsonSerializable(typeof(SavedCalibration))]
[JsonSerializable(typeof(RecalledMap))]
[JsonSerializable(typeof(HostReport))]
[JsonSerializable(typeof(WalkAnswer))]
[JsonSerializable(typeof(CraftReport))]
[JsonSerializable(typeof(Finding[]))]
[JsonSerializable(typeof(Dictionary<string, string>), TypeInfoPropertyName = "PlanTerms")]
internal sealed partial class MissionJson : JsonSerializerContext;
