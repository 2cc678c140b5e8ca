using System.Numerics;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>An area, by its edges in any order. The inside is to the left of each, so it may have holes and several parts.</summary>
internal sealed record Polygon(Segment[] Edges)
{
    /// <summary>The corners may go round either way, and the first may be repeated at the end.</summary>
    public static Polygon Through(Vector2[] cornersM)
    {
        Segment[] edges =
        [
            .. cornersM
                .Zip([.. cornersM[1..], cornersM[0]], (fromM, toM) => new Segment(fromM, toM))
                .Where(edge => edge.LengthM > 0),
        ];
        bool isAnticlockwise = edges.Sum(edge => edge.Side(cornersM[0])) >= 0;
        return isAnticlockwise ? new(edges) : new([.. edges.Select(edge => edge.Reversed)]);
    }

    public bool Contains(Vector2 pointM)
    {
        // An odd number of edges lies to one side of a point that is inside.
        bool isInside = false;
        foreach (Segment edge in Edges)
        {
            bool startsAbove = edge.FromM.Y > pointM.Y;
            isInside ^= startsAbove != (edge.ToM.Y > pointM.Y) && startsAbove == (edge.Side(pointM) < 0);
        }

        return isInside;
    }

    public Vector2 NearestOnEdge(Vector2 pointM) => Edges.MinBy(edge => edge.DistanceM(pointM)).NearestTo(pointM);
}
