using OnboardConsensus.Ground.Starting;

namespace OnboardConsensus.Tests;

public sealed class OutlineRoleTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("no-fly-larger-than-field.geojson", "Field: field, No-fly zone: no_fly", 8000, 80)]
    [InlineData(
        "fence-search-obstacle.kml",
        "Flight boundary: boundary, Search area: field, Obstacle 1: no_fly",
        9600,
        96
    )]
    [InlineData("two-halves.geojson", "North half: field, South half: field", 18000, 180)]
    [InlineData("same-field-twice.kml", "Field: field, Field (copy): unused", 9600, 96)]
    [InlineData("closed-path-and-shed.kml", "Field edge: field, Barn: no_fly", 28656, 280)]
    [InlineData("power-line.kml", "Field: field, Power line - keep clear: no_fly, Mast: no_fly", 8721, 40)]
    [InlineData("structure-in-survey.plan", "Survey 1: field, Structure 1: no_fly", 9200, 92)]
    [InlineData("two-layers.kmz", "Field: field, No-fly: no_fly", 9200, 92)]
    [InlineData("survey-beyond-fence.plan", "Survey 1: field, Fence 1: boundary", 19200, 80)]
    public void Each_shape_gets_its_role(string sample, string roles, double fieldM2, int open)
    {
        Draft draft = Areas.Request(Areas.Sample(sample)).Make();

        Assert.Equal((roles, open), (draft.Roles(), draft.Parse().Grid.Open.Count));
        Assert.Equal(fieldM2, draft.Site.Cover.FieldM2, tolerance: 10);
    }

    [Fact]
    public void One_of_several_fields_is_picked_by_its_name_or_number()
    {
        string path = Areas.Sample("three-fields.kml");
        Draft draft = Areas.Request(path, "trial PLOT").Make();

        Assert.Matches("(?s)--field.*1. \"Trial plot\".*2. \"Long meadow\".*3. \"Orchard\"", Areas.Refusal(path));
        Assert.Matches("(?s)no shape is named \"Wood\".*Orchard", Areas.Refusal(path, "Wood"));
        Assert.Equal("Trial plot: field, Long meadow: unused, Orchard: unused", draft.Roles());
        Areas.AssertIsUsualField(draft);
        Areas.AssertIsUsualField(Areas.Request(path, "1").Make());
    }

    [Theory]
    [InlineData("Flug=-50,-50,200,150;Suche=0,0,120,80", "Suche", "Flug: boundary, Suche: field")]
    [InlineData("Wiese=0,0,120,80;Sperrzone=120,0,400,80", "Wiese", "Wiese: field, Sperrzone: unused")]
    [InlineData("Wiese=0,0,120,80;Sperrzone=100,-50,400,200", "Wiese", "Wiese: field, Sperrzone: no_fly")]
    [InlineData("Geofence=-500,-500,500,500;Wiese=0,0,120,80", "Wiese", "Geofence: boundary, Wiese: field")]
    [InlineData("Field=0,0,120,80;Farm=-50,-50,200,150", "Field", "Field: field, Farm: boundary")]
    [InlineData("Field 1=0,0,120,80;Field 2=200,0,400,80", "Field 1", "Field 1: field, Field 2: unused")]
    [InlineData("Barn=0,0,120,80", "Barn", "Barn: field")]
    public void A_doubt_is_refused_until_the_field_is_named(string rectangles, string field, string roles)
    {
        string path = _folder.Write("area.kml", Areas.Kml(rectangles));

        Assert.Contains("--field NAME", Areas.Refusal(path));
        Assert.Equal(roles, Areas.Request(path, field).Make().Roles());
    }

    [Fact]
    public void A_folder_can_mark_its_shapes_as_no_fly()
    {
        string kml =
            $"<kml>{Areas.Placemark("Wiese=0,0,120,80")}<Folder><name>NO_FLY zones</name>{Areas.Placemark("Football field=100,0,400,300")}</Folder></kml>";
        Assert.Equal("Wiese: field, Football field: no_fly", Areas.Request(_folder.Write("a.kml", kml)).Make().Roles());
    }

    [Fact]
    public void A_layer_that_is_linked_from_elsewhere_is_named_and_not_read()
    {
        string Linked(string name) =>
            _folder.Write(
                "a.kml",
                $"<kml>{Areas.Placemark("Field=0,0,120,80")}<NetworkLink><name>{name}</name><Link><href>more.kml</href></Link></NetworkLink></kml>"
            );

        Assert.Equal("Field: field, Soil: unused", Areas.Request(Linked("Soil")).Make().Roles());
        Assert.Contains("\"No-fly\" is in doubt: a linked layer, which was not read", Areas.Refusal(Linked("No-fly")));
    }

    [Fact]
    public void An_open_path_is_closed_only_when_it_is_named()
    {
        string path = _folder.Write(
            "a.kml",
            File.ReadAllText(Areas.Sample("closed-path.kml")).Replace(" 4.25,46.5,0</", "</")
        );

        Assert.Contains("close a line with --field", Areas.Refusal(path));
        Areas.AssertIsUsualField(Areas.Request(path, "Field edge").Make());
    }

    [Fact]
    public void A_zone_that_a_plan_states_cannot_be_the_field() =>
        Assert.Contains("is a no-fly zone", Areas.Refusal(Areas.Sample("structure-in-survey.plan"), "Structure 1"));
}
