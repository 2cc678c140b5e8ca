using System.Numerics;
using System.Runtime.CompilerServices;

namespace OnboardConsensus.Mission.Ports;

/// <summary>A marker in an image. Corners run clockwise from its top left; pixel centres are whole numbers, as in OpenCV.</summary>
internal struct Marker
{
    public int Id;
    public InlineArray4<Vector2> Corners;

    public Marker(int id, ReadOnlySpan<Vector2> corners)
    {
        Id = id;
        corners.CopyTo(Corners);
    }

    public readonly float SidePx =>
        (Vector2.Distance(Corners[0], Corners[2]) + Vector2.Distance(Corners[1], Corners[3])) / MathF.Sqrt(8);

    public readonly Vector2 Centre => (Corners[0] + Corners[1] + Corners[2] + Corners[3]) / 4;
}
