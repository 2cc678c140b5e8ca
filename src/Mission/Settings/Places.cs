using System.Numerics;

namespace OnboardConsensus.Mission.Settings;

/// <summary>Coordinates for people and files, never with a minus before a zero.</summary>
internal static class Places
{
    /// <summary>As a fleet file would give it.</summary>
    public static string Text(Vector2 pointM) => $"[{Rounded(pointM.X, 2):0.00}, {Rounded(pointM.Y, 2):0.00}]";

    public static double Rounded(double value, int digits) => Math.Round(value, digits) + 0.0;
}
