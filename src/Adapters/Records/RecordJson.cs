using System.Text.Json.Serialization;
using OnboardConsensus.Mission;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Adapters.Records;

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    RespectNullableAnnotations = true,
    Converters = [typeof(SnakeCaseEnum<LensModel>), typeof(SnakeCaseEnum<CalibrationStatus>)]
)]
[JsonSerializable(typeof(BootInfo))]
internal sealed partial class RecordJson : JsonSerializerContext;
