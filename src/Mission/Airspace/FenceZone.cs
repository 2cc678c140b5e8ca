using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>One polygon of the geofence, which craft must stay inside or outside.</summary>
/// <param name="ClearanceM">How far from its edges routes stay.</param>
internal sealed record FenceZone(Polygon Area, bool Includes, float ClearanceM)
{
    /// <summary>In spacings: a node is open if a drawn polygon leaves this much to each side of it.</summary>
    public const float OpenWithin = 0.44f;

    private const float RoundingShare = 0.998f;

    /// <summary>The edges, each with the allowed side to its left.</summary>
    public Segment[] Border { get; } = Includes ? Area.Edges : [.. Area.Edges.Select(edge => edge.Reversed)];

    public static FenceZone Of(FencePolygon drawn, Grid grid) =>
        new(Polygon.Through(drawn.CornersM), drawn.Includes, RoundingShare * OpenWithin * (float)grid.SpacingM);

    /// <summary>The cells of the closed nodes. A route passes them no nearer than it would from node to node.</summary>
    public static FenceZone OfKeepOut(Grid grid)
    {
        float spacingM = (float)grid.SpacingM;
        bool IsClosed(Vector2 at) => grid.TryNodeAt((int)at.X, (int)at.Y, out int node) && !grid.Open.Contains(node);
        List<Segment> edges = [];
        foreach (Vector2 along in new[] { Vector2.UnitX, Vector2.UnitY, -Vector2.UnitX, -Vector2.UnitY })
        {
            var outward = new Vector2(along.Y, -along.X);
            bool HasEdge(Vector2 at) => IsClosed(at) && !IsClosed(at + outward);
            IEnumerable<Vector2> cells = Enumerable
                .Range(0, grid.NodeCount)
                .Select(node => new Vector2(grid.ColumnOf(node), grid.RowOf(node)));
            foreach (Vector2 first in cells.Where(at => HasEdge(at) && !HasEdge(at - along)))
            {
                int length = Enumerable.Range(1, Limits.MaxGridSide).First(count => !HasEdge(first + (count * along)));
                Vector2 corner = first + ((outward - along) / 2);
                edges.Add(new(corner * spacingM, (corner + (length * along)) * spacingM));
            }
        }

        return new(new([.. edges]), Includes: false, RoundingShare * spacingM / 2);
    }

    public bool Allows(Vector2 pointM) => Area.Contains(pointM) == Includes;

    /// <summary>Whether a leg keeps its clearance from every edge.</summary>
    public bool IsClear(Segment leg) =>
        !Array.Exists(Border, edge => edge.MayBeWithin(ClearanceM, leg) && edge.DistanceM(leg) < ClearanceM);

    /// <summary>From a point to the nearest place that this zone allows. Zero if it allows the point.</summary>
    public Vector2 WayBackM(Vector2 pointM) => Allows(pointM) ? default : Area.NearestOnEdge(pointM) - pointM;
}
