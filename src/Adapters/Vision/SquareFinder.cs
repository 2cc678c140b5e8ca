using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Picks out, of the shapes that a detector rejected, those that may still be markers: square, and black against what is around them.</summary>
internal sealed class SquareFinder(MarkerDictionary dictionary)
{
    private const int ProbesPerSide = 4;
    private const float DarkShare = 0.65f;
    private const float LeastSquareness = 0.6f;
    private readonly CellReader _reader = new(dictionary);

    public void Find(GrayImage image, List<Quad> rejected, List<Marker> markers, List<Marker> squares)
    {
        squares.Clear();
        foreach (Quad quad in rejected)
        {
            if (!IsInside(quad, markers) && !IsInside(quad, squares) && IsSquare(quad) && HasBlackBorder(image, quad))
            {
                Quad mirrored = quad;
                (mirrored.Corners[1], mirrored.Corners[3]) = (quad.Corners[3], quad.Corners[1]);
                int id =
                    quad.IsInside(image) && _reader.TryRead(image, mirrored, out Marker read)
                        ? read.Id
                        : SeenFrame.Unread;
                squares.Add(new Marker(id, quad.Corners));
            }
        }
    }

    /// <summary>A marker's own cells make squares too, and the same square is found at several scales.</summary>
    private static bool IsInside(in Quad quad, List<Marker> others)
    {
        foreach (Marker other in others)
        {
            if (
                Vector2.Distance(other.Centre, quad.Centre) < 0.7f * other.SidePx
                && quad.MeanSidePx < 1.2f * other.SidePx
            )
            {
                return true;
            }
        }

        return false;
    }

    private static bool IsSquare(in Quad quad)
    {
        (float shortestPx, float longestPx) = (float.MaxValue, 0);
        for (int corner = 0; corner < 4; corner++)
        {
            float sidePx = Vector2.Distance(quad.Corners[corner], quad.Corners[(corner + 1) & 3]);
            (shortestPx, longestPx) = (Math.Min(shortestPx, sidePx), Math.Max(longestPx, sidePx));
        }

        return shortestPx > LeastSquareness * longestPx;
    }

    private bool HasBlackBorder(GrayImage image, in Quad quad)
    {
        int cells = dictionary.SideWithBorder;
        var map = new SquareMap(quad, cells);
        (float inside, float outside) = (0, 0);
        for (int probe = 0; probe < ProbesPerSide; probe++)
        {
            float along = (probe + 0.5f) * cells / ProbesPerSide;
            inside += Ring(map, along, 0.5f);
            outside += Ring(map, along, -0.45f);
        }

        return inside < DarkShare * outside;

        float Ring(in SquareMap map, float along, float inset) =>
            image.Sample(map.PixelOf(along, inset))
            + image.Sample(map.PixelOf(along, cells - inset))
            + image.Sample(map.PixelOf(inset, along))
            + image.Sample(map.PixelOf(cells - inset, along));
    }
}
