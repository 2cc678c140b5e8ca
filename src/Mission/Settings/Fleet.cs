using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Settings;

internal enum FrameKind
{
    Pad,
    Local,
    Global,
}

/// <summary>What PX4 takes its position from.</summary>
internal enum PositionSource
{
    MotionCapture,
    Rtk,
    Gps,

    /// <summary>Optical flow and a rangefinder, whose drift the agent corrects by markers on the floor.</summary>
    Flow,
}

internal enum StartKind
{
    Command,
    Offboard,
}

/// <summary>Where the grid lies. The heading is the bearing of its y axis, clockwise from north.</summary>
internal sealed record GridPlacement(
    FrameKind Frame,
    double HeadingDeg,
    Vector2 OriginNorthEastM,
    double LatitudeDeg,
    double LongitudeDeg
)
{
    /// <summary>How far the ground may lie above or below a pad.</summary>
    public double ReliefM { get; init; }

    /// <summary>Null if the fleet file does not say.</summary>
    public PositionSource? Source { get; init; }
}

internal sealed record MissionSettings(string Name, double DurationS, StartKind Start)
{
    /// <summary>The command of an external walk.</summary>
    public string[] WalkProgram { get; init; } = [];
}

/// <param name="KeyIsNamed">Whether the fleet file gave the key's path, so that its absence is a mistake.</param>
/// <param name="Interface">Where beacons go. Null for none.</param>
internal sealed record MeshSettings(string KeyPath, bool KeyIsNamed, string? Interface, int BeaconPort)
{
    public const string DefaultKeyName = "fleet.key";
}

/// <summary>Pins are the chip's line numbers, which on a Pi are the BCM numbers.</summary>
internal sealed record GpioSettings(string Chip, int? LedPin, int? BuzzerPin, int? ButtonPin)
{
    public bool AnyPin => (LedPin ?? BuzzerPin ?? ButtonPin) is not null;

    /// <summary>How long the buzzer sounds before the motors start.</summary>
    public double WarningS => BuzzerPin is null ? 0 : 2;
}

internal sealed record SafetySettings(
    double SpeedMS,
    double ClimbMS,
    double AccelerationMS2,
    double SeparationM,
    double CraftRadiusM,
    double FenceMarginM,
    double BatteryReservePercent,
    double EnduranceS
)
{
    /// <summary>The height above the pads that no craft may reach.</summary>
    public double CeilingM { get; init; } = double.PositiveInfinity;
}

/// <param name="PadHeadingDeg">Where the nose points on the pad, clockwise from the grid's y axis. Null to trust the compass.</param>
/// <param name="CameraSettings">The fleet's, with whatever this robot's own table changes.</param>
internal sealed record RobotSettings(
    byte Id,
    string Name,
    float AltitudeM,
    Vector2 PadM,
    double? PadHeadingDeg,
    AutopilotAddress Autopilot,
    MeshAddress Address,
    CameraAddress Camera,
    CameraSettings CameraSettings,
    string? GpioChip
)
{
    /// <summary>The marker on its pad, or null for none.</summary>
    public int? PadMarkerId { get; init; }

    public Vector3 AbovePadM => new(PadM, AltitudeM);
}

/// <summary>A polygon that craft stay inside, or outside.</summary>
internal sealed record FencePolygon(Vector2[] CornersM, bool Includes);

/// <summary>A fleet file, checked and with its defaults filled in.</summary>
/// <param name="Camera">The [camera] table. A craft goes by its own <see cref="RobotSettings.CameraSettings"/>.</param>
internal sealed record Fleet(
    Grid Grid,
    GridPlacement Placement,
    Method Method,
    MissionSettings Mission,
    MarkerSettings Markers,
    CameraSettings Camera,
    SafetySettings Safety,
    MeshSettings Mesh,
    GpioSettings Gpio,
    int RecordsLimitMb,
    IReadOnlyList<RobotSettings> Robots,
    JsonObject InForce
)
{
    public FencePolygon[] Fence { get; init; } = [];

    /// <summary>Null unless the grid was laid over a drawn field.</summary>
    public FieldCover? Cover { get; init; }

    /// <summary>
    /// Two hashes, of the mission's and the grid's settings, that must match for nodes and map entries to mean the
    /// same. `onboard-agent config --json` prints both.
    /// </summary>
    public FleetIdentity Identity =>
        new(
            FleetIdentity.HashOf($"{Mission.Name}|{Choices.NameOf(Method.Fusion)}"),
            FleetIdentity.HashOf(
                $"{Grid.Columns}|{Grid.Rows}|{Math.Round(Grid.SpacingM * 1e3)}|{Choices.NameOf(Placement.Frame)}|"
                    + $"{(long)Math.Round(Placement.HeadingDeg * 1e2)}|{(long)Math.Round(Placement.OriginNorthEastM.X * 1e3)}|"
                    + $"{(long)Math.Round(Placement.OriginNorthEastM.Y * 1e3)}|{(long)Math.Round(Placement.LatitudeDeg * 1e7)}|"
                    + $"{(long)Math.Round(Placement.LongitudeDeg * 1e7)}|{string.Join(',', Enumerable.Range(1, Grid.NodeCount).Except(Grid.Open.ToNumbers()))}"
            )
        );

    public bool UsesFlow => Placement.Source == PositionSource.Flow;

    /// <summary>Every marker whose place the fleet file gives: the references, and those on the pads.</summary>
    public IEnumerable<Reference> KnownMarkers =>
        Robots
            .Where(robot => robot.PadMarkerId is not null)
            .Select(robot => new Reference(robot.PadMarkerId!.Value, robot.PadM))
            .Concat(Markers.References);

    /// <summary>
    /// Whether craft may share an altitude. That needs the informed walk, and no need to meet over a node to trade
    /// maps.
    /// </summary>
    public bool MayShareLevels => Method.Walk == WalkKind.Informed && !Method.NeedsMeetings(Grid);

    /// <summary>Whether craft fly transects, in place of hops from node to node.</summary>
    public bool Sweeps =>
        MayShareLevels && (Method.Sensing == SensingKind.Footprint || Robots.Any(robot => LevelPeersOf(robot).Any()));

    public bool ShareALevel(RobotSettings robot, RobotSettings other) =>
        robot.AltitudeM == other.AltitudeM && robot.Id != other.Id && MayShareLevels;

    public IEnumerable<RobotSettings> LevelPeersOf(RobotSettings robot) =>
        Robots.Where(other => ShareALevel(robot, other));

    public RobotSettings Robot(int id) =>
        Robots.FirstOrDefault(robot => robot.Id == id)
        ?? throw new InputException(
            $"The fleet file has no robot {id}. Its ids are: {string.Join(", ", Robots.Select(robot => robot.Id))}."
        );
}
