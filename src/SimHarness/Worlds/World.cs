using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Sim.Worlds;

/// <summary>How the simulated world differs from the fleet file. No agent ever sees it. Places are in the real grid's frame.</summary>
internal sealed record World
{
    public const double UsualAccuracySwing = 0.2;
    public const int UsualCraftGrey = 35;
    public const double UsualReferenceSdM = 0.02;

    /// <summary>The real grid, with its pads, is turned this far clockwise from heading_deg.</summary>
    public double HeadingErrorDeg { get; init; }

    /// <summary>Two craft that stand on each other's pads, or none.</summary>
    public byte[] SwapPads { get; init; } = [];

    /// <summary>The ground's rise for each metre along x.</summary>
    public double Slope { get; init; }

    /// <summary>As really printed. The pads' markers come from the same printer.</summary>
    public double? MarkerSizeM { get; init; }

    /// <summary>Null for a marker on each feature's node.</summary>
    public Vector2[]? MarkersAtM { get; init; }

    /// <summary>How far clockwise the pads' markers were laid from the grid's y axis.</summary>
    public double PadMarkerTurnDeg { get; init; }

    /// <summary>How well the references were laid, as a standard deviation along each axis.</summary>
    public double ReferenceSdM { get; init; } = UsualReferenceSdM;

    /// <summary>By id, for the references that were not laid as the fleet file says: every place where such a sheet lies.</summary>
    public Dictionary<int, Vector2[]> ReferencesAtM { get; init; } = [];

    public RealCamera Camera { get; init; } = new();

    /// <summary>The standard deviation, along each level axis, of a slow error that differs for each craft.</summary>
    public double DriftM { get; init; }

    public double HeightDriftM { get; init; }

    /// <summary>The share by which both drifts, and the accuracy that PX4 reports, rise and fall.</summary>
    public double AccuracySwing { get; init; } = UsualAccuracySwing;

    /// <summary>How much too high the estimate ends up. It grows after arming, and PX4 does not know of it.</summary>
    public double HeightErrorM { get; init; }

    /// <summary>Whether PX4 SITL flies on its own simulated GPS and barometer, in place of motion capture.</summary>
    public bool UsesGps { get; init; }

    /// <summary>Null unless optical flow and a rangefinder are all that PX4 has.</summary>
    public RealFlow? Flow { get; init; }

    /// <summary>How much further clockwise PX4 reports the nose than it is.</summary>
    public double CompassErrorDeg { get; init; }

    public Dictionary<byte, Vector2> OffPadM { get; init; } = [];

    /// <summary>For the craft whose camera or position source is not like the rest. Only those two are read from each.</summary>
    public Dictionary<byte, World> ByRobot { get; init; } = [];

    public FloorTile? Floor { get; init; }

    /// <summary>A later one lies on an earlier one.</summary>
    public Decal[] Decals { get; init; } = [];

    public Lamp[] Lamps { get; init; } = [];

    /// <summary>How light a craft looks from above, from 0 to 255.</summary>
    public int CraftGrey { get; init; } = UsualCraftGrey;

    /// <summary>The world of a flight that is given none.</summary>
    public static World UsualFor(Fleet fleet) => new() { Flow = fleet.UsesFlow ? new() : null };

    /// <summary>The world with one craft's own camera and position source.</summary>
    public World For(RobotSettings robot)
    {
        World own = ByRobot.GetValueOrDefault(robot.Id, this);
        return this with
        {
            Camera = own.Camera with { Mirrored = own.Camera.Mirrored ?? robot.CameraSettings.Mirrored },
            UsesGps = own.UsesGps,
            Flow = own.Flow,
            DriftM = own.DriftM,
            HeightDriftM = own.HeightDriftM,
            AccuracySwing = own.AccuracySwing,
            HeightErrorM = own.HeightErrorM,
            CompassErrorDeg = own.CompassErrorDeg,
        };
    }

    public float GroundM(Vector2 pointM) => (float)Slope * pointM.X;

    /// <summary>Where a craft really stands before its flight.</summary>
    public Vector3 StandM(Fleet fleet, RobotSettings robot)
    {
        RobotSettings owner = SwapPads.Contains(robot.Id) ? fleet.Robot(SwapPads.First(id => id != robot.Id)) : robot;
        Vector2 standM = owner.PadM + OffPadM.GetValueOrDefault(robot.Id);
        return new Vector3(standM, GroundM(standM));
    }

    public CameraModel LensOf(RobotSettings robot) => For(robot).Camera.Lens(robot.CameraModelOf());

    /// <summary>
    /// Moves a point into a frame in which the sloping ground is level, as the camera assumes.
    /// Z becomes its perpendicular distance from the ground.
    /// </summary>
    public Vector3 OverGround(Vector3 pointM)
    {
        (float slope, float heightM) = ((float)Slope, pointM.Z - GroundM(pointM.AsVector2()));
        float cosSquared = 1 / (1 + (slope * slope));
        return new Vector3(pointM.X + (slope * heightM * cosSquared), pointM.Y, heightM * MathF.Sqrt(cosSquared));
    }

    public CameraView OverGround(CameraView view) =>
        view with
        {
            PositionM = OverGround(view.PositionM),
            CameraToGrid = Quaternion.CreateFromAxisAngle(Vector3.UnitY, MathF.Atan((float)Slope)) * view.CameraToGrid,
        };
}
