using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Agent.Cameras;

/// <summary>
/// Names a wrong setting.
/// On each idle frame that shows no marker, it tries one of mirroring, inverting and the other dictionaries.
/// </summary>
internal sealed class MisreadWatch(MarkerDictionary chosen) : IDisposable
{
    private const int SightingsNeeded = 2;
    private readonly MisreadFinder _finder = new(chosen);
    private int _trial;
    private int _sightings;

    public Concern? Doubt { get; private set; }

    public void Dispose() => _finder.Dispose();

    /// <param name="image">As the detector saw it, so already flipped if it is to be.</param>
    public void Look(GrayImage image, bool showsMarker, bool isFlipped)
    {
        Misread? misread = showsMarker ? null : _finder.Try(image, _trial);
        (_sightings, _trial) = misread is null ? (0, (_trial + 1) % _finder.TrialCount) : (_sightings + 1, _trial);
        Doubt = _sightings < SightingsNeeded ? null : Explain(misread!, isFlipped);
    }

    private Concern Explain(Misread misread, bool isFlipped) =>
        misread.Kind switch
        {
            MisreadKind.Mirrored => new(
                $"no marker is read, but {misread.Text}",
                $"Set mirrored = {(isFlipped ? "false" : "true")} under [camera]."
            ),
            MisreadKind.Inverted => new(
                $"no marker is read, but {misread.Text}",
                "Print the markers black on white, and switch off any negative effect in the camera."
            ),
            _ => new(
                $"the markers in view are {misread.Dictionary}, not {chosen.Name}",
                $"Set dictionary = \"{misread.Dictionary}\", or print markers with onboard-ground markers."
            ),
        };
}
