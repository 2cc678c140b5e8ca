using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Exploration;

namespace OnboardConsensus.Mission.Camera;

/// <summary>What a craft's camera can make out from its lane.</summary>
internal sealed class CameraFootprint(Fleet fleet, RobotSettings robot, CraftCalibration calibration)
{
    /// <summary>The fewest pixels across one cell of a marker at which it is surely read.</summary>
    public const double LeastCellPx = 3;

    /// <summary>Frames closer than this show the same glare and the same blur, so they make one look and not two.</summary>
    /// <remarks>Just under a fifth of a second, so that at the usual rates no frame falls on the limit itself.</remarks>
    public const double LookGapS = 0.19;

    /// <summary>In spacings: how far off its node a marker may be laid, and how far off it may seem and still count as that node's.</summary>
    public const float LaidWithin = 0.25f,
        CountsWithin = 0.42f;

    // In spacings: the least ground to see to each side of a node. The uniform walk of docs/method.md stops on each
    // node, and needs no more while its position is exact.
    private const float OnNode = 0.05f;

    // A marker with its white margin, in its own sizes: lying square to the grid, and turned any way.
    private const float SquareSpan = 1.2f,
        TurnedSpan = 1.5f;

    private readonly float _spacingM = (float)fleet.Grid.SpacingM;
    private CameraView? _levelView;

    /// <summary>The side of the ground that must be in view for one marker to be read.</summary>
    public float MarkerSpanM => calibration.MarkerSizeM * (IsAnywhere ? TurnedSpan : SquareSpan);

    /// <summary>From its lane, the whole of a marker on the node below is in the picture.</summary>
    public bool SeesNodeBelow => Sees(Vector2.Zero, new Vector2(OnNode * _spacingM), out _);

    public bool HasOwnParts => calibration.OwnParts is not null;

    /// <summary>The size of a marker below, where the ground is lowest.</summary>
    public double MarkerPx => PxPerM(Vector2.Zero) * calibration.MarkerSizeM;

    /// <summary>A fifth more than the least that counts in flight, where height and tilt vary.</summary>
    public double NeededMarkerPx => 1.2 * LeastCellPx * fleet.Markers.Dictionary.SideWithBorder;

    /// <summary>
    /// How far the view may shift on the ground because the craft is off its place and leans. The allowance for leaning
    /// doubles if the camera has not been measured.
    /// </summary>
    public float WanderM => 0.05f + ((calibration.IsMeasured ? 0.015f : 0.03f) * robot.AltitudeM);

    /// <summary>Beyond this, a marker is smeared over half a cell, or a frame's time no longer says where it was taken.</summary>
    public double FastestSharpMS =>
        Math.Min(
            calibration.MarkerSizeM / fleet.Markers.Dictionary.SideWithBorder / (2 * robot.CameraSettings.ExposureS),
            FastestSteadyMS
        );

    /// <summary>From a level craft to the middle of what it sees of the highest ground.</summary>
    public Vector2 ViewCentreM
    {
        get
        {
            CameraView view = ViewFrom(default);
            view = view with { PositionM = view.PositionM - (Vector3.UnitZ * (float)fleet.Placement.ReliefM) };
            var sizePx = new Vector2(view.Model.Width, view.Model.Height);
            Vector2 EdgeM(float x, float y) =>
                view.TryFloorPointOf(sizePx * new Vector2(x, y), out Vector2 floorM) ? floorM : default;
            return new Vector2(EdgeM(0, 0.5f).X + EdgeM(1, 0.5f).X, EdgeM(0.5f, 0).Y + EdgeM(0.5f, 1).Y) / 2;
        }
    }

    private bool IsAnywhere => fleet.Markers.Placement == MarkerPlacement.Anywhere;

    /// <summary>
    /// The speed at which a timing error of half a frame period uses up half of the margin between
    /// <see cref="LaidWithin"/> and <see cref="CountsWithin"/>.
    /// </summary>
    public double FastestSteadyMS =>
        (CountsWithin - LaidWithin) / 2 * fleet.Grid.SpacingM / (0.5 / robot.CameraSettings.RateHz);

