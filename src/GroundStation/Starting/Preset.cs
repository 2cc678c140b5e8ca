using OnboardConsensus.Mission.Geometry;

namespace OnboardConsensus.Ground.Starting;

/// <summary>A kind of trial: what is usual for it, from which a fleet's layout is worked out.</summary>
/// <param name="WidestSpacingM">To which init widens the spacing for a long field. Zero if it never does.</param>
/// <param name="LeastSide">In nodes, where no area is given.</param>
/// <param name="AccuracyM">The worst that PX4 is expected to report, sideways. Without a rangefinder, its height may be twice as bad.</param>
/// <param name="PadPitchNodes">Between neighbouring pads, where there is room.</param>
/// <param name="PadOutM">From the grid's outer nodes to the pads.</param>
/// <param name="LeastAltitudeM">It is raised until the camera sees a whole cell.</param>
/// <param name="MarkerSpare">How many times as large a marker is as the least that can be read.</param>
/// <param name="LeastSeparationM">For the smallest craft.</param>
/// <param name="GridKeys">
/// Lines of the fleet file, as are MarkerKeys and OtherTables. OtherTables ends inside [safety].
/// </param>
internal sealed record Preset(
    string Name,
    string Purpose,
    double SpacingM,
    double WidestSpacingM,
    int LeastSide,
    float AccuracyM,
    int PadPitchNodes,
    double PadOutM,
    int LeastAltitudeM,
    double MarkerSpare,
    double LeastSeparationM,
    string GridKeys,
    string MarkerKeys,
    string OtherTables
)
{
    public const double UsualCraftSpanM = 0.4;

    public static Preset[] All { get; } =
    [
        new(
            "lab",
            "A hall with motion capture. Markers lie on the nodes.",
            SpacingM: 0.7,
            WidestSpacingM: 0,
            LeastSide: 8,
            AccuracyM: 0.02f,
            PadPitchNodes: 3,
            PadOutM: 1.5,
            LeastAltitudeM: 2,
            MarkerSpare: 1.9,
            LeastSeparationM: 0.5,
            GridKeys: "",
            MarkerKeys: "",
            """
            [safety]
            speed_m_s = 1
            endurance_s = 900  # on a full battery
            """
        )
        {
            CeilingM = 3,
            UsesMotionCapture = true,
        },
        new(
            "outdoor",
            "Gently sloping ground with ordinary GPS. Markers may lie anywhere.",
            SpacingM: 10,
            WidestSpacingM: 50,
            LeastSide: 10,
            AccuracyM: 1,
            PadPitchNodes: 3,
            PadOutM: 12,
            LeastAltitudeM: 10,
            MarkerSpare: 1.4,
            LeastSeparationM: 1,
            GridKeys: "relief_m = 6  # how far the ground may lie above or below the pads",
            MarkerKeys: "placement = \"anywhere\"",
            """
            [camera]
            width_px = 1280
            height_px = 960
            rate_hz = 10
            exposure_s = 0.002

            [safety]
            speed_m_s = 5
            climb_m_s = 2
            fence_margin_m = 16  # around the grid and pads, and above the craft, where it has its escape altitude
            endurance_s = 1200  # on a full battery
            """
        ),
        new(
            "flow",
            "A hall with no motion capture. Craft fly on optical flow, and navigate by the references at the end of this file.",
            SpacingM: 0.7,
            WidestSpacingM: 0,
            LeastSide: 8,
            AccuracyM: 0.09f,
            PadPitchNodes: 4,
            PadOutM: 1.2,
            LeastAltitudeM: 2,
            MarkerSpare: 1.9,
            LeastSeparationM: 0.5,
            GridKeys: "",
            MarkerKeys: "",
            """
            [safety]
            speed_m_s = 0.6  # if its agent dies, a craft flies on at this speed for COM_OF_LOSS_T
            endurance_s = 900  # on a full battery
            """
        )
        {
            CeilingM = 3,
            UsesFlow = true,
        },
    ];

    public bool UsesFlow { get; init; }

    public bool UsesMotionCapture { get; init; }

    /// <summary>Null outdoors.</summary>
    public double? CeilingM { get; init; }

    /// <summary>What a craft needs between its altitude and the ceiling.</summary>
    public double HeadroomM => (CraftSpanM / 2) + ErrorBound.HeightM + 0.01;

    /// <summary>From propeller tip to propeller tip, across the middle.</summary>
    public double CraftSpanM { get; init; } = UsualCraftSpanM;

    /// <summary>Between two craft's centres, which leaves a tenth of a metre between their propellers.</summary>
    public double SeparationM => Math.Max(LeastSeparationM, Math.Round(CraftSpanM + 0.1, 2));

    public PositionErrorBound ErrorBound => PositionErrorBound.For(AccuracyM, UsesFlow ? AccuracyM : 2 * AccuracyM);
}
