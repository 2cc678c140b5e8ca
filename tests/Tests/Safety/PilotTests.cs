using OnboardConsensus.Ground.Parameters;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>The transmitter, and what PX4 does without one.</summary>
public class PilotTests
{
    [Fact]
    public void A_kill_switch_fails_preflight()
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        trial.Craft().Transmitter.Kills = true;
        trial.Wait(1.2);
        Assert.Equal("preflight_failed", trial.Order(CommandKind.Start));
        Assert.Contains("kill switch", trial.Check("pilot").Detail);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Releasing_a_kill_switch_that_stopped_a_start_never_launches_the_craft(bool losesAcks)
    {
        for (int tenths = 0; tenths < 30; tenths += 3)
        {
            using var trial = new Trial(Fleets.Text(robots: 1));
            trial.Craft().Wire.LosesAcks = losesAcks;
            trial.Wait(tenths / 30.0);
            trial.Craft().Transmitter.Kills = true;
            trial.Command(CommandKind.Start);
            trial.Wait(0.8 + (tenths / 10.0));
            trial.Craft().Transmitter.Kills = false;
            trial.Wait(12, () => Assert.False(trial.Craft().Truth.Armed));
            Assert.True(trial.Agent().View().Ready);
        }
    }

    [Fact]
    public void A_kill_in_flight_ends_control_for_good()
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1)).Surveying();
        trial.Craft().Transmitter.Kills = true;
        trial.Wait(1.2);
        trial.Craft().Transmitter.Kills = false;
        trial.Reach(FlightPhase.Landed);
        Assert.True(trial.HasFault("motors_cut"));
    }

    [Theory]
    [InlineData("Fail", "NAV_RCL_ACT=2")]
    [InlineData("Fail", "NAV_DLL_ACT=2")]
    [InlineData("Fail", "COM_FLTT_LOW_ACT=3")]
    [InlineData("Fail", "COM_LOW_BAT_ACT=3")]
    [InlineData("Fail", "COM_LOW_BAT_ACT=0 COM_OBL_RC_ACT=5")]
    [InlineData("Fail", "COM_LOW_BAT_ACT=0 NAV_RCL_ACT=1")]
    [InlineData("Warn", "COM_LOW_BAT_ACT=0")]
    [InlineData("Fail", "COM_LOW_BAT_ACT=5")]
    [InlineData("Fail", "NAV_RCL_ACT=9")]
    [InlineData("Fail", "COM_LOW_BAT_ACT=0 NAV_RCL_ACT=7")]
    [InlineData("Fail", "COM_ARM_ODID=3")]
    [InlineData("Fail", "COM_PARACHUTE=2")]
    [InlineData("Fail", "GF_ACTION=3")]
    [InlineData("Warn", "GF_ACTION=4")]
    [InlineData("Fail", "COM_IMB_PROP_ACT=1")]
    [InlineData("Fail", "COM_ACT_FAIL_ACT=3")]
    [InlineData("Fail", "COM_WIND_MAX_ACT=3")]
    [InlineData("Fail", "COM_FLT_TIME_MAX=300")]
    [InlineData("Fail", "COM_POS_LOW_ACT=3 COM_POS_LOW_EPH=5")]
    [InlineData("Pass", "COM_POS_LOW_ACT=3")]
    [InlineData("Fail", "NAV_TRAFF_AVOID=2")]
    [InlineData("Fail", "NAV_MIN_LTR_ALT=10")]
    [InlineData("Pass", "NAV_RCL_ACT=2 COM_RC_IN_MODE=4")]
    [InlineData("Pass", "NAV_RCL_ACT=1 COM_OBL_RC_ACT=5")]
    public void A_failsafe_that_would_cross_the_lanes_or_hover_for_ever_is_named(string level, string settings)
    {
        using var trial = new Trial(Fleets.Text());
        string[][] pairs = [.. settings.Split(' ').Select(pair => pair.Split('='))];
        Array.ForEach(pairs, pair => trial.Craft().Px4.Parameters[pair[0]] = double.Parse(pair[1]));
        trial.Wait(5);
        CheckResult result = trial.Check("failsafes");
        Assert.Equal((level, level != "Pass"), ($"{result.Level}", result.Remedy?.Contains(pairs[0][0]) == true));
    }

    [Fact]
    public void Stock_px4_is_told_of_every_parameter_at_once_and_each_shipped_file_mends_them_all()
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        foreach (
            IReadOnlyDictionary<string, double> file in new[]
            {
                ParameterFiles.BeforeV118.MotionCapture,
                ParameterFiles.BeforeV118.Rtk,
                ParameterFiles.BeforeV118.Gps,
            }
        )
        {
            trial.Craft().Px4.Load(SimulatedParameters.Defaults(1));
            trial.Wait(5);
            Assert.All(["NAV_RCL_ACT", "COM_FLTT_LOW_ACT", "COM_LOW_BAT_ACT", "COM_RC_OVERRIDE"], name =>
                Assert.Contains(name, trial.Check("failsafes").Remedy)
            );
            trial.Craft().Px4.Load(file);
            trial.Wait(5);
            Assert.Equal(CheckLevel.Pass, trial.Check("failsafes").Level);
        }
    }

    [Fact]
    public void A_parameter_that_this_px4_lacks_is_named_and_grounds_nobody()
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        trial.Craft().Px4.Parameters.Remove("COM_WIND_MAX_ACT");
        trial.Agent().Suffer(FaultKind.AgentRestart, active: false);
        trial.Wait(12);
        Assert.Equal((true, CheckLevel.Warn), (trial.Agent().View().Ready, trial.Check("failsafes").Level));
        Assert.Contains("COM_WIND_MAX_ACT", trial.Check("failsafes").Detail);
    }

    [Fact]
    public void With_the_shipped_parameters_a_lost_transmitter_lands_the_craft_on_the_spot()
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1)).Surveying();
        trial.Craft().Transmitter.IsOn = false;
        trial.Until(
            () => trial.Phase() == FlightPhase.Landed,
            30,
            () => Assert.InRange(trial.Craft().Truth.PositionM.Z, -0.1, 1.25)
        );
        Assert.True(trial.HasFault("px4_failsafe"));
    }

    [Theory]
    [InlineData("command", 0, "Fail")]
    [InlineData("command", 1000, "Fail")]
    [InlineData("command", 520, "Pass")]
    [InlineData("offboard", 0, "Warn")]
    public void The_throttle_must_be_centred_unless_the_pilot_is_to_take_off(string start, short throttle, string level)
    {
        using var trial = new Trial(Fleets.Text(robots: 1, mission: $"start = \"{start}\""));
        trial.Craft().Transmitter.Throttle = throttle;
        trial.Wait(2);
        Assert.Equal(level, $"{trial.Check("pilot").Level}");
        Assert.Equal(throttle == 520 ? "accepted" : "preflight_failed", trial.Order(CommandKind.Start));
    }

    [Fact]
    public void A_missing_transmitter_warns_and_a_throttle_that_sinks_in_flight_is_recorded()
    {
        using Trial trial = new Trial(Fleets.Text());
        trial.Craft(2).Transmitter.IsOn = false;
        trial.Wait(4);
        Assert.Equal(CheckLevel.Warn, trial.Check("pilot", 2).Level);
        trial.Surveying().Wait(5, () => trial.Craft().Transmitter.Throttle -= 4);
        Assert.Equal((true, FlightPhase.Surveying), (trial.HasFault("throttle_off_centre"), trial.Phase()));
    }

    [Theory]
    [InlineData("offboard", 1, 0, null)]
    [InlineData("offboard", 1, 300, "from its pad")]
    [InlineData("offboard", 3, 0, "above the fence")]
    [InlineData("command", 1, 0, "")]
    public void A_pilot_can_hand_over_above_the_pad_and_is_otherwise_told_why_not(
        string start,
        float heightM,
        short forward,
        string why
    )
    {
        using var trial = new Trial(Fleets.Text(robots: 1, mission: $"start = \"{start}\""));
        Transmitter sticks = trial.Craft().Transmitter;
        trial.FlyUp(heightM);
        sticks.Forward = forward;
        trial.Wait(2);
        sticks.Forward = 0;
        trial.Wait(2);

        trial.SelectMode(Px4Mode.Offboard);
        trial.Wait(8);

        Assert.Equal(
            why is null ? (FlightPhase.Surveying, Px4Mode.Offboard) : (FlightPhase.Waiting, Px4Mode.Position),
            (trial.Phase(), trial.Craft().Truth.Mode)
        );
        Assert.Contains(why ?? "", trial.Events(EventKind.Fault).LastOrDefault()?.Text ?? "");
    }

    [Theory]
    [InlineData(0x010F04FF, "Fail", "v1.15.4")]
    [InlineData(0x011100C0, "Pass", "v1.17.0")]
    [InlineData(0x011205FF, "Pass", "v1.18.5")]
    [InlineData(0x01130000, "Warn", "newer than v1.18")]
    [InlineData(0x02000000, "Warn", "newer than v1.18")]
    [InlineData(0, "Warn", "no version")]
    public void Px4_must_be_at_least_v1_16_and_an_untested_version_warns(uint version, string level, string named)
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        trial.Craft().Px4.Flash(version);
        trial.Wait(15);
        Assert.Equal(level, $"{trial.Check("system_id").Level}");
        Assert.Contains(named, trial.Check("system_id").Detail);
    }
}
