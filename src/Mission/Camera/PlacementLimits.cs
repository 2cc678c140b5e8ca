using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Camera;

/// <summary>How well a craft must know where it is looking. Preflight, the pad check and the verdict all go by these.</summary>
internal static class PlacementLimits
{
    /// <summary>A marker counts for a node once the log odds of that node against the next reach this.</summary>
    public const float LeastLogOdds = 5;

    /// <summary>
    /// Limits widen by this factor in flight, so a craft that only just met them does not fail at the first wobble.
    /// </summary>
    public const float InFlightSlack = 1.2f;

    /// <summary>The largest standard deviation, along each axis, of a place that it sees.</summary>
    /// <remarks>With more, a marker that is laid as far off its node as it may be would count for none.</remarks>
    public static float SdM(Fleet fleet) =>
        (float)fleet.Grid.SpacingM
        * (
            fleet.Markers.Placement == MarkerPlacement.Anywhere
                ? 0.25f
                : (1 - (2 * CameraFootprint.LaidWithin)) / MathF.Sqrt(2 * LeastLogOdds)
        );

    /// <summary>A shift that takes a marker from where it may be laid to where it counts for the next node.</summary>
    public static float MisplacingM(Fleet fleet) =>
        (1 - CameraFootprint.CountsWithin - CameraFootprint.LaidWithin) * (float)fleet.Grid.SpacingM;
}
