using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Flight;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Tests;

public class ConformanceMonitorTests
{
    // Robot 1's pad is at [0.7, -1.5] and robot 2's at [2.8, -1.5]. Their sectors meet at x = 1.85.
    private static readonly string Two = Fleets.Level(side: 8, robots: 2);

    [Theory]
    [InlineData(0.9f, 0, "Conforming", 2)]
    [InlineData(0.2f, 0, "Deviating", 2)]
    [InlineData(1.1f, 0, "Deviating", 2)]
    [InlineData(1.1f, 2, "Intruding", 2.8f)]
    [InlineData(1.6f, 0, "Intruding", 2.8f)]
    [InlineData(1.9f, 0, "Lost", 2.8f)]
    public void The_state_says_how_far_the_craft_is_off_and_whose_air_it_is_in(
        float xM,
        float eastMS,
        string state,
        float altitudeM
    )
    {
        ConformanceMonitor monitor = Blow(Holding(Two), new(xM, 2), eastMS);
        Assert.Equal((state, altitudeM), (monitor.State.ToString(), monitor.AltitudeM));
    }

    [Fact]
    public void A_lost_craft_stays_lost_on_its_old_path_until_it_is_over_its_pad()
    {
        PlacedCraft craft = Holding(Two);
        Blow(craft, new(2.5f, 2));

        Assert.Equal(Conformance.Lost, Blow(craft, new(0.7f, 2)).State);
        Assert.Equal(Conformance.Conforming, Blow(craft, new(0.7f, -1.5f)).State);
    }

    [Fact]
    public void It_does_not_sink_to_the_escape_altitude_over_another_pad()
    {
        PlacedCraft craft = Holding(Two + "[safety]\nceiling_m = 3");

        Assert.Equal(2, Blow(craft, new(2.6f, -1.2f)).AltitudeM);
        Assert.Equal(1.2f, Blow(craft, new(2.6f, 0)).AltitudeM, 0.001);
    }

    [Fact]
    public void A_craft_with_a_lane_of_its_own_grants_itself_a_new_way_and_never_leaves_its_lane()
    {
        var craft = new PlacedCraft(Fleets.Level(side: 8, robots: 1));
        var navigator = new Navigator(craft.Config, craft.Navigation, craft.Traffic);
        craft.MoveTo(new(4, 3, 2));
        navigator.Watch(FlightPhase.Surveying, nowS: 0);

        Assert.Equal(
            (Conformance.Conforming, 2),
            (craft.Traffic.Conformance.State, craft.Traffic.Conformance.AltitudeM)
        );
        Assert.Equal(0, craft.Traffic.Reservations.Held.OffPathM(new(4, 3)), 0.001);
        Assert.Equal(craft.Config.Robot.PadM, navigator.Route.AheadM[^1]);
    }

    private static PlacedCraft Holding(string fleet)
    {
        var craft = new PlacedCraft(fleet);
        craft.Traffic.Reservations.Shorten([new(0.7f, 4), new(0.7f, -1.5f)]);
        return craft;
    }

    private static ConformanceMonitor Blow(PlacedCraft craft, Vector2 toM, float eastMS = 0)
    {
        craft.MoveTo(new(toM, 2), Vector3.UnitX * eastMS);
        craft.Traffic.Conformance.Update(FlightPhase.Surveying, rejoinM: new(0.7f, 2));
        return craft.Traffic.Conformance;
    }
}
