using System.Globalization;
using System.Numerics;
using System.Text;
using NetTopologySuite.Geometries;
using NetTopologySuite.Geometries.Utilities;
using NetTopologySuite.Operation.Buffer;
using Geodesy = OnboardConsensus.Mission.Geometry.Geodesy;

namespace OnboardConsensus.Ground.Outlines;

internal enum ShapeRole
{
    Field,
    Boundary,
    NoFly,
    Unused,
}

/// <summary>One thing in an area file, whatever the format.</summary>
/// <param name="Degrees">A polygon, a line or a point, with longitude as x. It is empty if the thing was not read.</param>
internal sealed record Shape(string Name, Geometry Degrees)
{
    public const int MostCorners = 20_000;
    private const int MostLetters = 80;
    private const int CircleCorners = 48;

    /// <summary>Only plans and fence files say what a shape is for.</summary>
    public ShapeRole? StatedRole { get; init; }

    /// <summary>The folders, layers and attributes that go with it, which may mark it as a no-fly zone.</summary>
    public string[] Tags { get; init; } = [];

    /// <summary>A circle's radius, or half of a corridor's width.</summary>
    public double ReachM { get; init; }

    /// <summary>What the user should know of how it was taken.</summary>
    public string? Remark { get; init; }

    public bool IsArea => Degrees is Polygon || ReachM > 0;

    public Geodesy FirstCorner => new(Degrees.Coordinate.Y, Degrees.Coordinate.X);

    public static Shape Unread(string name, string why) => new(name, Point.Empty) { Remark = why };

    /// <param name="rings">The outline, and then any holes.</param>
    public static Shape Area(string name, IEnumerable<Coordinate[]> rings) =>
        rings.Select(corners => Ring(name, corners)).ToArray() is [var outline, .. var holes]
            ? new(name, new Polygon(outline, holes))
            : Unread(name, "it has no corners");

    /// <summary>A path that ends about where it began is an area, as when someone has walked round a field.</summary>
    public static Shape Path(string name, Coordinate[] corners)
    {
        const double WidestGapM = 15;
        const double WidestGapShare = 0.05;
        Shape line = Line(name, corners);
        if (corners.Distinct().Count() < 3)
        {
            return line;
        }

        var lineM = (LineString)line.InMetres(line.FirstCorner);
        double gapM = lineM.StartPoint.Distance(lineM.EndPoint);
        return gapM <= Math.Min(WidestGapM, WidestGapShare * lineM.Length) ? line.Closed() : line;
    }

    /// <summary>With one corner it is a point.</summary>
    public static Shape Line(string name, Coordinate[] corners) =>
        Checked(name, corners) switch
        {
            [] => Unread(name, "it has no corners"),
            [var only] => new(name, new Point(only)),
            _ => new(name, new LineString(corners)),
        };

    /// <summary>A name on one line, with nothing in it that could steer a terminal or break a page.</summary>
    public static string Plain(string name)
    {
        static bool IsHidden(Rune letter) =>
            Rune.GetUnicodeCategory(letter)
                is UnicodeCategory.Control
                    or UnicodeCategory.Format
                    or UnicodeCategory.OtherNotAssigned;
        IEnumerable<string> letters = name.Trim()
            .EnumerateRunes()
            .Take(MostLetters)
            .Select(letter => IsHidden(letter) ? " " : letter.ToString());
        return string.Join(' ', string.Concat(letters).Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
    }

    public static double PositiveM(double metres, string what)
    {
        const double MostM = 100_000;
        return metres is > 0 and <= MostM
            ? metres
            : throw new FormatException($"{what} is no number of metres above 0 and up to {MostM}");
    }

    public Shape Closed() => this with { Degrees = new Polygon(Ring(Name, Degrees.Coordinates)) };

    /// <summary>East and north of a place. A polygon that crosses itself becomes its loops.</summary>
    public Geometry InMetres(Geodesy reference)
    {
        Geometry metres = Degrees.Copy();
        foreach (Coordinate corner in metres.Coordinates)
        {
            Vector2 northEastM = reference.NorthEastOf(corner.Y, corner.X);
            corner.X = northEastM.Y;
            corner.Y = northEastM.X;
        }

        metres.GeometryChanged();
        if (ReachM == 0)
        {
            return metres is Polygon ? GeometryFixer.Fix(metres) : metres;
        }

        if (metres is Point)
        {
            // A no-fly zone's polygon goes round its circle, and a fence's inside it.
            double outward = StatedRole == ShapeRole.Boundary ? 1 : Math.Cos(Math.PI / CircleCorners);
            return metres.Buffer(ReachM / outward, CircleCorners / 4);
        }

        return metres.Buffer(
            ReachM,
            new BufferParameters { EndCapStyle = EndCapStyle.Flat, JoinStyle = JoinStyle.Mitre }
        );
    }

    private static LinearRing Ring(string name, Coordinate[] corners) =>
        Checked(name, corners).Distinct().Count() >= 3
            ? new([.. corners, corners[0].Copy()])
            : throw new FormatException($"{Mention(name)} has fewer than three corners");

    private static Coordinate[] Checked(string name, Coordinate[] corners)
    {
        if (corners.Length > MostCorners)
        {
            throw new FormatException($"it has more corners than the limit of {MostCorners}. Simplify its shapes");
        }

        return corners.All(corner => Math.Abs(corner.Y) <= 85 && Math.Abs(corner.X) <= 180)
            ? corners
            : throw new FormatException(
                $"a corner of {Mention(name)} is no latitude within 85 degrees and longitude. Save the file in WGS 84 (EPSG:4326)"
            );
    }

    private static string Mention(string name) => Plain(name) is [_, ..] plain ? $"\"{plain}\"" : "a shape";
}
