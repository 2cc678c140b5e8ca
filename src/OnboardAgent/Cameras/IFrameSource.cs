using OnboardConsensus.Adapters.Vision;

namespace OnboardConsensus.Agent.Cameras;

/// <summary>An open camera. Disposing it from another thread makes a blocked read fail.</summary>
internal interface IFrameSource : IDisposable
{
    /// <summary>When the latest frame was exposed, by the simulator's clock. Null for a source that does not say.</summary>
    double? CapturedAtS => null;

    /// <summary>How long ago that was, by the sensor's own stamp. Null for a source that gives none.</summary>
    double? AgeS => null;

    /// <summary>Blocks for the next frame, and copies it into the image. Throws IOException when there will be no more.</summary>
    void Read(GrayImage image);
}
