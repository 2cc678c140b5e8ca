using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public class FlowPreflightTests
{
    [Theory]
    [InlineData("EKF2_OF_CTRL", 0)]
    [InlineData("EKF2_GPS_CTRL", 7)]
    [InlineData("EKF2_EV_CTRL", 15)]
    [InlineData("EKF2_RNG_CTRL", 0)]
    [InlineData("EKF2_HGT_REF", 2)]
    [InlineData("SENS_FLOW_MAXHGT", 2)]
    public void A_parameter_with_which_px4_would_not_fly_on_flow_alone_is_named(string name, double value)
    {
        using var trial = new Trial(FlowFlights.Bare());
        Assert.NotEqual(CheckLevel.Fail, trial.Check("flow").Level);

        trial.Craft().Px4.Parameters[name] = value;
        trial.Wait(6);

        AssertRefused(trial, name);
    }

    [Theory]
    [InlineData(true, "no optical flow sensor")]
    [InlineData(false, "no rangefinder")]
    public void A_silent_sensor_is_named(bool isFlow, string named)
    {
        using var trial = new Trial(FlowFlights.Bare());
        uint silentId = isFlow ? OpticalFlowRad.Info.Id : DistanceSensor.Info.Id;

        trial.Tamper(frame => new MavlinkFrame(frame).MessageId == silentId ? [] : frame);
        trial.Wait(7);

        AssertRefused(trial, named);
    }

    [Fact]
    public void A_rangefinder_that_falls_short_of_the_altitude_is_named()
    {
        using var trial = new Trial(FlowFlights.Bare());

        trial.Tamper<DistanceSensor>(range => range with { MaxDistance = 200 });
        trial.Wait(2);

        AssertRefused(trial, "reaches 2.0 m");
    }

    [Theory]
    [InlineData(0, "Fail")]
    [InlineData(150, "Pass")]
    public void The_floor_is_judged_once_the_craft_has_been_held_over_it(byte quality, string level)
    {
        using var trial = new Trial(FlowFlights.Bare());
        Assert.Equal(CheckLevel.Warn, trial.Check("flow").Level);
        bool isHeld = true;
        trial.Tamper<DistanceSensor>(range => isHeld ? range with { CurrentDistance = 50 } : range);
        trial.Tamper<OpticalFlowRad>(flow => isHeld ? flow with { Quality = quality } : flow);

        trial.Wait(2);
        isHeld = false;
        trial.Wait(4);

        Assert.Equal(level, $"{trial.Check("flow").Level}");
    }

    [Fact]
    public void Over_a_floor_that_it_cannot_see_a_craft_comes_down_again_by_its_pad()
    {
        FlightOptions flight = FlowFlights.Bare();

        FlightResult result = (flight with { World = new() { Flow = new() { Quality = 0 } } }).FlySafely();

        Assert.Empty(result.Robots[0].Empty);
        Assert.InRange(result.Robots[0].PadDistanceM.Value, 0, 1);
    }

    [Fact]
    public void A_craft_that_has_only_flow_does_not_fly_a_fleet_file_for_another_source()
    {
        using var trial = new Trial(Fleets.Flight(Fleets.Text(robots: 1)) with { World = new() { Flow = new() } });

        AssertRefused(trial, "--preset flow");
    }

    private static void AssertRefused(Trial trial, string named)
    {
        CheckResult check = trial.Check("flow");
        Assert.Equal(CheckLevel.Fail, check.Level);
        Assert.Contains(named, check.Detail + check.Remedy);
        Assert.Equal("preflight_failed", trial.Order(CommandKind.Start));
    }
}
