using System.Numerics;
using OnboardConsensus.Mission.Geometry;

namespace OnboardConsensus.Ground;

internal static class Clipping
{
    /// <summary>The part of a segment that lies in a box, or null.</summary>
    public static Segment? Within(this Segment segment, Vector2 lowM, Vector2 highM)
    {
        var box = new NetTopologySuite.Geometries.Envelope(lowM.X, highM.X, lowM.Y, highM.Y);
        var line = new NetTopologySuite.Geometries.LineString([
            new(segment.FromM.X, segment.FromM.Y),
            new(segment.ToM.X, segment.ToM.Y),
        ]);
        return line.Intersection(line.Factory.ToGeometry(box)).Coordinates is [var from, var to]
            ? new(new((float)from.X, (float)from.Y), new((float)to.X, (float)to.Y))
            : null;
    }
}
