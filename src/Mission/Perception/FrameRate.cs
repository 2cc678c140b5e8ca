namespace OnboardConsensus.Mission.Perception;

/// <summary>How often frames really come, starting from what the fleet file says.</summary>
internal sealed class FrameRate(double statedHz)
{
    private const double Smoothing = 0.05;

    // A longer gap is a break, not a rate.
    private const double LongestS = 1;
    private double _lastAtS;

    public double PeriodS { get; private set; } = 1 / statedHz;

    public void Add(double capturedAtS)
    {
        double gapS = capturedAtS - _lastAtS;
        PeriodS += gapS is > 0 and < LongestS ? Smoothing * (gapS - PeriodS) : 0;
        _lastAtS = capturedAtS;
    }
}
