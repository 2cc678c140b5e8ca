using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Protocol;

internal enum WalkKind
{
    Uniform,
    Informed,

    /// <summary>A program of the user's names the nodes.</summary>
    External,
}

internal enum FusionKind
{
    None,
    Chernoff,
    Evidence,
}

internal enum SensingKind
{
    Node,
    Footprint,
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
            var number
                when double.TryParse(
                    number.TrimEnd('m'),
                    System.Globalization.NumberStyles.Float,
                    null,
                    out double metres
                ) && double.IsFinite(metres) => new(metres),
            _ => new(0),
        };
        return range.Metres is null or > 0;
    }

    public double RadiusM(double spacingM) => Metres ?? (spacingM / 2);

    public override string ToString() =>
        Metres is null ? "node"
        : IsMesh ? "mesh"
        : $"{Metres}";
}

/// <summary>The choices that make up a mapping method. The defaults are the published one.</summary>
internal sealed record Method
{
    public WalkKind Walk { get; init; } = WalkKind.Uniform;

    public FusionKind Fusion { get; init; } = FusionKind.Chernoff;

    public ExchangeRange Range { get; init; } = ExchangeRange.Node;

    public SensingKind Sensing { get; init; } = SensingKind.Node;

    public double OccupiedValue { get; init; } = FeaturePmf.PublishedOccupiedValue;

    /// <summary>The expected chance that one look misses a marker.</summary>
    public double MissRate { get; init; } = 0.005;

    /// <summary>The expected chance that one look reports a marker on an empty node.</summary>
    public double FalseAlarmRate { get; init; } = 0.001;

    /// <summary>How sure of the whole map robots must be, if those rates are right.</summary>
    public double MapConfidence { get; init; } = 0.995;

    /// <summary>Whether robots stop by themselves. The published ones walk until time is up.</summary>
    public bool CanFinish => Walk == WalkKind.Informed || Fusion == FusionKind.Evidence;

    /// <summary>Whether there are maps to trade, and places on the grid too far apart to trade them.</summary>
    public bool NeedsMeetings(Grid grid) =>
        Fusion != FusionKind.None && Range.RadiusM(grid.SpacingM) < grid.ExtentM.Length();

    public FeatureMap NewMap(int nodeCount) =>
        Fusion == FusionKind.Evidence
            ? new EvidenceMap(nodeCount, MissRate, FalseAlarmRate, MapConfidence)
            : new OccupancyMap(nodeCount);

    /// <summary>How many looks that find nothing make a node empty.</summary>
    public int LooksToDecide(int nodeCount)
    {
        FeatureMap map = NewMap(nodeCount);
        int looks = 0;
        while (map.StateOf(0) == NodeState.Unknown && looks < MapEntry.MaxCount)
        {
            map.Observe(0, observer: 1, markerId: null);
            looks++;
        }

        return looks;
    }
}
