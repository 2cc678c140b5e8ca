using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Vision;

internal enum MisreadKind
{
    Mirrored,
    Inverted,
    Dictionary,
}

/// <summary>Markers that would be read if the picture were mirrored or inverted, or with another dictionary.</summary>
internal sealed record Misread(MisreadKind Kind, string Dictionary, int[] Ids)
{
    public string Text =>
        $"{(Ids.Length == 1 ? "id" : "ids")} {string.Join(", ", Ids)} would match"
        + Kind switch
        {
            MisreadKind.Mirrored => " if the picture were mirrored",
            MisreadKind.Inverted => " if the picture were inverted, black for white",
            _ => $" in {Dictionary}",
        };
}

/// <summary>Looks for why a picture shows no marker: it is mirrored, or inverted, or its markers are of another family.</summary>
internal sealed class MisreadFinder(MarkerDictionary chosen) : IDisposable
{
    // The largest of each family, which holds the smaller ones.
    private static readonly string[] Families =
    [
        "DICT_4X4_1000",
        "DICT_5X5_1000",
        "DICT_6X6_1000",
        "DICT_7X7_1000",
        "DICT_ARUCO_ORIGINAL",
        "DICT_APRILTAG_16h5",
        "DICT_APRILTAG_25h9",
        "DICT_APRILTAG_36h11",
        "DICT_ARUCO_MIP_36h12",
    ];

    private readonly (MisreadKind Kind, string Dictionary)[] _trials =
    [
        (MisreadKind.Mirrored, chosen.Name),
        (MisreadKind.Inverted, chosen.Name),
        .. Families.Where(name => name != chosen.Name).Select(name => (MisreadKind.Dictionary, name)),
    ];
    private readonly Dictionary<string, CellReader> _readers = [];
    private readonly BuiltinDetector _detector = new(chosen);
    private readonly List<Marker> _found = [];

    public int TrialCount => _trials.Length;

    public void Dispose() => _detector.Dispose();

    /// <summary>The likeliest first.</summary>
    public Misread[] FindAll(GrayImage image) =>
        [.. Enumerable.Range(0, TrialCount).Select(trial => Try(image, trial)).OfType<Misread>()];

    /// <param name="image">It is changed, and changed back.</param>
    public Misread? Try(GrayImage image, int trial)
    {
        (MisreadKind kind, string name) = _trials[trial];
        _detector.Reader = _readers.GetValueOrDefault(name) ?? (_readers[name] = new(MarkerDictionaries.Named(name)));
        Toggle(image, kind);
        _detector.Detect(image, _found);
        Toggle(image, kind);
        return _found.Count == 0 ? null : new(kind, name, [.. _found.Select(marker => marker.Id).Order()]);
    }

    private static void Toggle(GrayImage image, MisreadKind kind)
    {
        if (kind == MisreadKind.Mirrored)
        {
            image.Mirror();
        }
        else if (kind == MisreadKind.Inverted)
        {
            image.Invert();
        }
    }
}
