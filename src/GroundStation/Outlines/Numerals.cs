using System.Globalization;

namespace OnboardConsensus.Ground.Outlines;

internal static class Numerals
{
    /// <summary>NaN if the text is not a number, so that it fails the caller's range check.</summary>
    public static double Parse(string text) =>
        double.TryParse(text.Replace('\u2212', '-'), NumberStyles.Float, null, out double value) ? value : double.NaN;

    /// <summary>As a spreadsheet or a person writes them. No angle has thousands, so a comma is the decimal sign.</summary>
    public static double ParseDegrees(string text) => Parse(text.Trim().TrimEnd('°').Replace(',', '.'));
}
