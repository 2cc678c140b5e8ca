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
    public const int Count = (int)Parameter.GridY + 1;

    /// <summary>These come first, and change where a marker seems to lie. The rest only say where the grid is.</summary>
    public const int CameraCount = (int)Parameter.GridTurn;

    public const double DegreeRad = Math.PI / 180;

    /// <summary>In the order of <see cref="Parameter"/>. <see cref="Priors"/> changes some for the craft and the field.</summary>
    // csharpier-ignore
    public static IReadOnlyList<Tuning> Tunings { get; } =
    [
        new(Setting.Latency,     OrdinarySd: 0.08,            GrossSd: 0.3,            DriftSd: 0.01,             LinearRange: 0.02,                    Limit: 0.5),
        new(Setting.Latency,     OrdinarySd: 0.015,           GrossSd: 0.05,           DriftSd: 0.001,            LinearRange: 0.04,                    Limit: 0.1),
        new(Setting.Turn,        OrdinarySd: 4 * DegreeRad,   GrossSd: 50 * DegreeRad, DriftSd: 0.25 * DegreeRad, LinearRange: DegreeRad,               Limit: Math.Tau),
        new(Setting.Turn,        OrdinarySd: 2 * DegreeRad,   GrossSd: 20 * DegreeRad, DriftSd: 0.25 * DegreeRad, LinearRange: 4 * DegreeRad,           Limit: 1),
        new(Setting.Tilt,        OrdinarySd: 3.5 * DegreeRad, GrossSd: 15 * DegreeRad, DriftSd: 0.3 * DegreeRad,  LinearRange: DegreeRad,               Limit: 0.8),
        new(Setting.Tilt,        OrdinarySd: 3.5 * DegreeRad, GrossSd: 15 * DegreeRad, DriftSd: 0.3 * DegreeRad,  LinearRange: DegreeRad,               Limit: 0.8),
        new(Setting.LensPlace,   OrdinarySd: 0.06,            GrossSd: 0.2,            DriftSd: 0.005,            LinearRange: 0.2,                     Limit: 1),
        new(Setting.LensPlace,   OrdinarySd: 0.06,            GrossSd: 0.2,            DriftSd: 0.005,            LinearRange: 0.2,                     Limit: 1),
        new(Setting.LensPlace,   OrdinarySd: 0.15,            GrossSd: 0.5,            DriftSd: 0.005,            LinearRange: 0.2,                     Limit: 1),
        new(Setting.View,        OrdinarySd: 0.09,            GrossSd: 0.6,            DriftSd: 0.005,            LinearRange: 0.02,                    Limit: 1.6),
        new(Setting.View,        OrdinarySd: 0.08,            GrossSd: 0.24,           DriftSd: 0.005,            LinearRange: 0.03,                    Limit: 0.3),
        new(Setting.MarkerSize,  OrdinarySd: 0.01,            GrossSd: 0.5,            DriftSd: double.NaN,       LinearRange: 0.02,                    Limit: 1.6),
        new(Setting.GridHeading, OrdinarySd: 1.5 * DegreeRad, GrossSd: 50 * DegreeRad, DriftSd: 0.3 * DegreeRad,  LinearRange: double.PositiveInfinity, Limit: Math.Tau),
        new(Setting.PadPlace,    OrdinarySd: 0.1,             GrossSd: 1.5,            DriftSd: double.NaN,       LinearRange: double.PositiveInfinity, Limit: 1000),
        new(Setting.PadPlace,    OrdinarySd: 0.1,             GrossSd: 1.5,            DriftSd: double.NaN,       LinearRange: double.PositiveInfinity, Limit: 1000),
    ];

    public static IReadOnlyList<Setting> Settings { get; } = [.. Tunings.Select(tuning => tuning.Setting).Distinct()];

    public static IEnumerable<Setting> Each(Setting settings) => Settings.Where(each => (settings & each) != 0);

    public static IEnumerable<int> Of(Setting settings) =>
        Enumerable.Range(0, Count).Where(index => (Tunings[index].Setting & settings) != 0);
}
