namespace OnboardConsensus.Mission.Geometry;

/// <summary>How far a craft may be from where it believes, sideways and in height.</summary>
internal readonly record struct PositionErrorBound(float SideM, float HeightM)
{
    // PX4's accuracy is one standard deviation of what its filter knows of, which leaves out a barometer's drift and the
    // slow errors of GPS. A PX4 that reports 0.3 m can be 0.75 m off within a minute.
    public const float Deviations = 3.5f;
    private const float RoundingM = 1e-3f;

    /// <summary>What a craft is allowed to be off the place that it reports or aims for.</summary>
    public const float LeastM = 0.15f;

    /// <summary>What even a perfect sensor is allowed, since a hovering craft wanders.</summary>
    public static PositionErrorBound Least { get; } = new(LeastM, LeastM);

    /// <summary>The bound for PX4's reported accuracies. One that is missing or NaN gives an infinite bound.</summary>
    public static PositionErrorBound For(float? sideAccuracyM, float? heightAccuracyM) =>
        new(Allow(sideAccuracyM), Allow(heightAccuracyM));

    public bool FitsIn(PositionErrorBound room) =>
        SideM <= room.SideM + RoundingM && HeightM <= room.HeightM + RoundingM;

    public PositionErrorBound WidenedBy(float sideM) => this with { SideM = SideM + sideM };

    public PositionErrorBound AtMost(PositionErrorBound room) =>
        new(Math.Min(SideM, room.SideM), Math.Min(HeightM, room.HeightM));

    private static float Allow(float? accuracyM) =>
        accuracyM >= 0 ? Math.Max(LeastM, Deviations * accuracyM.Value) : float.PositiveInfinity;
}
