using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>
/// Keeps craft apart by geometry alone, so that it needs no radio and no shared clock. A craft changes height only
/// over its own pad, and moves sideways only in its own lane: over the grid, or along the approach from its pad to its gate node.
/// Craft that share a lane are kept apart within it by their reservations.
/// </summary>
internal class AirspaceLayout(Fleet fleet)
{
    private const float StoppedMS = 0.4f;
    private readonly Grid _grid = fleet.Grid;
    private readonly Dictionary<byte, int> _gates = fleet.Robots.ToDictionary(
        robot => robot.Id,
        robot => fleet.Grid.NearestOpenNode(robot.PadM)
    );
    private readonly Dictionary<byte, int[]> _stepsHome = [];
    private readonly Dictionary<float, Swath> _swaths = [];

    public Fleet Fleet => fleet;

    public Clearances Clearances => field ??= new Clearances(fleet, this);

    private Dictionary<byte, Sector> AllSectors => field ??= Sectors.Of(fleet, this);

    private Router Paths => field ??= new Router(_grid);

    public int GateOf(RobotSettings robot) => _gates[robot.Id];

    public Sector SectorOf(RobotSettings robot) => AllSectors[robot.Id];

    public Swath NominalSwathOf(RobotSettings robot) =>
        _swaths.TryGetValue(robot.AltitudeM, out Swath swath)
            ? swath
            : _swaths[robot.AltitudeM] = Swath.Nominal(fleet, robot);

    public float NominalM2PerS(RobotSettings robot) =>
        NominalSwathOf(robot).AreaM2PerS(_grid.ExtentM[NominalSwathOf(robot).Axis] + (float)_grid.SpacingM);

    /// <summary>The other craft of its level, which reservations keep apart from it.</summary>
    public IEnumerable<RobotSettings> LevelPeersOf(RobotSettings robot) =>
        fleet.LevelPeersOf(robot).Where(other => SharesAirWith(robot, other));

    public Geofence GeofenceOf(RobotSettings robot)
    {
        var marginM = new Vector2((float)fleet.Safety.FenceMarginM);
        return new Geofence(
            fleet.Robots.Aggregate(Vector2.Zero, (low, each) => Vector2.Min(low, each.PadM)) - marginM,
            fleet.Robots.Aggregate(_grid.ExtentM, (high, each) => Vector2.Max(high, each.PadM)) + marginM,
            (float)Math.Min(robot.AltitudeM + marginM.X, fleet.Safety.CeilingM)
        );
    }

    /// <summary>How far a point is from where a craft may fly: the grid and its approach.</summary>
    public float DistanceToTerritoryM(RobotSettings robot, Vector2 pointM) =>
        Math.Min(DistanceToGridM(pointM), new Segment(robot.PadM, _grid.PositionM(GateOf(robot))).DistanceM(pointM));

    /// <summary>The craft that this one must keep clear of.</summary>
    public virtual bool SharesAirWith(RobotSettings robot, RobotSettings other) => robot.Id != other.Id;

    /// <summary>Whether a climbing craft may move sideways.</summary>
    public virtual bool MayLeavePad(RobotSettings robot, Vector3 positionM) =>
        Vector3.Distance(positionM, robot.AbovePadM) < Route.ArrivedM;

    /// <summary>Whether a craft on its way home may leave its lane.</summary>
    public virtual bool MayDescend(RobotSettings robot, Route home, Vector3 positionM, Vector3 velocityMS) =>
        home.IsOnLastLeg
        && Vector3.Distance(positionM, robot.AbovePadM) < Route.ArrivedM
        && velocityMS.Length() < StoppedMS;

    /// <summary>Blown off its pad, a craft keeps its height until it is back, to stay out of the lanes below.</summary>
    public virtual Vector3 DescentGoalM(RobotSettings robot, Vector3 positionM) =>
        new(robot.PadM, Vector2.Distance(positionM.AsVector2(), robot.PadM) > 2 * Route.ArrivedM ? positionM.Z : 0);

    public Route RouteThrough(RobotSettings robot, IEnumerable<Vector2> pointsM) =>
        new(pointsM.Select(pointM => new Waypoint(pointM)), robot.AltitudeM, fleet.Safety);

