using System.Numerics;
using System.Runtime.CompilerServices;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Four corners, clockwise in the image.</summary>
internal struct Quad
{
    public InlineArray4<Vector2> Corners;

    public readonly Vector2 Centre => (Corners[0] + Corners[1] + Corners[2] + Corners[3]) / 4;

    public readonly float MeanSidePx => (Side(0).Length() + Side(1).Length() + Side(2).Length() + Side(3).Length()) / 4;

    public readonly float NarrowestPx => Math.Min(DepthPx(0), DepthPx(1));

    /// <summary>1 for a square, and less for an oblong.</summary>
    public readonly float Aspect => NarrowestPx / Math.Max(DepthPx(0), DepthPx(1));

    public readonly bool IsConvex =>
        Cross(Side(0), Side(1)) > 0
        && Cross(Side(1), Side(2)) > 0
        && Cross(Side(2), Side(3)) > 0
        && Cross(Side(3), Side(0)) > 0;

    public static float Cross(Vector2 a, Vector2 b) => (a.X * b.Y) - (a.Y * b.X);

    public readonly Vector2 Side(int index) => Corners[(index + 1) & 3] - Corners[index];

    /// <summary>From a side to the middle of the opposite one, which in a steep view is far less than a side's length.</summary>
    public readonly float DepthPx(int side) => 2 * Cross(Side(side), Centre - Corners[side]) / Side(side).Length();

    public readonly bool Contains(Vector2 point) =>
        Cross(Side(0), point - Corners[0]) > 0
        && Cross(Side(1), point - Corners[1]) > 0
        && Cross(Side(2), point - Corners[2]) > 0
        && Cross(Side(3), point - Corners[3]) > 0;

    /// <summary>The same quad in an image this many times as large.</summary>
    public readonly Quad Scaled(int scale)
    {
        Quad enlarged = this;
        foreach (ref Vector2 corner in enlarged.Corners)
        {
            corner = (corner * scale) + new Vector2((scale - 1) / 2f);
        }

        return enlarged;
    }

    public readonly bool IsInside(GrayImage image)
    {
        Vector2 low = Vector2.Min(Vector2.Min(Corners[0], Corners[1]), Vector2.Min(Corners[2], Corners[3]));
        Vector2 high = Vector2.Max(Vector2.Max(Corners[0], Corners[1]), Vector2.Max(Corners[2], Corners[3]));
        return low.X >= 0 && low.Y >= 0 && high.X <= image.Width - 1 && high.Y <= image.Height - 1;
    }
}
