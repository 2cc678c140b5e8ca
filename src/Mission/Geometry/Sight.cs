using System.Numerics;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Exploration;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>What a craft's camera can make out from its lane.</summary>
internal static class Sight
{
    /// <summary>The fewest pixels across one cell of a marker at which it is surely read.</summary>
    public const double LeastCellPx = 3;

    /// <summary>The square that must be in view: the marker, some white around it, and room for position error.</summary>
    public static float NeededSquareM(Fleet fleet) =>
        (float)((fleet.Markers.SizeM * 1.2) + (0.1 * fleet.Grid.SpacingM));

    /// <summary>The view from this robot's lane over the origin, facing as it does in flight.</summary>
    public static CameraView LevelView(Fleet fleet, RobotSettings robot, CameraModel camera)
    {
        float yawRad = -(float)double.DegreesToRadians(fleet.Camera.Mount.YawDeg);
        Quaternion bodyToGrid = default(GridAnchor).NedToGrid * GridAnchor.BodyToNed(0, 0, yawRad);
        return CameraView.Of(fleet.Camera.Mount, camera, new Vector3(0, 0, robot.AltitudeM), bodyToGrid);
    }

    /// <summary>From the fleet file alone, so that craft with different calibrations still agree on them.</summary>
    public static Footprint[] NominalFootprints(Fleet fleet)
    {
        var nominal = CameraModel.FromFieldOfView(fleet.Camera.WidthPx, fleet.Camera.HeightPx, fleet.Camera.FovDeg);
        return [.. fleet.Robots.Select(robot => FootprintOf(fleet, robot, nominal))];
    }

    /// <summary>The largest block of nodes around the one below that a level craft sees whole and large enough.</summary>
    public static Footprint FootprintOf(Fleet fleet, RobotSettings robot, CameraModel camera)
    {
        const int Furthest = 8;
        CameraView view = LevelView(fleet, robot, camera);
        float squareM = NeededSquareM(fleet);
        bool Sees(int column, int row) =>
            view.TrySeeSquare(
                new Vector2(column, row) * (float)fleet.Grid.SpacingM,
                squareM,
                out _,
                out _,
                out float squarePx
            )
            && squarePx * fleet.Markers.SizeM / squareM >= 1.1 * LeastCellPx * fleet.Markers.Dictionary.SideWithBorder;
        return Enumerable
            .Range(0, fleet.Method.Sensing == SensingKind.Footprint ? Furthest * Furthest : 0)
            .Select(index => new Footprint(index % Furthest, index / Furthest))
            .Where(each =>
                Sees(each.Columns, each.Rows)
                && Sees(-each.Columns, each.Rows)
                && Sees(each.Columns, -each.Rows)
                && Sees(-each.Columns, -each.Rows)
            )
            .DefaultIfEmpty()
            .MaxBy(each => each.NodeCount);
    }
}
