using OnboardConsensus.Agent.Autopilot;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public class PreflightTests
{
    private static readonly Dictionary<string, Action<Trial>> Troubles = new()
    {
        ["unplugged"] = trial => trial.Craft().Wire.Unplugged = true,
        ["noise"] = trial => trial.Craft().Wire.Noisy = true,
        ["no estimate"] = trial => trial.Craft().Px4.Commander.PositionLost = true,
        ["default failsafe"] = trial =>
            (trial.Craft().Px4.Parameters[Px4Parameters.OffboardLossAction], trial.Craft().Transmitter.IsOn) = (
                0,
                false
            ),
        ["return failsafe"] = trial => trial.Craft().Px4.Parameters[Px4Parameters.OffboardLossAction] = 3,
        ["slow failsafe"] = trial => trial.Craft().Px4.Parameters[Px4Parameters.OffboardLossTimeout] = 10,
        ["flat battery"] = trial => trial.Craft().Px4.BatteryPercent = 30,
        ["no camera"] = trial => trial.Craft().Camera = Sim.Camera.CameraCondition.Gone,
        ["frozen camera"] = trial =>
        {
            trial.Craft().Px4.Uid = 0x3335_5114_3237_3833;
            trial.Craft().Camera = Sim.Camera.CameraCondition.Frozen;
            trial.PowerCycle();
        },
        ["full disk"] = trial => trial.Agent().Suffer(FaultKind.DiskFull, true),
        ["off its pad"] = trial => trial.Craft().Px4.EstimateOffsetM = new(1, 0, 0),
        ["slow link"] = trial =>
        {
            (Action<ReadOnlySpan<byte>> deliver, int count) = (trial.Craft().ToAgent, 0);
            trial.Craft().ToAgent = frame =>
                deliver(
                    new MavlinkFrame(frame).MessageId != LocalPositionNed.Info.Id || count++ % 10 == 0 ? frame : []
                );
        },
    };

    [Theory]
    [InlineData(0.2, "Pass")]
    [InlineData(0.385, "Warn")]
    public void A_separation_below_the_crafts_span_is_warned_of(double radiusM, string level)
    {
        using var trial = new Trial(Fleets.Text(more: $"[safety]\ncraft_radius_m = {radiusM}"));
        Assert.Equal(level, trial.Check("lanes").Level.ToString());
    }

    [Theory]
    [InlineData("unplugged", "link", "Check the cable")]
    [InlineData("noise", "link", "Shorten the wires")]
    [InlineData("slow link", "rates", "MAV_x_RATE")]
    [InlineData("no estimate", "estimator", "GPS fix")]
    [InlineData("no estimate", "accuracy", "RTK")]
    [InlineData("default failsafe", "failsafes", "Set COM_OBL_RC_ACT")]
    [InlineData("return failsafe", "failsafes", "Set COM_OBL_RC_ACT")]
    [InlineData("slow failsafe", "failsafes", "Set COM_OF_LOSS_T")]
    [InlineData("flat battery", "battery", "charged")]
    [InlineData("no camera", "camera", "cable")]
    [InlineData("frozen camera", "camera", "Reconnect")]
    [InlineData("full disk", "disk", "Free some space")]
    [InlineData("off its pad", "pad", "Put it on its pad")]
    public void A_trouble_fails_its_check_with_a_remedy_and_blocks_the_start(
        string trouble,
        string check,
        string remedy
    )
    {
        using var trial = new Trial(Fleets.Text(robots: 1, grid: "frame = \"local\""));
        Assert.True(trial.Agent().View().Ready);
        Troubles[trouble](trial);
        trial.Wait(8);
        AssertBlocked(trial, check, remedy);
    }

    [Theory]
    [InlineData("altitude_m = 2", "altitude_m = 1.5", "lanes", "at least 0.80 m apart")]
    [InlineData("[-1.5, 1.4]", "[1.4, 1.4]", "lanes", "Move its pad_m")]
    [InlineData("[-1.5, 1.4]", "[-1.5, 0.6]", "lanes", "Move its pad_m")]
    [InlineData("altitude_m = 1", "altitude_m = 9", "marker_size", "Use markers of 0.40 m")]
    [InlineData("[mission]", "[camera]\nfov_deg = 15\n[mission]", "marker_size", "wider lens")]
    public void A_fleet_file_that_cannot_work_blocks_the_start(string from, string to, string check, string remedy)
    {
        using var trial = new Trial(Fleets.Text().Replace(from, to));
        AssertBlocked(trial, check, remedy);
    }

    [Theory]
    [InlineData("agent-restart")]
    [InlineData("operator-land")]
    public void A_craft_that_came_down_in_the_field_is_not_taken_to_be_on_its_pad(string cause)
    {
        FlightOptions options = Fleets.Flight(Fleets.Text(robots: 1), faults: $"{cause}@20:1");
        using var trial = new Trial(options);
        trial.Surveying().Wait(5);
        trial.Agent().Suffer(options.Faults[0].Kind, active: true);
        trial.Craft().FromGround(ScriptedPilot.NewWriter().Write(Mav.LandHereCommand(1)));
        trial.Wait(20);
        trial.Agent().Suffer(options.Faults[0].Kind, active: false);
        trial.Wait(8);
        AssertBlocked(trial, "pad", "Carry it to its pad");
    }

    [Fact]
    public void A_computer_whose_state_is_no_longer_reported_is_not_taken_to_be_well()
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        trial.Agent().Core.Apply(InputKind.Tick, trial.Rig.NowS + 11, []);
        Assert.Contains(trial.Agent().Core.Preflight.Results, check =>
            check is { Name: "disk", Level: CheckLevel.Fail }
            && check.Detail.StartsWith("the disk was last checked", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void A_changed_parameter_is_checked_at_once()
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        foreach (int action in new[] { 2, 3, 2, 3 })
        {
            trial.Craft().Px4.Parameters["NAV_RCL_ACT"] = action;
            var told = new ParamValueMessage { ParamType = 6, ParamValue = BitConverter.Int32BitsToSingle(action) };
            MavlinkText.Write("NAV_RCL_ACT", told.ParamId);

            trial.Craft().Px4.Send(told);
            trial.Wait(0.2);

            Assert.Equal(action == 3, trial.Agent().Core.Preflight.Passed);
        }
    }

    [Fact]
    public void Another_vehicles_telemetry_on_the_link_is_ignored_and_named()
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1));
        var other = new MavlinkWriter(2, Mav.AutopilotComponent);
        void Intrude()
        {
            trial.Craft().ToAgent(other.Write(new LocalPositionNed { X = 50 }));
            trial
                .Craft()
                .ToAgent(other.Write(new Heartbeat { Autopilot = Mav.Px4Autopilot, CustomMode = (uint)Px4Mode.Land }));
        }

        trial.Wait(2, Intrude);
        Assert.Contains(trial.Agent().Core.Preflight.Results, result =>
            result is { Level: CheckLevel.Warn, Detail: "system 2 is on this link too, and is ignored" }
        );
        trial.Command(CommandKind.Start);
        trial.Wait(20, Intrude);
        Assert.Equal(FlightPhase.Surveying, trial.Phase());
    }

    [Theory]
    [InlineData("console=serial0,115200 console=tty1", "bash", "", "", "the kernel console (console=serial0,115200)")]
    [InlineData("console=tty1", "agetty", "/sbin/agetty\0-L\0serial0\0", "", "a login prompt (agetty on serial0)")]
    [InlineData(
        "console=tty1",
        "agetty",
        "/sbin/agetty\0-\0vt220\0",
        "0::/system.slice/system-serial\\x2dgetty.slice/serial-getty@serial0.service\n",
        "a login prompt (agetty on serial0)"
    )]
    [InlineData("console=tty1", "agetty", "/sbin/agetty\0tty1\0", "0::/system.slice/getty@tty1.service\n", null)]
    public void A_console_or_getty_on_the_port_is_found(
        string kernel,
        string program,
        string arguments,
        string controlGroup,
        string expected
    )
    {
        using var proc = new TempFolder();
        proc.Write("cmdline", kernel);
        proc.Write("41/comm", program + "\n");
        proc.Write("41/cmdline", arguments);
        proc.Write("41/cgroup", controlGroup);
        Assert.Equal(expected, ConsoleProbe.Find(proc["dev/serial0"], proc.Path));
    }

    private static void AssertBlocked(Trial trial, string check, string remedy)
    {
        trial.Command(CommandKind.Start, 1);
        trial.Wait(5);
        CheckResult result = trial.Agent().Core.Preflight.Results.Single(each => each.Name == check);
        Assert.Equal(CheckLevel.Fail, result.Level);
        Assert.Contains(remedy, result.Remedy);
        Assert.Equal("start: preflight_failed", trial.Events(EventKind.Command).Last().Text);
        Assert.False(trial.Craft().Truth.Armed);
    }
}
