using OnboardConsensus.Ground.Parameters;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Tests;

public class ParameterTests
{
    [Theory]
    [InlineData("NAV_RCL_ACT", 2, true)]
    [InlineData("GF_MAX_VER_DIST", 0.5, true)]
    [InlineData("NAV_RCL_ACT", 1, false)]
    public void A_parameter_that_changes_unannounced_in_flight_is_checked_again(
        string name,
        double value,
        bool goesHome
    )
    {
        using var trial = new Trial(Fleets.Text(robots: 1)).Surveying();

        trial.Craft().Px4.Parameters[name] = value;
        trial.Wait(16);

        Assert.Equal(goesHome, trial.Events(EventKind.Phase).Any(each => each.Code == "parameter_changed"));
        Assert.Equal(goesHome, trial.Phase() != FlightPhase.Surveying);
    }

    [Theory]
    [InlineData("frame = \"local\"", 0.7, false, 3, "MotionCapture")]
    [InlineData("", 0.7, true, 3, "MotionCapture")]
    [InlineData("", 0.7, false, 6, "Rtk")]
    [InlineData("", 0.7, false, 3, "")]
    [InlineData("", 10, false, 3, "Gps")]
    [InlineData("", 10, false, 0, "")]
    [InlineData("frame = \"global\"\nlatitude_deg = 1\nlongitude_deg = 2", 0.7, false, 3, "Rtk")]
    [InlineData("position_source = \"gps\"", 0.7, true, 6, "Gps")]
    public void The_position_source_is_worked_out_only_where_one_is_left(
        string grid,
        double spacingM,
        bool usesVision,
        byte fix,
        string source
    )
    {
        Fleet fleet = Fleets.Parse(
            Fleets.Text(robots: 1, grid: grid).Replace("spacing_m = 0.7", $"spacing_m = {spacingM}")
        );
        var autopilot = new RemoteAutopilot(1, _ => { }, timeoutS: 0);
        autopilot.Receive(new(new MavlinkWriter(1, Mav.AutopilotComponent).Write(new GpsRawInt { FixType = fix })));

        Assert.Equal(
            source,
            $"{new ParameterNeeds(fleet, fleet.Robots[0], new(1, 16)).SourceOf(usesVision, autopilot)}"
        );
    }

    [Fact]
    public void Nothing_is_written_to_a_craft_that_is_not_heard_to_be_disarmed()
    {
        int sent = 0;
        var autopilot = new RemoteAutopilot(1, _ => sent++, timeoutS: 0.1);
        var held = new ParamValueMessage { ParamType = Mav.FloatParameter, ParamValue = 1 };
        MavlinkText.Write("COM_OF_LOSS_T", held.ParamId);
        autopilot.Receive(new(new MavlinkWriter(1, Mav.AutopilotComponent).Write(held)));

        Assert.Empty(autopilot.Write([new("COM_OF_LOSS_T", new(1, Mav.FloatParameter), 0.5)]));
        Assert.Equal(0, sent);
    }
}
