using System.Buffers.Binary;
using OnboardConsensus.Ground.Parameters;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Autopilot;

namespace OnboardConsensus.Tests;

/// <summary>PX4's versions, its own arming checks, and limits that are left from other flights.</summary>
public class Px4SetupTests
{
    private const uint V117 = 0x011100FF,
        V118 = 0x011200FF;

    [Theory]
    [InlineData(V117)]
    [InlineData(V118)]
    public void A_later_version_is_ready_with_its_file_and_does_not_start_with_the_throttle_down(uint version)
    {
        using Trial trial = Flashed(version);
        Assert.All(["system_id", "failsafes", "limits", "arming", "pilot"], name =>
            Assert.Equal(CheckLevel.Pass, trial.Check(name).Level)
        );
        trial.Craft().Transmitter.Throttle = 0;
        trial.Wait(1);
        Assert.Equal("preflight_failed", trial.Order(CommandKind.Start));
    }

    [Theory]
    [InlineData("COM_GNSSLOSS_ACT", 1, "Fail")]
    [InlineData("MAN_OVERRIDE_SPD", -1, "Warn")]
    public void The_parameters_that_are_new_in_v1_18_are_checked(string name, double value, string level)
    {
        using Trial trial = Flashed(V118);
        trial.Craft().Px4.Parameters[name] = value;
        trial.Wait(5);
        Assert.Equal(
            (level, true),
            ($"{trial.Check("failsafes").Level}", trial.Check("failsafes").Remedy.Contains(name))
        );
    }

    [Fact]
    public void Each_shipped_file_holds_only_what_its_version_has_and_the_versions_agree_on_the_rest()
    {
        Func<ParameterFiles, IReadOnlyDictionary<string, double>>[] sensors =
        [
            files => files.MotionCapture,
            files => files.Rtk,
            files => files.Gps,
            files => files.Flow,
        ];
        Assert.All(sensors, sensor =>
        {
            var (before, from) = (sensor(ParameterFiles.BeforeV118), sensor(ParameterFiles.FromV118));
            Assert.Equal(
                ["COM_FLTT_LOW_ACT", "COM_IMB_PROP_ACT", "COM_RC_OVERRIDE"],
                before.Except(from).Select(each => each.Key).Order()
            );
            Assert.Equal(
                ["COM_GNSSLOSS_ACT", "MAN_OVERRIDE_SPD"],
                from.Except(before).Select(each => each.Key).Order()
            );
        });
    }

