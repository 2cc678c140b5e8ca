using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Picks out, of the shapes that a detector rejected, those that may still be markers: square, black against what is around them, and no plain tile.</summary>
internal sealed class SquareFinder(MarkerDictionary dictionary)
{
    private const int ProbesPerSide = 4;
    private const float DarkShare = 0.65f;
    private const float LeastSquareness = 0.6f;

    // Shares of the step from the border to the margin: how much darker the floor must be to show a sheet, and how light a cell.
    private const float RimShare = 0.12f;
    private const float WhiteShare = 0.3f;
    private readonly CellReader _reader = new(dictionary);

    public void Find(GrayImage image, List<Quad> rejected, List<Marker> markers, List<Marker> squares)
    {
        squares.Clear();
        foreach (Quad quad in rejected)
        {
            if (!Touches(quad, markers) && !IsInside(quad, squares) && IsSquare(quad) && IsInkOnPaper(image, quad))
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

    /// <summary>A marker's own cells make squares, and so does a dark tile on which its sheet lies.</summary>
    private static bool Touches(in Quad quad, List<Marker> markers)
    {
        foreach (Marker marker in markers)
        {
            if (Vector2.Distance(marker.Centre, quad.Centre) < 0.7f * (marker.SidePx + quad.MeanSidePx))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The same square is found at several scales.</summary>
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

    private bool IsInkOnPaper(GrayImage image, in Quad quad)
    {
        int cells = dictionary.SideWithBorder;
        var map = new SquareMap(quad, cells);
        (float border, float margin, float floor) = (0, 0, 0);
        for (int probe = 0; probe < ProbesPerSide; probe++)
        {
            float along = (probe + 0.5f) * cells / ProbesPerSide;
            border += Ring(map, along, 0.5f) / (4 * ProbesPerSide);
            margin += Ring(map, along, -0.45f) / (4 * ProbesPerSide);
            floor += Ring(map, along, -1.6f) / (4 * ProbesPerSide);
        }

        return border < DarkShare * margin
            && (
                floor < float.Lerp(margin, border, RimShare)
                || Lightest(image, map) > float.Lerp(border, margin, WhiteShare)
            );

        float Ring(in SquareMap map, float along, float inset) =>
            image.Sample(map.PixelOf(along, inset))
            + image.Sample(map.PixelOf(along, cells - inset))
            + image.Sample(map.PixelOf(inset, along))
            + image.Sample(map.PixelOf(cells - inset, along));
    }

    /// <summary>Within the border, at every half cell.</summary>
    private float Lightest(GrayImage image, in SquareMap map)
    {
        float lightest = 0;
        for (float row = 1.5f; row < dictionary.Side + 1; row += 0.5f)
        {
            for (float column = 1.5f; column < dictionary.Side + 1; column += 0.5f)
            {
                lightest = Math.Max(lightest, image.Sample(map.PixelOf(column, row)));
            }
        }

        return lightest;
    }
}
