using System.IO.Compression;
using System.Text;
using NetTopologySuite.Geometries;
using OnboardConsensus.Ground.Outlines;

namespace OnboardConsensus.Tests;

public sealed class OutlineFormatTests : IDisposable
{
    private const string Nad83 =
        """GEOGCS["GCS_North_American_1983",DATUM["D_North_American_1983",SPHEROID["GRS_1980",6378137.0,298.257222101]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]""";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("closed-path.kml")]
    [InlineData("walked.gpx")]
    [InlineData("field.poly")]
    [InlineData("fence.waypoints")]
    [InlineData("corners.csv")]
    [InlineData("utm.geojson")]
    [InlineData("undeclared-xsi.kml")]
    public void Each_format_gives_the_same_field_in_any_encoding_and_letter_case(string sample)
    {
        string other = _folder[sample.ToUpperInvariant()];
        string text = File.ReadAllText(Areas.Sample(sample))
            .ToUpperInvariant()
            .Replace("<?XML VERSION", "<?xml version")
            .Replace("ENCODING", "encoding");
        File.WriteAllText(other, text.ReplaceLineEndings("\r\n"), Encoding.Unicode);

        Areas.AssertIsUsualField(Areas.Request(Areas.Sample(sample)).Make());
        Areas.AssertIsUsualField(Areas.Request(other).Make());
    }

    [Fact]
    public void A_shapefile_is_read_zipped_or_not()
    {
        ZipFile.ExtractToDirectory(Areas.Sample("shapefile.zip"), _folder.Path);
        File.Move(_folder["field.dbf"], _folder["FIELD.DBF"]);

        Assert.All(new[] { Areas.Sample("shapefile.zip"), _folder["field.shp"] }, path =>
        {
            Areas.AssertIsUsualField(Areas.Request(path).Make());
            Assert.Equal("Field", Assert.Single(AreaFile.Read(path)).Name);
        });
        File.WriteAllBytes(_folder["field.shp"], File.ReadAllBytes(_folder["field.shp"])[..150]);
        Assert.Contains("damaged", Areas.Refusal(_folder["field.shp"]));
    }

    [Fact]
    public void Another_datum_is_refused_by_its_name()
    {
        ZipFile.ExtractToDirectory(Areas.Sample("shapefile.zip"), _folder.Path);
        _folder.Write("field.prj", Nad83.Replace("North_American_1983", "European_1950"));

        Assert.Contains("EPSG:4230", Areas.Refusal(Areas.Sample("other-datum.geojson")));
        Assert.Contains("GCS_European_1950", Areas.Refusal(_folder["field.shp"]));
    }

    [Theory]
    [InlineData("Transverse_Mercator", """PARAMETER["Scale_Factor",0.9999]""")]
    [InlineData(
        "Lambert_Conformal_Conic",
        """PARAMETER["Standard_Parallel_1",37],PARAMETER["Standard_Parallel_2",38]"""
    )]
    public void A_projection_in_feet_is_undone(string method, string parameters)
    {
        var projection = Projection.OfWellKnownText(
            $"""PROJCS["A",{Nad83},PROJECTION["{method}"],PARAMETER["False_Easting",6000000],PARAMETER["False_Northing",1500000],PARAMETER["Central_Meridian",-120.5],{parameters},PARAMETER["Latitude_Of_Origin",37.5],UNIT["Foot_US",0.3048006096012192]]"""
        );

        Coordinate place = projection.ToDegrees(new(6_000_000, 1_501_000));

        // 1,000 ft north of the origin, where a degree is 110,987 m.
        Assert.Equal(-120.5, place.X, tolerance: 1e-6);
        Assert.Equal(37.5 + (304.8 / 110_987), place.Y, tolerance: 1e-6);
    }

    [Theory]
    [InlineData(
        "Our field\n\nCorner;Longitude;Latitude\nA;4,25;46,5\nB;4,25156326;46,5\n;;\nC;4,25156328;46,50071967\nD;4,25;46,50071968\n"
    )]
    [InlineData(
        "name\tY\tX\nA\t46.5\t4.25\nB\t46.5\t4.25156326\nC\t46.50071967\t4.25156328\nD\t46.50071968\t4.25\nMast\t46.51\t4.25"
    )]
    public void A_table_is_read_by_its_heading(string table) =>
        Areas.AssertIsUsualField(Areas.Request(_folder.Write("a.csv", table)).Make());

    [Fact]
    public void A_list_of_fence_items_keeps_its_exclusions()
    {
        string items = File.ReadAllText(Areas.Sample("fence.waypoints")) + "4 0 0 5004 9 0 0 0 46.5004 4.2508 0 1\n";
        Assert.Equal(
            "Fence 1: field, Exclusion 1: no_fly",
            Areas.Request(_folder.Write("a.txt", items)).Make().Roles()
        );
    }

    [Theory]
    [InlineData("46.5,4.25\n46.5,4.26\n46.6,4.26", "needs a heading")]
    [InlineData("lat,lon\n46.5,4.25\n46.5,east\n46.6,4.26", "line 3 has \"46.5\" and \"east\"")]
    [InlineData("lat,lon\n46,5,4,25", "line 2 has more cells")]
    [InlineData("lat,lon\n46.5,4.25\n46.501,4.251\n46.5,4.251\n46.501,4.25", "crosses itself")]
    [InlineData("QGC WPL 110\n0 0 0 5001 4 0 0 0 46.5 4.25 0 1", "should have 4 corners, and has 1")]
    [InlineData("<kml><Point><coordinates>4,25,46,5</coordinates></Point></kml>", "is no corner")]
    [InlineData(
        """{"type":"Polygon","coordinates":[[[8,47],[8.001,47.001],[8.001,47],[8,47.001]]]}""",
        "crosses itself"
    )]
    [InlineData(
        """{"fileType":"Plan","geoFence":{"polygons":[{"polygon":[[47,8],[47,9],[48,9]]}]}}""",
        "true or false"
    )]
    public void Bad_input_is_refused_with_its_cause(string content, string cause) =>
        Assert.Contains(cause, Areas.Refusal(_folder.Write("area", content)));

    [Fact]
    public void Input_past_a_limit_is_refused()
    {
        static string Many(string text, int count) => string.Concat(Enumerable.Repeat(text, count));
        using (ZipArchive archive = ZipFile.Open(_folder["a.kmz"], ZipArchiveMode.Create))
        {
            archive.CreateEntryFromFile(_folder.Write("doc.kml", Many(" ", 5 << 20)), "doc.kml");
        }

        Assert.Contains("limit of 4096 KiB", Areas.Refusal(_folder["a.kmz"]));
        Assert.Contains("limit of 64", Areas.Refusal(_folder.Write("a", Many("<a>", 100_000))));
        Assert.Contains(
            "limit of 2000.",
            Areas.Refusal(_folder.Write("a", $"<kml>{Many("<Placemark/>", 2001)}</kml>"))
        );
        Assert.Contains("limit of 20000", Areas.Refusal(_folder.Write("a", "lat,lon\n" + Many("1,2\n", 900_000))));
    }
}
