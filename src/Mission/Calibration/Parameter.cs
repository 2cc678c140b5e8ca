namespace OnboardConsensus.Mission.Calibration;

/// <summary>What the estimator measures. Each is the truth less what the fleet file says, in seconds, radians or metres.</summary>
internal enum Parameter
{
    Latency,

    /// <summary>From the exposure of the picture's top row to that of its bottom row.</summary>
    Readout,

    /// <summary>Of the picture, clockwise from the reported heading. It is the mount's yaw less the heading's error.</summary>
    Turn,

    /// <summary>How much further clockwise PX4 reports the nose than it is. It shows only while the craft leans.</summary>
    HeadingError,
    Tilt,
    Roll,
    LensForward,
    LensRight,
    LensDown,
    LogFocalLength,
    K1,
    LogMarkerSize,

    /// <summary>Of the real grid, anticlockwise. With the next two, it makes a <see cref="Geometry.GridAlignment"/>.</summary>
    GridTurn,
    GridX,
    GridY,

    /// <summary>The share of each step that PX4 reports which the craft has not flown. Only optical flow has this error.</summary>
    FlowScale,
}

/// <summary>A thing that a person can get wrong, and so the parameters that go wrong together.</summary>
[Flags]
internal enum Setting
{
    None = 0,
    Latency = 1,
    Turn = 1 << 1,
    Tilt = 1 << 2,
    LensPlace = 1 << 3,
    View = 1 << 4,
    MarkerSize = 1 << 5,
    GridHeading = 1 << 6,
    PadPlace = 1 << 7,
    FlowScale = 1 << 8,
    Grid = GridHeading | PadPlace,
}

/// <param name="OrdinarySd">Its error on a carefully built craft.</param>
/// <param name="GrossSd">Its error when its setting is simply wrong.</param>
/// <param name="DriftSd">Its change between two flights of a craft that nobody has touched.</param>
/// <param name="LinearRange">Within this, a sighting's place changes in proportion to it.</param>
/// <param name="Limit">No estimate goes further from zero.</param>
internal sealed record Tuning(
    Setting Setting,
    double OrdinarySd,
    double GrossSd,
    double DriftSd,
    double LinearRange,
    double Limit
);

internal static class Parameters
{
    public const int Count = (int)Parameter.FlowScale + 1;

    /// <summary>These come first, and change where a marker seems to lie. The rest only say where the grid and the craft are.</summary>
    public const int CameraCount = (int)Parameter.GridTurn;

    public const double DegreeRad = Math.PI / 180;
    private const double Deg = DegreeRad;
    private const double Any = double.PositiveInfinity;

    // Stands in for the drift of a parameter that is measured afresh in each flight, and never remembered.
    private const double New = double.NaN;

    /// <summary>In the order of <see cref="Parameter"/>. <see cref="Priors"/> changes some for the craft and the field.</summary>
    // csharpier-ignore
    public static IReadOnlyList<Tuning> Tunings { get; } =
    [
        //  Setting              Ordinary   Gross     Drift       Linear range Limit
        new(Setting.Latency,     0.08,      0.3,      0.01,       0.02,        0.5),      // Latency
        new(Setting.Latency,     0.015,     0.05,     0.001,      0.04,        0.1),      // Readout
        new(Setting.Turn,        4 * Deg,   50 * Deg, 0.25 * Deg, Deg,         Math.Tau), // Turn
        new(Setting.Turn,        2 * Deg,   20 * Deg, 0.25 * Deg, 4 * Deg,     1),        // HeadingError
        new(Setting.Tilt,        3.5 * Deg, 15 * Deg, 0.3 * Deg,  Deg,         0.8),      // Tilt
        new(Setting.Tilt,        3.5 * Deg, 15 * Deg, 0.3 * Deg,  Deg,         0.8),      // Roll
        new(Setting.LensPlace,   0.06,      0.2,      0.005,      0.2,         1),        // LensForward
        new(Setting.LensPlace,   0.06,      0.2,      0.005,      0.2,         1),        // LensRight
        new(Setting.LensPlace,   0.15,      0.5,      0.005,      0.2,         1),        // LensDown
        new(Setting.View,        0.09,      0.6,      0.005,      0.02,        1.6),      // LogFocalLength
        new(Setting.View,        0.08,      0.24,     0.005,      0.03,        0.3),      // K1
        new(Setting.MarkerSize,  0.01,      0.5,      New,        0.02,        1.6),      // LogMarkerSize
        new(Setting.GridHeading, 1.5 * Deg, 50 * Deg, 0.3 * Deg,  Any,         Math.Tau), // GridTurn
        new(Setting.PadPlace,    0.1,       1.5,      New,        Any,         1000),     // GridX
        new(Setting.PadPlace,    0.1,       1.5,      New,        Any,         1000),     // GridY
        new(Setting.FlowScale,   0.06,      0.3,      0.015,      Any,         1),        // FlowScale
    ];

    public static IReadOnlyList<Setting> Settings { get; } = [.. Tunings.Select(tuning => tuning.Setting).Distinct()];

    public static IEnumerable<Setting> Each(Setting settings) => Settings.Where(each => (settings & each) != 0);

    /// <summary>
    /// The largest difference between two sets of values, with each parameter measured in its
    /// <see cref="Tuning.LinearRange"/>.
    /// </summary>
    public static double RangesBetween(double[] values, double[] others) =>
        Enumerable.Range(0, Count).Max(index => Math.Abs(others[index] - values[index]) / Tunings[index].LinearRange);

    public static IEnumerable<int> Of(Setting settings) =>
        Enumerable.Range(0, Count).Where(index => (Tunings[index].Setting & settings) != 0);
}
