namespace OnboardConsensus.Mission.Settings;

/// <summary>How much of a drawn field lies in the open cells. A verdict says nothing of the rest.</summary>
/// <param name="FieldM2">The field's area, without its no-fly zones.</param>
internal sealed record FieldCover(double FieldM2, double Share)
{
    /// <summary>Rounded down, so that only the whole field is 100%.</summary>
    public static string Percent(double share) => $"{(int)Math.Round(1000 * share) / 10}%";
}
