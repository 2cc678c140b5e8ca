using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Tests;

public class AvoidanceTests
{
    private static readonly Vector3 East = Vector3.UnitX;

    [Theory]
    [InlineData(2, "Surveying", false)]
    [InlineData(1.2f, "Surveying", true)]
    [InlineData(2, "HandedOver", true)]
    [InlineData(2, "Landing", true)]
    public void A_craft_holds_for_a_peer_ahead_that_is_out_of_its_lane_or_coming_down(
        float peerHeightM,
        string phase,
        bool holds
    )
    {
        (PlacedCraft craft, Avoidance avoidance) = At(new(2, 2, 1));
        craft.Hear(2, new(3.5f, 2, peerHeightM), Enum.Parse<FlightPhase>(phase));

        Assert.Equal(holds ? 0 : 1, avoidance.Filter(East, isComingDown: false, nowS: 0).Length(), 0.001);
        Assert.Equal(holds ? (byte)2 : null, avoidance.YieldingTo);
    }

    [Theory]
    [InlineData("", true)]
    [InlineData("keep_out = [{ from_m = [2, 2.5], to_m = [5, 3] }]", false)]
    public void It_steps_aside_from_a_peer_that_comes_at_it_but_not_into_keep_out(string grid, bool goesNorth)
    {
        (PlacedCraft craft, Avoidance avoidance) = At(new(3.5f, 2.1f, 1), grid);
        craft.Hear(2, new(2, 2.05f, 1), velocityMS: East);
        Vector3 dodgeMS = avoidance.Filter(default, isComingDown: false, nowS: 0);

        Assert.InRange(dodgeMS.Length(), 0.39f, 1.01f);
        Assert.Equal(goesNorth, dodgeMS.Y > 0.45f);
    }

    [Theory]
    [InlineData(5, true)]
    [InlineData(30, false)]
    public void A_silent_peer_is_avoided_for_as_long_as_it_may_be_coming_down(double nowS, bool yields)
    {
        (PlacedCraft craft, Avoidance avoidance) = At(new(2, 2, 1));
        craft.Hear(2, new(4, 2, 2));
        avoidance.Filter(East, isComingDown: false, nowS);

        Assert.Equal(yields, avoidance.YieldingTo is not null);
    }

    [Theory]
    [InlineData(Campaign.FieldKeys, true)]
    [InlineData("", false)]
    public void Only_a_craft_that_need_not_meet_its_peer_keeps_out_of_its_downwash(string mission, bool yields)
    {
        (PlacedCraft craft, Avoidance avoidance) = At(new(2, 2, 1), mission: mission);
        craft.Hear(2, new(3, 2, 2));
        avoidance.Filter(East, isComingDown: false, nowS: 0);

        Assert.Equal(yields, avoidance.YieldingTo is not null);
    }

    private static (PlacedCraft, Avoidance) At(Vector3 atM, string grid = "", string mission = "")
    {
        var craft = new PlacedCraft(Fleets.Text(side: 10, grid: grid, mission: mission));
        craft.MoveTo(atM);
        return (craft, new Avoidance(craft.Traffic, craft.Navigation));
    }
}
