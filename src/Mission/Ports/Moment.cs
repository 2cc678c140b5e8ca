namespace OnboardConsensus.Mission.Ports;

internal static class Moment
{
    /// <summary>The time of what has not happened yet. Any age reckoned from it is past every limit.</summary>
    public const double Never = double.NegativeInfinity;
}
