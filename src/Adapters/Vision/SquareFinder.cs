using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Picks out, of the shapes that a detector rejected, those that may still be markers: square, black against what is around them, and no plain tile.</summary>
internal sealed class SquareFinder(MarkerDictionary dictionary)
{
    // Probes round the outline.
    // Most must cross an edge from light to dark, which is not so where fine tiles merge into a shape.
    private const int Probes = 16;
    private const int LeastEdgedProbes = 13;
    private const float EdgeShare = 0.8f;

    private const float DarkShare = 0.65f;
    private const float LeastSquareness = 0.6f;
    private const float SizeSlack = 0.3f;

    // Shares of the step from the border to the margin: how much darker the floor must be to show a sheet, and how light a cell.
    private const float RimShare = 0.12f;
    private const float WhiteShare = 0.3f;
    private readonly CellReader _reader = new(dictionary);

    /// <param name="markerPx">Zero if that is not known.</param>
    public void Find(GrayImage image, List<Quad> rejected, float markerPx, bool[] ownParts, SeenFrame frame)
    {
        List<Marker> squares = frame.Squares;
        squares.Clear();
        foreach (Quad quad in rejected)
        {
            if (
                !Touches(quad, frame.Markers)
                && !IsInside(quad, squares)
                && IsSquare(quad)
                && IsInkOnPaper(image, quad, markerPx, ownParts)
            )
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

    private bool IsInkOnPaper(GrayImage image, in Quad quad, float markerPx, bool[] ownParts)
    {
        int cells = dictionary.SideWithBorder;
        var map = new SquareMap(quad, cells);
        (float border, float margin, float floor) = (0, 0, 0);
        int edged = 0;
        for (int probe = 0; probe < Probes; probe++)
        {
            float inside = Level(map, probe, 0.5f);
            float outside = Level(map, probe, -0.45f);
            edged += inside < EdgeShare * outside ? 1 : 0;
            border += inside / Probes;
            margin += outside / Probes;
            floor += Level(map, probe, -1.6f) / Probes;
        }

        // With nothing light within, it is a marker only if it has a marker's size and lies on a sheet.
        bool hasMarkerSize = Math.Abs(quad.MeanSidePx - markerPx) < SizeSlack * markerPx;
        return border < DarkShare * margin
            && edged >= LeastEdgedProbes
            && (
                (hasMarkerSize && floor < float.Lerp(margin, border, RimShare))
                || Lightest(image, map, ownParts) > float.Lerp(border, margin, WhiteShare)
            );

        float Level(in SquareMap map, int probe, float inset)
        {
            float along = ((probe / 4) + 0.5f) * cells / (Probes / 4);
            float across = probe % 2 == 0 ? inset : cells - inset;
            return image.Sample(probe % 4 < 2 ? map.PixelOf(along, across) : map.PixelOf(across, along));
        }
    }

    /// <summary>Within the border, at every half cell.</summary>
    private float Lightest(GrayImage image, in SquareMap map, bool[] ownParts)
    {
        float lightest = 0;
        for (float row = 1.5f; row < dictionary.Side + 1; row += 0.5f)
        {
            for (float column = 1.5f; column < dictionary.Side + 1; column += 0.5f)
            {
                Vector2 atPx = map.PixelOf(column, row);
                bool isOwn = ownParts[LevelGrid.BlockAt(atPx / new Vector2(image.Width, image.Height))];
                lightest = isOwn ? lightest : Math.Max(lightest, image.Sample(atPx));
            }
        }

        return lightest;
    }
}
