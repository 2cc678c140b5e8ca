using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Vision;

internal interface IMarkerDetector : IDisposable
{
    /// <summary>Replaces the list's content with the markers in the image.</summary>
    void Detect(GrayImage image, List<Marker> found);

    /// <summary>The four-sided shapes of the last image that read as no marker.</summary>
    List<Quad> Rejected { get; }

    static IMarkerDetector Create(DetectorKind kind, MarkerDictionary dictionary) =>
        kind == DetectorKind.Opencv ? OpenCvDetector.Create(dictionary) : new BuiltinDetector(dictionary);
}
