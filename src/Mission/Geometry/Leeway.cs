namespace OnboardConsensus.Mission.Geometry;

/// <summary>How far a craft may be from where it believes, sideways and in height.</summary>
internal readonly record struct Leeway(float SideM, float HeightM)
{
    // PX4's accuracy is one standard deviation of what its filter knows of, which leaves out a barometer's drift and the
    // slow errors of GPS. Reporting 0.3 m, it was 0.75 m off within a minute.
    private const float Deviations = 3.5f;
    private const float RoundingM = 1e-3f;

    /// <summary>What even a perfect sensor is allowed, since a hovering craft wanders.</summary>
    public static Leeway Least { get; } = new(Airspace.PositionErrorM, Airspace.PositionErrorM);

    /// <summary>An accuracy that is missing or not a number allows for anything.</summary>
    public static Leeway For(float? sideAccuracyM, float? heightAccuracyM) =>
        new(Allow(sideAccuracyM), Allow(heightAccuracyM));

    public bool FitsIn(Leeway room) => SideM <= room.SideM + RoundingM && HeightM <= room.HeightM + RoundingM;

    public Leeway AtMost(Leeway room) => new(Math.Min(SideM, room.SideM), Math.Min(HeightM, room.HeightM));

    private static float Allow(float? accuracyM) =>
        accuracyM >= 0 ? Math.Max(Airspace.PositionErrorM, Deviations * accuracyM.Value) : float.PositiveInfinity;
}
