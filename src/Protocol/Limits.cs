namespace OnboardConsensus.Protocol;

internal static class Limits
{
    public const int MaxRobots = 64;

    /// <summary>MAVLink leaves the system ids above this to ground stations.</summary>
    public const int MaxRobotId = 250;

    public const int MaxGridSide = 128;
    public const int MaxMessageBytes = 8192;
}
