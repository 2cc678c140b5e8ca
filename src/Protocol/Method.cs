using OnboardConsensus.Protocol.Fusion;

namespace OnboardConsensus.Protocol;

internal enum WalkKind
{
    Uniform,
}

internal enum FusionKind
{
    None,
    Chernoff,
}

internal enum SensingKind
{
    Node,
}

/// <summary>How far apart, along the ground, two robots may be to exchange maps.</summary>
/// <param name="Metres">Null for half a spacing; infinite for every peer that can be heard.</param>
internal readonly record struct ExchangeRange(double? Metres)
{
    public static ExchangeRange Node => new(null);

    public static ExchangeRange Mesh => new(double.PositiveInfinity);

    public bool IsMesh => this == Mesh;

    public static bool TryParse(string text, out ExchangeRange range)
    {
        range = text.Trim().ToLowerInvariant() switch
        {
            "node" => Node,
            "mesh" => Mesh,
            var number when double.TryParse(number.TrimEnd('m'), System.Globalization.NumberStyles.Float, null, out double metres) && double.IsFinite(metres) => new(metres),
            _ => new(0),
        };
        return range.Metres is null or > 0;
    }

    public double RadiusM(double spacingM) => Metres ?? (spacingM / 2);

    public override string ToString() => Metres is null ? "node" : IsMesh ? "mesh" : $"{Metres}";
}

/// <summary>The choices that make up a mapping method. The defaults are the published one.</summary>
internal sealed record Method
{
    public WalkKind Walk { get; init; } = WalkKind.Uniform;

    public FusionKind Fusion { get; init; } = FusionKind.Chernoff;

    public ExchangeRange Range { get; init; } = ExchangeRange.Node;

    public SensingKind Sensing { get; init; } = SensingKind.Node;

    public double OccupiedValue { get; init; } = FeaturePmf.PublishedOccupiedValue;
}