    [Fact]
    public void A_transmitter_whose_sticks_are_not_reported_is_not_taken_to_be_centred()
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        trial.Tamper(frame => new MavlinkFrame(frame).MessageId == ManualControl.Info.Id ? [] : frame);
        trial.Wait(3);
        Assert.Equal("preflight_failed", trial.Order(CommandKind.Start));
    }

    [Theory]
    [InlineData("missing", "failsafes", "has no COM_DISARM_LAND", "Flash")]
    [InlineData("dead wire", "failsafes", "has not answered", "TX")]
    [InlineData("signing", "link", "signed messages", "signing off")]
    public void A_missing_parameter_a_dead_wire_and_signing_are_told_apart(
        string trouble,
        string check,
        string detail,
        string remedy
    )
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        trial.Tamper(frame =>
        {
            uint id = new MavlinkFrame(frame).MessageId;
            if (trouble == "missing")
            {
                return
                    new MavlinkFrame(frame).TryRead(out ParamValueMessage value)
                    && MavlinkText.Read(value.ParamId) == "COM_DISARM_LAND"
                    ? []
                    : frame;
            }

            bool isAnswer =
                id == ParamValueMessage.Info.Id || id == CommandAck.Info.Id || id == AutopilotVersion.Info.Id;
            return isAnswer ? []
                : trouble == "signing" ? Signed(frame)
                : frame;
        });
        trial.PowerCycle();

        Assert.Equal(CheckLevel.Fail, trial.Check(check).Level);
        Assert.Contains(detail, trial.Check(check).Detail);
        Assert.Contains(remedy, trial.Check(check).Remedy);
        Assert.Equal(
            trouble == "dead wire",
            trial.Agent().Core.Preflight.Results.Any(each => each.Remedy?.Contains("TX") == true)
        );
    }

    [Theory]
    [InlineData("check_mag_not_calibrated", "compass is not calibrated", "SYS_HAS_MAG")]
    [InlineData("check_of_a_later_version", "a check of its compass fails", "Check its compass")]
    public void What_px4_would_refuse_fails_preflight_with_the_reason_until_it_is_mended(
        string eventName,
        string detail,
        string remedy
    )
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        trial.Craft().Px4.Commander.Defect = new(eventName, Component: 27);
        trial.Wait(4);
        Assert.Equal("preflight_failed", trial.Order(CommandKind.Start));
        Assert.Contains(detail, trial.Check("arming").Detail);
        Assert.Contains(remedy, trial.Check("arming").Remedy);

        trial.Craft().Px4.Commander.Defect = null;
        trial.Wait(4);
        Assert.Equal("accepted", trial.Order(CommandKind.Start));
    }

    [Fact]
    public void A_report_that_is_lost_in_part_is_asked_for_again_and_one_that_stops_coming_is_not_believed()
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        int toLose = 1;
        trial.Tamper(frame => new MavlinkFrame(frame).MessageId == EventMessage.Info.Id && toLose-- > 0 ? [] : frame);
        trial.Craft().Px4.Parameters["NAV_DLL_ACT"] = 3;
        trial.Wait(6);
        Assert.Contains("NAV_DLL_ACT", trial.Check("arming").Remedy);

        trial.Craft().Px4.Parameters["NAV_DLL_ACT"] = 0;
        trial.Wait(4);
        Assert.Equal(CheckLevel.Pass, trial.Check("arming").Level);
        toLose = int.MaxValue;
        trial.Wait(32);
        Assert.Equal(CheckLevel.Fail, trial.Check("arming").Level);
    }

    [Fact]
    public void Without_any_report_px4s_verdict_on_its_mode_still_counts()
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        trial.Tamper(frame => new MavlinkFrame(frame).MessageId == EventMessage.Info.Id ? [] : frame);
        trial.PowerCycle();
        Assert.Equal(CheckLevel.Pass, trial.Check("arming").Level);
        trial.Craft().Px4.Commander.Defect = new("check_mag_missing", Component: 27);
        trial.Wait(2);
        Assert.Equal(CheckLevel.Fail, trial.Check("arming").Level);
    }

    [Theory]
    [InlineData("limits", "Fail", "GF_MAX_VER_DIST=2")]
    [InlineData("limits", "Pass", "GF_MAX_VER_DIST=3")]
    [InlineData("limits", "Fail", "GF_MAX_HOR_DIST=3.5")]
    [InlineData("limits", "Pass", "GF_MAX_HOR_DIST=5")]
    [InlineData("limits", "Warn", "GF_MAX_HOR_DIST=3 GF_ACTION=1")]
    [InlineData("limits", "Pass", "GF_MAX_HOR_DIST=3 GF_ACTION=0")]
    [InlineData("limits", "Fail", "MPC_XY_VEL_MAX=0.3")]
    [InlineData("limits", "Fail", "MPC_Z_VEL_MAX_UP=0.3")]
    [InlineData("limits", "Fail", "MPC_Z_VEL_MAX_DN=0.3")]
    [InlineData("limits", "Warn", "MPC_LAND_SPEED=1.5")]
    [InlineData("limits", "Warn", "EKF2_RNG_CTRL=1")]
    [InlineData("pilot", "Warn", "RC_MAP_KILL_SW=0")]
    public void A_setting_that_does_not_suit_the_flight_is_named(string check, string level, string settings)
    {
        using var trial = new Trial(Fleets.Text());
        string[][] pairs = [.. settings.Split(' ').Select(pair => pair.Split('='))];
        Array.ForEach(pairs, pair => trial.Craft(2).Px4.Parameters[pair[0]] = double.Parse(pair[1]));
        trial.Wait(6);
        CheckResult result = trial.Check(check, 2);
        Assert.Equal((level, level != "Pass"), ($"{result.Level}", result.Remedy?.Contains(pairs[0][0]) == true));
    }

    [Fact]
    public void A_rangefinder_that_gives_the_height_grounds_a_craft_that_flies_over_another()
    {
        using var trial = new Trial(Fleets.Text());
        foreach (int id in new[] { 1, 2 })
        {
            trial.Craft(id).Px4.Parameters["EKF2_RNG_CTRL"] = 1;
            trial.Craft(id).Px4.Send(new DistanceSensor());
        }

        trial.Wait(6);
        Assert.Equal(
            (CheckLevel.Warn, CheckLevel.Fail),
            (trial.Check("limits", 1).Level, trial.Check("limits", 2).Level)
        );
    }

    private static Trial Flashed(uint version)
    {
        var trial = new Trial(Fleets.Text(robots: 1));
        trial.Craft().Px4.Flash(version);
        trial.Craft().Px4.Load((version >= V118 ? ParameterFiles.FromV118 : ParameterFiles.BeforeV118).MotionCapture);
        trial.Wait(15);
        return trial;
    }

    private static byte[] Signed(byte[] frame)
    {
        Assert.True(MessageCatalog.TryFind(new MavlinkFrame(frame).MessageId, out MessageInfo info));
        frame[2] |= MavlinkFrame.SignedFlag;
        BinaryPrimitives.WriteUInt16LittleEndian(
            frame.AsSpan(^2),
            Checksum.Compute(frame.AsSpan(1..^2), info.CrcExtra)
        );
        return [.. frame, .. new byte[13]];
    }
}
