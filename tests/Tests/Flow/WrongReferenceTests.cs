using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public class WrongReferenceTests
{
    private static readonly Reference[] Laid = FlowCampaign.Preset(1).Markers.References;

    [Theory]
    [InlineData(0, 0.35f, 0)]
    [InlineData(1, 0, 0.7f)]
    [InlineData(2, 1.4f, 0)]
    [InlineData(3, 0, -0.7f)]
    public void One_that_lies_elsewhere_is_named_and_does_not_pull_the_craft(int index, float xM, float yM)
    {
        Reference wrong = Laid[index];

        FlightResult result = FlowCampaign
            .Ordinary(3)
            .WithSheets(wrong.Id, wrong.PositionM + new Vector2(xM, yM))
            .FlySafely();

        Assert.Contains($"reference {wrong.Id} lies near", Remark(result));
        Assert.InRange(result.Positions.WorstM.Value, 0, 0.2);
    }

    [Fact]
    public void A_second_sheet_is_named()
    {
        FlightOptions flight = FlowCampaign.Ordinary(3).WithSheets(Laid[0].Id, Laid[0].PositionM, new(2.45f, 2.45f));

        Assert.Contains($"a second sheet of reference {Laid[0].Id}", Remark(flight.FlyToTheTrueMap()));
    }

    [Fact]
    public void A_missing_one_is_named() =>
        Assert.Contains(
            $"reference {Laid[3].Id} was not seen",
            Remark(FlowCampaign.Ordinary(3).WithSheets(Laid[3].Id).FlySafely())
        );

    [Fact]
    public void One_that_is_laid_well_is_not_named() =>
        Assert.DoesNotContain(FlowCampaign.Ordinary(3).FlyToTheTrueMap().Claim.Warnings, warning =>
            warning.Code.StartsWith("reference", StringComparison.Ordinal)
        );

    [Fact]
    public void If_all_lie_a_whole_spacing_off_the_craft_follows_none_and_claims_no_map()
    {
        FlightOptions flight = Laid.Aggregate(FlowCampaign.Ordinary(3), (shifted, each) =>
            shifted.WithSheets(each.Id, each.PositionM + new Vector2(0.7f, 0))
        );

        FlightResult result = flight.FlySafely();

        Assert.NotEqual(Verdict.Complete, result.Claim.Verdict);
        Assert.Contains(result.Claim.Warnings, warning =>
            warning.Code.StartsWith("reference", StringComparison.Ordinal)
        );
        Assert.InRange(result.Positions.WorstM.Value, 0, 0.3);
    }

    [Fact]
    [Trait(Pace.Name, Pace.Slow)]
    public void One_that_lies_on_a_node_is_no_finding_and_leaves_that_node_empty()
    {
        Fleet fleet = FleetFile.Edit(FlowCampaign.Preset(1), settings =>
        {
            settings["reference"][0]["position_m"][0] = 1.4;
            settings["reference"][0]["position_m"][1] = 1.4;
        });

        FlightResult result = (FlowFlights.Bare(fleet) with { RendersPixels = true }).FlyToTheTrueMap();

        Assert.Contains(19, result.Robots[0].Empty);
        Assert.Single(result.Claim.Found);
    }

    private static string Remark(FlightResult result) =>
        Assert.Single(result.Claim.Warnings, warning => warning.Code == "reference_misplaced").Text;
}
