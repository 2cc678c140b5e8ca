using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>
/// The airspace as the fleet file lays it out, so that all craft agree on it without a word. A craft climbs and descends over its
/// own pad. It moves sideways at its own altitude: over the grid, or along the approach from its pad to its gate node.
/// </summary>
internal class AirspaceLayout(Fleet fleet)
{
    private const float StoppedMS = 0.4f;

    private readonly Dictionary<byte, int> _gates = fleet.Robots.ToDictionary(
        robot => robot.Id,
        robot => fleet.Grid.NearestOpenNode(robot.PadM)
    );

    public Fleet Fleet => fleet;

    public Geofence Geofence { get; } = new(fleet);

    public Clearances Clearances => field ??= new Clearances(fleet, this);

    private Dictionary<byte, Sector> AllSectors => field ??= Sectors.Of(fleet, Geofence);

    public int GateOf(RobotSettings robot) => _gates[robot.Id];

    public Segment ApproachOf(RobotSettings robot) => new(robot.PadM, fleet.Grid.PositionM(GateOf(robot)));

    /// <summary>A craft with a lane of its own is a level of one, whose sector is the whole airspace.</summary>
    public Sector SectorOf(RobotSettings robot) => AllSectors[robot.Id];

    /// <summary>The top of the geofence for this robot.</summary>
    public float CeilingM(RobotSettings robot) =>
        (float)Math.Min(robot.AltitudeM + fleet.Safety.FenceMarginM, fleet.Safety.CeilingM);

    /// <summary>How far a point is from where a craft may fly: the grid and its approach.</summary>
    public float DistanceToTerritoryM(RobotSettings robot, Vector2 pointM) =>
        Math.Min(Vector2.Distance(pointM, OntoGrid(pointM)), ApproachOf(robot).DistanceM(pointM));

    public Vector2 OntoGrid(Vector2 pointM) => Vector2.Clamp(pointM, Vector2.Zero, fleet.Grid.ExtentM);

    /// <summary>Whether a point is on the approach, or nearer to it than to the grid.</summary>
    public virtual bool IsByApproach(RobotSettings robot, Vector2 pointM) =>
        ApproachOf(robot).DistanceM(pointM) < Math.Max(0.02f, Vector2.Distance(pointM, OntoGrid(pointM)));

    /// <summary>The pads over which other craft climb and descend through this height.</summary>
    public IEnumerable<Vector2> PadsClimbedThrough(RobotSettings robot, float heightM) =>
        fleet.Robots.Where(other => other.AltitudeM > heightM && other.Id != robot.Id).Select(other => other.PadM);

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
}