    public virtual Route RouteOut(RobotSettings robot, int node) =>
        RouteThrough(robot, [robot.PadM, _grid.PositionM(GateOf(robot)), .. Across(GateOf(robot), node)]);

    /// <summary>The way to the next node, which is direct unless the last was never reached and a keep-out node may lie between.</summary>
    public Route RouteOnward(RobotSettings robot, Route last, Vector3 fromM, int node)
    {
        if (_grid.HasKeepOut && DistanceToGridM(fromM.AsVector2()) < _grid.SpacingM / 2)
        {
            int nearest = _grid.NearestOpenNode(fromM.AsVector2());
            Vector2[] wayM = [.. Across(nearest, node)];
            return RouteThrough(robot, wayM.Length > 1 ? [_grid.PositionM(nearest), .. wayM] : wayM);
        }

        IEnumerable<Vector2> leadingM = last.IsOnLastLeg ? [] : last.AheadM[..^1];
        return RouteThrough(robot, [.. leadingM, _grid.PositionM(node)]);
    }

    public Route RouteHome(RobotSettings robot, Vector3 fromM)
    {
        Vector2 gateM = _grid.PositionM(GateOf(robot)),
            hereM = fromM.AsVector2();
        bool isOnApproach =
            new Segment(robot.PadM, gateM).DistanceM(hereM)
            < Math.Max(PositionErrorBound.LeastM, DistanceToGridM(hereM));
        if (isOnApproach)
        {
            return RouteThrough(robot, [hereM, robot.PadM]);
        }

        int nearest = _grid.NearestOpenNode(hereM);
        Vector2 ontoGridM = _grid.HasKeepOut
            ? _grid.PositionM(nearest)
            : Vector2.Clamp(hereM, Vector2.Zero, _grid.ExtentM);
        return RouteThrough(robot, [hereM, ontoGridM, .. Across(nearest, GateOf(robot)), robot.PadM]);
    }

    public float WayHomeM(RobotSettings robot, Vector3 fromM)
    {
        Vector2 gateM = _grid.PositionM(GateOf(robot));

        // Round obstacles the craft slows at every corner, so that way counts double.
        double roundAboutM = _grid.HasKeepOut
            ? 2 * _grid.SpacingM * StepsHome(robot)[_grid.NearestOpenNode(fromM.AsVector2())]
            : 0;
        return Math.Max((float)roundAboutM, Vector2.Distance(fromM.AsVector2(), gateM))
            + Vector2.Distance(gateM, robot.PadM);
    }

    /// <summary>A reservation may lead to the end of a run before it turns home.</summary>
    public float LongestWayHomeM(RobotSettings robot) =>
        DistanceToGridM(robot.PadM)
        + (fleet.LevelPeersOf(robot).Any() ? 2 * _grid.ExtentM.Length() : 0)
        + (
            _grid.HasKeepOut
                ? (float)(2 * _grid.SpacingM * _grid.OpenNodes.Max(node => StepsHome(robot)[node]))
                : _grid.ExtentM.X + _grid.ExtentM.Y
        );

    public bool IsKeptOut(Vector2 pointM) =>
        _grid.HasKeepOut
        && DistanceToGridM(pointM) < _grid.SpacingM / 2
        && !_grid.Open.Contains(_grid.NearestNode(pointM));

    private List<Vector2> Across(int from, int to)
    {
        if (!_grid.HasKeepOut || _grid.CrowSteps(from, to) <= 1)
        {
            return [_grid.PositionM(to)];
        }

        Paths.SpreadFrom(_grid.PositionM(from));
        return Paths.WayTo(Paths.PointOf(to));
    }

    private int[] StepsHome(RobotSettings robot) =>
        _stepsHome.GetValueOrDefault(robot.Id) ?? (_stepsHome[robot.Id] = _grid.StepsTo(GateOf(robot)));

    private float DistanceToGridM(Vector2 pointM) =>
        Vector2.Distance(pointM, Vector2.Clamp(pointM, Vector2.Zero, _grid.ExtentM));
}
