using System.Numerics;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Starting;

/// <summary>Clear space to fly in, along the grid's x and y axes and up from the pads.</summary>
internal sealed record Room(double WidthM, double LengthM, double HeightM)
{
    /// <exception cref="FormatException">Unless it is three lengths.</exception>
    public static Room Parse(string text) =>
        text.TrimEnd('m', 'M', ' ').Split(['x', 'X', '×', '*'], StringSplitOptions.TrimEntries)
            is [var width, var length, var height]
            ? new(
                CommandLine.ParseNumber(width, 0.5, 1000),
                CommandLine.ParseNumber(length, 0.5, 1000),
                CommandLine.ParseNumber(height, 0.5, 100)
            )
            : throw new FormatException(
                $"'{text}' is not a width, a length and a height in metres. Write it like 6x7.5x3."
            );

    /// <summary>The fence holds a craft's centre, so the propellers reach half a span beyond it.</summary>
    public static Room NeededBy(Draft draft)
    {
        var fence = new Geofence(draft.Parse());
        Vector2 spanM = fence.HighM - fence.LowM;
        double craftM = draft.Preset.CraftSpanM;
        return new(Up(spanM.X + craftM), Up(spanM.Y + craftM), Up(draft.AltitudeM + draft.Preset.HeadroomM));
    }

    public bool Holds(Room other) => other.WidthM <= WidthM && other.LengthM <= LengthM && other.HeightM <= HeightM;

    public override string ToString() => $"{WidthM} x {LengthM} x {HeightM} m";

    /// <summary>To the next centimetre, but not for an error of rounding.</summary>
    private static double Up(double lengthM) => Math.Ceiling(Places.Rounded(100 * lengthM, 2)) / 100;
}
