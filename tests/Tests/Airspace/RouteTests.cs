using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Tests;

public class RouteTests
{
    private static readonly SafetySettings Limits = Fleets.Parse(Fleets.Text(more: "[safety]\nspeed_m_s = 3")).Safety;

    [Fact]
    public void A_place_is_the_distance_flown_and_keeps_it_when_the_rest_changes()
    {
        Route route = Through(new(0, 0), new(4, 0), new(4, 0), new(4, 3));
        Route changed = route.Then(5, [new(new(0, 1))]);

        Assert.Equal((7, new Vector2(4, 1), new Vector2(4, 3)), (route.EndAtM, route.PointM(5), route.PointM(99)));
        Assert.Equal((9, new Vector2(4, 1), new Vector2(2, 1)), (changed.EndAtM, changed.PointM(5), changed.PointM(7)));
    }

    [Fact]
    public void It_is_flown_at_full_speed_slowly_round_corners_and_no_further_than_its_stop()
    {
        Route route = Through(new(0, 0), new(30, 0), new(30, 30));
        route.StopAtM = 45;

        Assert.Equal(3, route.AimFrom(new(10, 0, 2), new(3, 0, 0)).SpeedMS);
        Assert.InRange(route.AimFrom(new(29.5f, 0, 2), new(1, 0, 0)).SpeedMS.Value, 0.6f, 1);
        route.AimFrom(new(30, 0, 2), default);
        Assert.Equal(new Vector3(30, 15, 2), route.AimFrom(new(30, 20, 2), default).PointM);
        Assert.Equal(45, route.FlownM);
    }

    [Fact]
    public void A_craft_is_not_drawn_back_by_the_leg_after_a_hairpin()
    {
        Route route = Through(new(0, 0), new(10, 0), new(0, 0.1f));
        Aim aim = route.AimFrom(new(9.5f, 0.06f, 2), new(0.3f, 0, 0));
        Assert.Equal(new Vector3(10, 0, 2), aim.PointM);
    }

    [Fact]
    public void A_craft_that_can_brake_hard_does_not_aim_far_past_a_corner()
    {
        var route = new Route(
            [new(new(0, 0)), new(new(4, 0)), new(new(4, 9))],
            2,
            Limits with
            {
                SpeedMS = 5,
                AccelerationMS2 = 5,
            }
        );
        IEnumerable<float> pastCornerM =
            from step in Enumerable.Range(0, 39)
            from speedMS in new[] { 0, 0.5f, 1, 2, 5 }
            select route.AimFrom(new(step / 10f, 0, 2), new(speedMS, 0, 0)).PointM.Y;
        Assert.InRange(pastCornerM.Max(), 0.1f, 0.7f);
    }

    [Fact]
    public void The_soonest_stop_allows_for_lag_and_braking_and_is_never_beyond_the_stop()
    {
        Route route = Through(new(0, 0), new(20, 0));
        Assert.Equal((3 * Route.LagS) + 4.5f, route.SoonestStopM(3), 0.001);
        route.StopAtM = 2;
        Assert.Equal(2, route.SoonestStopM(3));
    }

    private static Route Through(params Vector2[] pointsM) =>
        new(pointsM.Select(pointM => new Waypoint(pointM)), 2, Limits);
}