    /// <summary>From the fleet file alone, so that every craft works out the same for this robot.</summary>
    public static CameraFootprint Nominal(Fleet fleet, RobotSettings robot) =>
        new(fleet, robot, CraftCalibration.AsStated(fleet, robot, CameraModel.AsStated(robot.CameraSettings)));

    /// <summary>As release 0.1.0 reckons them, so that all craft split the grid into the same blocks.</summary>
    public static Footprint[] NominalFootprints(Fleet fleet) =>
        [
            .. fleet.Robots.Select(robot =>
                Nominal(fleet, robot).FootprintFor(new Vector2(OnNode * (float)fleet.Grid.SpacingM))
            ),
        ];

    /// <summary>The view from this robot's lane as it surveys the origin, with the top of the picture toward +y.</summary>
    public CameraView LevelView() => _levelView ??= ViewFrom(calibration.IsAimed ? -ViewCentreM : default);

    /// <summary>How far to each side of a node the ground must be seen to hold no marker's centre, before the node is called empty.</summary>
    /// <param name="positionSdM">The error of the craft's position, which may hide a strip between two passes.</param>
    public Vector2 ReachM(float positionSdM = 0)
    {
        if (IsAnywhere)
        {
            return new Vector2((_spacingM / 2) + (2 * float.Hypot(positionSdM, calibration.ViewSdM)));
        }

        var leastM = new Vector2(OnNode * _spacingM);
        if (!fleet.Method.CanFinish && PositionErrorBound.For(positionSdM, 0) == PositionErrorBound.Least)
        {
            return leastM;
        }

        // As much of the cell as the craft can see from over the node.
        const int Steps = 20;
        IEnumerable<float> reachesM = Enumerable
            .Range(0, Steps)
            .Select(step => float.Lerp(CountsWithin, OnNode, step / (float)Steps) * _spacingM);
        float acrossM = reachesM.FirstOrDefault(
            reachM => Sees(Vector2.Zero, new Vector2(reachM + WanderM, 0), out _),
            leastM.X
        );
        float aheadM = reachesM.FirstOrDefault(
            reachM => Sees(Vector2.Zero, new Vector2(acrossM, reachM) + new Vector2(WanderM), out _),
            leastM.Y
        );
        return new Vector2(acrossM, aheadM);
    }

    /// <summary>
    /// Half the sides of one tile. The ground within reach of a node is checked as 3 by 3 tiles. Each has the whole
    /// allowance for error, since different passes may see different tiles.
    /// </summary>
    public Vector2 HalfTileM(Vector2 reachM) => reachM - (Vector2.Min(reachM, new(_spacingM / 2)) * 2 / 3);

    /// <summary>The largest block of nodes around the one below that a level craft sees well enough to call empty.</summary>
    /// <remarks>It allows less for wander, since the craft sees those nodes on its way there and away too.</remarks>
    public Footprint Footprint(float positionSdM = 0) =>
        FootprintFor(ReachM(positionSdM) + new Vector2(fleet.Method.CanFinish ? WanderM / 3 : 0));

    /// <returns>Why this craft could read no marker from its lane, with the remedy, or null.</returns>
    public (string Problem, string Remedy)? Blindness()
    {
        if (!SeesNodeBelow)
        {
            return (
                $"from {robot.AltitudeM} m the camera does not see the whole marker below",
                "Raise altitude_m, use smaller markers or a wider lens, or reduce tilt_deg."
            );
        }

        double neededM = Math.Ceiling(100 * calibration.MarkerSizeM * NeededMarkerPx / MarkerPx) / 100;
        return MarkerPx < NeededMarkerPx
            ? (
                $"a marker spans {MarkerPx:0} px from {robot.AltitudeM} m and needs {NeededMarkerPx:0}",
                $"Use markers of {neededM:0.00} m, a lower lane, or more pixels."
            )
            : null;
    }

