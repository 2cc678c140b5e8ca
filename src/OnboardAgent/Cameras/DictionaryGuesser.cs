using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Agent.Cameras;

/// <summary>Tries one other marker family on each idle frame that shows none of the chosen one, to name a wrong setting.</summary>
internal sealed class DictionaryGuesser(MarkerDictionary chosen) : IDisposable
{
    private const int SightingsNeeded = 2;
    private static readonly string[] Families =
    [
        "DICT_4X4_1000",
        "DICT_5X5_1000",
        "DICT_6X6_1000",
        "DICT_7X7_1000",
        "DICT_ARUCO_ORIGINAL",
        "DICT_APRILTAG_36h11",
        "DICT_ARUCO_MIP_36h12",
    ];

    private readonly CellReader?[] _readers = new CellReader?[Families.Length];
    private readonly BuiltinDetector _detector = new(chosen);
    private readonly List<Marker> _found = [];
    private int _family;
    private int _sightings;

    public string? Guess { get; private set; }

    public void Dispose() => _detector.Dispose();

    public void Look(GrayImage image, bool chosenOneSeen)
    {
        _found.Clear();
        if (!chosenOneSeen)
        {
            _detector.Reader = _readers[_family] ??= new CellReader(MarkerDictionaries.Named(Families[_family]));
            _detector.Detect(image, _found);
        }

        (_sightings, _family) = _found.Count > 0 ? (_sightings + 1, _family) : (0, (_family + 1) % Families.Length);
        Guess = _sightings >= SightingsNeeded ? Families[_family] : null;
    }
}
