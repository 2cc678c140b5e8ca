using System.Text.Json;
using System.Text.Json.Serialization;
using OnboardConsensus.Agent.Mesh;
using OnboardConsensus.Agent.Mission;
using OnboardConsensus.Agent.Safety.Preflight;
using OnboardConsensus.Agent.Vision;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Agent.Recording;

internal sealed class SnakeCaseEnum<T>() : JsonStringEnumConverter<T>(JsonNamingPolicy.SnakeCaseLower)
    where T : struct, Enum;

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    RespectNullableAnnotations = true,
    Converters = [typeof(SnakeCaseEnum<EventKind>), typeof(SnakeCaseEnum<FlightPhase>), typeof(SnakeCaseEnum<LensModel>), typeof(SnakeCaseEnum<CheckLevel>)])]
[JsonSerializable(typeof(FlightEvent))]
[JsonSerializable(typeof(SavedMap))]
[JsonSerializable(typeof(BootInfo))]
[JsonSerializable(typeof(HostReport))]
[JsonSerializable(typeof(CraftReport))]
internal sealed partial class AgentJson : JsonSerializerContext;
