using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Has the last word on what a frame shows.</summary>
internal interface ISecondOpinion
{
    /// <returns>False if the frame was not searched for the features.</returns>
    bool TryRevise(GrayImage image, double capturedAtS, SeenFrame frame);
}