    /// <returns>How this craft's view falls short of what the fleet file promises, with the remedy, or null.</returns>
    public (string Problem, string Remedy)? Shortfall(float positionSdM = 0)
    {
        Vector2 reachM = ReachM(positionSdM);
        if (IsAnywhere && !Sees(Vector2.Zero, reachM + new Vector2(WanderM), out _))
        {
            return (
                $"from {robot.AltitudeM} m robot {robot.Id} cannot see a whole cell of {_spacingM} m at once, so cells may stay unknown",
                "Raise altitude_m, use a wider lens, or reduce spacing_m."
            );
        }

        float shortestM = Math.Min(reachM.X, reachM.Y);
        return fleet.Method.CanFinish && shortestM < LaidWithin * _spacingM
            ? (
                $"from {robot.AltitudeM} m robot {robot.Id} finds only markers within {shortestM:0.00} m of a node",
                "Lay them that close, or raise altitude_m."
            )
            : null;
    }

    /// <summary>Whether a pass along y shows each third of a node's ground in turn, though it may never show all of it at once.</summary>
    public bool SeesInPassing() =>
        Shortfall() is null
        || (
            calibration.IsAimed
            && IsAnywhere
            && Sees(Vector2.Zero, (ReachM() * new Vector2(1, 1 / 3f)) + new Vector2(WanderM), out _)
        );

    /// <summary>Whether a level craft over the origin would read a marker anywhere within reach of this point.</summary>
    public bool Reads(Vector2 centreM, Vector2 reachM) =>
        Sees(centreM, reachM, out float pxPerM)
        && pxPerM >= 1.1 * LeastCellPx * fleet.Markers.Dictionary.SideWithBorder / calibration.MarkerSizeM;

    /// <summary>Whether none of its own parts would hide such a marker.</summary>
    public bool IsClear(Vector2 centreM, Vector2 reachM)
    {
        if (calibration.OwnParts is not { } parts)
        {
            return true;
        }

        (Vector2 low, Vector2 high) = LevelView().SharesOf(centreM, reachM, (float)fleet.Placement.ReliefM);
        return !parts.Has(Cover.OwnCraft, low, high);
    }

    private CameraView ViewFrom(Vector2 craftM)
    {
        float yawRad = -(float)double.DegreesToRadians(calibration.Extrinsics.YawDeg);
        Quaternion bodyToGrid = default(GridAnchor).NedToGrid * GridAnchor.BodyToNed(0, 0, yawRad);
        return CameraView.Of(
            calibration.Extrinsics,
            calibration.Camera,
            new Vector3(craftM, robot.AltitudeM),
            bodyToGrid
        );
    }

    private Footprint FootprintFor(Vector2 reachM)
    {
        const int Furthest = 8;
        bool Covers(int column, int row) => Reads(new Vector2(column, row) * _spacingM, reachM);
        return Enumerable
            .Range(0, fleet.Method.Sensing == SensingKind.Footprint ? Furthest * Furthest : 0)
            .Select(index => new Footprint(index % Furthest, index / Furthest))
            .Where(each =>
                Covers(each.Columns, each.Rows)
                && Covers(-each.Columns, each.Rows)
                && Covers(each.Columns, -each.Rows)
                && Covers(-each.Columns, -each.Rows)
            )
            .DefaultIfEmpty()
            .MaxBy(each => each.NodeCount);
    }

    private float PxPerM(Vector2 atM)
    {
        Sees(atM, new Vector2(OnNode * _spacingM), out float pxPerM);
        return pxPerM;
    }

    private bool Sees(Vector2 centreM, Vector2 reachM, out float pxPerM) =>
        LevelView()
            .TrySeeGround(
                centreM,
                reachM + new Vector2(MarkerSpanM / 2),
                (float)fleet.Placement.ReliefM,
                out _,
                out _,
                out pxPerM
            );
}
