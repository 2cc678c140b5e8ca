namespace OnboardConsensus.Mission.Settings;

/// <summary>How much of a drawn field lies in the open cells, which is all that a verdict speaks for.</summary>
/// <param name="FieldM2">Without its no-fly zones.</param>
internal sealed record FieldCover(double FieldM2, double Share)
{
    /// <summary>Rounded down, so that only the whole field is 100%.</summary>
    public static string Percent(double share) => $"{(int)Math.Round(1000 * share) / 10}%";
}
