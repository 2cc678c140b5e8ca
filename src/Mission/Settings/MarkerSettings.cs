using System.Numerics;

namespace OnboardConsensus.Mission.Settings;

internal enum DetectorKind
{
    Builtin,
    Opencv,
    External,
}

internal enum MarkerPlacement
{
    /// <summary>Within a quarter of the spacing of a node, along each axis.</summary>
    Nodes,
    Anywhere,
}

/// <summary>A marker at a known place, to navigate by.</summary>
internal sealed record Reference(int Id, Vector2 PositionM);

/// <param name="AllowedIds">Empty to allow every id in the dictionary.</param>
/// <param name="PadIds">The ids on the pads. They are never features, the markers that a survey maps.</param>
/// <param name="References">These are never features either.</param>
internal sealed record MarkerSettings(
    MarkerDictionary Dictionary,
    double SizeM,
    int[] AllowedIds,
    int ConfirmFrames,
    DetectorKind Detector,
    MarkerPlacement Placement,
    int[] PadIds,
    Reference[] References
)
{
    /// <summary>The ids that a feature may have.</summary>
    public int[] FeatureIds { get; } =
        AllowedIds.Length > 0
            ? AllowedIds
            : [.. Enumerable.Range(0, Dictionary.Count).Except(PadIds).Except(References.Select(each => each.Id))];

    /// <summary>The command of an external detector.</summary>
    public string[] DetectorProgram { get; init; } = [];

    /// <summary>
    /// The kinds of object that an external detector finds in place of markers. An object's id is its label's index
    /// here.
    /// </summary>
    public string[] Labels { get; init; } = [];

    /// <summary>Whether several sheets have one id on purpose, wherever they lie.</summary>
    public bool RepeatsIds { get; init; }

    /// <summary>
    /// Whether the survey looks for objects in place of markers. Objects have no exact size, and many may share an id.
    /// </summary>
    public bool AreObjects => Labels.Length > 0;

    public bool IsReference(int id) => Array.Exists(References, reference => reference.Id == id);

    public bool IsPadOrReference(int id) => PadIds.Contains(id) || IsReference(id);

    public MarkerSettings With(int[] padIds, Reference[] references) =>
        new(Dictionary, SizeM, AllowedIds, ConfirmFrames, Detector, Placement, padIds, references)
        {
            DetectorProgram = DetectorProgram,
            Labels = Labels,
            RepeatsIds = RepeatsIds,
        };

    /// <summary>
    /// The ids that suit a pad, highest first. By default robot 1 takes the first, robot 2 the second, and so on.
    /// </summary>
    public IEnumerable<int> IdsForPads() =>
        Enumerable
            .Range(0, Dictionary.Count)
            .Reverse()
            .Where(id => !AllowedIds.Contains(id) && Dictionary.ShowsMirroring(id));

    /// <summary>The marker that a floor plan or the simulator puts on a node. In flight any allowed id counts on any node.</summary>
    public int IdFor(int node) => FeatureIds[(AllowedIds.Length > 0 ? node : node + 1) % FeatureIds.Length];
}
