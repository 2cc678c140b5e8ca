using System.Numerics;
using System.Text.RegularExpressions;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

/// <summary>The files and printouts of a fleet on optical flow.</summary>
public sealed class FlowSetupTests : IDisposable
{
    private const string Reference = "[[reference]]\nid = 7\nposition_m = [1.05, 1.05]\n";
    private static readonly string Level = Fleets.Level(side: 4, robots: 2);
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_reference_is_all_that_a_fleet_file_needs_to_say()
    {
        Fleet fleet = Fleets.Parse(FleetFile.TextOf(Fleets.Parse(Level + Reference)));

        Assert.True(fleet.UsesFlow);
        Assert.Equal([49, 48, 7], fleet.KnownMarkers.Select(marker => marker.Id));
        Assert.DoesNotContain(7, fleet.Markers.FeatureIds);
    }

    [Theory]
    [InlineData("[[reference]]\nid = 7\nposition_m = [0, 0]", "another reference has id 7")]
    [InlineData("[[reference]]\nid = 49\nposition_m = [0, 0]", "a pad has id 49")]
    [InlineData("[markers]\nids = [6, 7]", "a marker to find has id 7")]
    [InlineData("[[reference]]\nid = 50\nposition_m = [0, 0]", "49")]
    [InlineData("[[reference]]\nid = 8\nposition_m = [1.1, 1.1]", "would lie on that of marker 7")]
    [InlineData("[[reference]]\nid = 8", "position_m")]
    [InlineData("[markers]\non_pads = false", "finds its pad by that marker")]
    public void A_mistake_in_the_references_is_named(string more, string named) =>
        Assert.Contains(named, Assert.Throws<InputException>(() => Fleets.Parse(Level + Reference + more)).Message);

    [Fact]
    public void Lanes_are_refused() =>
        Assert.Contains(
            "do not share one altitude",
            Programs
                .Agent("config", _folder.Write("fleet.toml", Fleets.Text(mission: Campaign.FieldKeys) + Reference))
                .Expect(2)
                .Errors
        );

    [Fact]
    public void A_fleet_with_another_source_may_leave_its_references_on_the_floor()
    {
        string text = Level.Replace("[mission]", "position_source = \"motion_capture\"\n[mission]") + Reference;
        var flight = Fleets.Flight(text, features: [1, 16]);

        Assert.False(flight.Fleet.UsesFlow);
        Assert.Equal(2, flight.FlyToTheTrueMap().Claim.Found.Length);
    }

    [Theory]
    [InlineData("[position]\nsource = \"gps\"\ndrift_m_s = 0.02", "this is for optical flow")]
    [InlineData("[position]\nsource = \"flow\"\ngps = true", "contradicts source")]
    [InlineData("[[reference]]\nid = 8\nat_m = [[0, 0]]", "no [[reference]] with id 8")]
    [InlineData("[[reference]]\nid = 7\nat_m = []\n[[reference]]\nid = 7\nat_m = []", "listed twice")]
    public void A_mistake_in_the_world_is_named(string world, string named) =>
        Assert.Contains(
            named,
            Assert
                .Throws<InputException>(() =>
                    WorldFile.Load(_folder.Write("world.toml", world), Fleets.Parse(Level + Reference))
                )
                .Message
        );

    [Fact]
    public void A_dropout_is_refused_for_a_craft_without_flow() =>
        Assert.Contains(
            "robot 1 has none",
            Programs
                .Sim("fly", Paths.Example("field.toml"), "--virtual", "--fault", "flow-dropout@5:1")
                .Expect(2)
                .Errors
        );

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    [InlineData(16)]
    public void The_preset_has_enough_references_and_none_on_a_node(int robots)
    {
        Fleet fleet = FlowCampaign.Preset(robots);

        Assert.Null(FlowReach.Shortfall(fleet));
        Assert.InRange(fleet.Markers.References.Length, 1, fleet.Grid.NodeCount / 12);
        Assert.All(fleet.Markers.References, each =>
            Assert.InRange(
                fleet.Grid.OpenNodes.Min(node => Vector2.Distance(fleet.Grid.PositionM(node), each.PositionM)),
                0.45,
                0.5
            )
        );
    }

    [Fact]
    public void Plan_warns_of_sparse_references_and_says_where_to_add_one()
    {
        Fleet sparse = FlowFlights.WithReferences(each => each.PositionM.Y < 2);

        Outcome plan = Programs.Sim("plan", _folder.Write("fleet.toml", FleetFile.TextOf(sparse)), "--json");

        Assert.Matches(@"too sparse.*near \[\d\.\d+, 4\.55\]", (string)Assert.Single(plan.Json["warnings"].AsArray()));
    }

    [Fact]
    public void Each_reference_is_printed_and_its_tapes_meet_at_its_place()
    {
        Fleet fleet = FlowCampaign.Preset(2);
        Programs
            .Ground(
                "markers",
                _folder.Write("fleet.toml", FleetFile.TextOf(fleet)),
                "--features",
                "1",
                "--out",
                _folder.Path
            )
            .Expect(0);
        string sheets = Programs.Run("pdftotext", _folder["markers.pdf"], "-").Output;
        string plan = Programs.Run("pdftotext", _folder["floor-plan.pdf"], "-").Output;

        Assert.All(fleet.Markers.References, each =>
        {
            Assert.Matches($"Reference at {Regex.Escape(Places.Text(each.PositionM))}.* id {each.Id}", sheets);
            MatchCollection tapes = Regex.Matches(
                Regex.Match(plan, $"Reference {each.Id}: .*").Value,
                @"([\d.]+) m from node (\d+)"
            );
            Assert.Equal(3, tapes.Count);
            Assert.All(tapes, tape =>
                Assert.Equal(
                    Vector2.Distance(fleet.Grid.PositionM(int.Parse(tape.Groups[2].Value) - 1), each.PositionM),
                    double.Parse(tape.Groups[1].Value),
                    0.006
                )
            );
        });
    }
}
