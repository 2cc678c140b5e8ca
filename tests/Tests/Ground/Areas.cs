using System.Numerics;
using OnboardConsensus.Ground.Starting;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Tests;

/// <summary>The files of tests/data/areas, and more of their kind. All start from one south-west corner.</summary>
internal static class Areas
{
    public static readonly Geodesy Corner = new(46.5, 4.25);

    public static string Sample(string name) => Paths.Data(Path.Combine("areas", name));

    public static DraftRequest Request(string path, params string[] fields) =>
        new(Preset.All[1], 2, path) { FieldNames = fields };

    public static string Refusal(string path, params string[] fields) =>
        Assert.Throws<InputException>(() => Request(path, fields).Make()).Message;

    public static string Roles(this Draft draft) =>
        string.Join(", ", draft.Site.Shapes.Select(each => $"{each.Shape.Name}: {Choices.NameOf(each.Role)}"));

    /// <summary>Metres east and north of the corner.</summary>
    public static Vector2 FromCorner(Fleet fleet, Vector2 inGridM)
    {
        Geodesy place = Geodesy.Of(fleet.Placement, inGridM);
        Vector2 northEastM = Corner.NorthEastOf(place.LatitudeDeg, place.LongitudeDeg);
        return new(northEastM.Y, northEastM.X);
    }

    public static void AssertIsUsualField(Draft draft)
    {
        Fleet fleet = draft.Parse();
        Assert.Equal((12, 8, 96), (fleet.Grid.Columns, fleet.Grid.Rows, fleet.Grid.Open.Count));
        Assert.InRange(Vector2.Distance(FromCorner(fleet, default), new(5, 5)), 0, 0.1);
    }

    /// <summary>KML of rectangles, given as "name=west,south,east,north" in metres, with semicolons between.</summary>
    public static string Kml(string rectangles) =>
        $"<kml>{string.Concat(rectangles.Split(';').Select(Placemark))}</kml>";

    public static string Placemark(string rectangle)
    {
        string[] parts = rectangle.Split('=');
        float[] m = [.. parts[1].Split(',').Select(float.Parse)];
        Vector2[] northEastM = [new(m[1], m[0]), new(m[1], m[2]), new(m[3], m[2]), new(m[3], m[0])];
        string corners = string.Join(
            ' ',
            northEastM.Select(Corner.Moved).Select(at => $"{at.LongitudeDeg},{at.LatitudeDeg}")
        );
        return $"<Placemark><name>{parts[0]}</name><Polygon><outerBoundaryIs><LinearRing><coordinates>{corners}</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>";
    }
}
