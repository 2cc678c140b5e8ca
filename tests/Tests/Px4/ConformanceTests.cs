using System.Numerics;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Px4;

namespace OnboardConsensus.Tests;

public sealed class SimulatedAutopilotConformance : ConformanceTests
{
    private protected override Companion Boot(Dictionary<string, double> parameters = null)
    {
        FlightOptions options = Fleets.Flight(Fleets.Text(robots: 1));
        var craft = new SimulatedCraft(options, options.Fleet.Robots[0]) { Transmitter = { IsOn = false } };
        craft.Px4.Load(parameters ?? []);
        return new Companion(craft, () => { });
    }
}

[Collection(nameof(RealTime))]
public sealed class RealPx4Conformance : ConformanceTests, IDisposable
{
    // Hold and Return need a global origin, which the harness gives only to a global grid.
    private const string GlobalFrame = "frame = \"global\"\nlatitude_deg = 47.4\nlongitude_deg = 8.5";
    private readonly TempFolder _scratch = new();

    private Companion _px4;

    // A test that fails while PX4 boots must not leave it running for the next.
    public void Dispose()
    {
        _px4?.Dispose();
        _scratch.Dispose();
    }

    [Fact]
    public void It_has_every_parameter_of_the_shipped_files_with_the_type_that_they_give()
    {
        using Companion px4 = Boot().Ready();
        IEnumerable<string[]> rows = Directory
            .GetFiles(Paths.Example(px4.Version >= Companion.V118 ? "px4/v1.18" : "px4"))
            .Append(Paths.Example("sih.params"))
            .SelectMany(File.ReadLines)
            .Where(line => !line.StartsWith('#'))
            .Select(line => line.Split('\t'));
        Assert.All(rows.DistinctBy(row => (row[2], row[4])), row =>
            Assert.Equal((5, row[4]), (row.Length, $"{px4.Read(row[2])[0].ParamType}"))
        );
    }

    private protected override Companion Boot(Dictionary<string, double> parameters = null)
    {
        FlightOptions options = Fleets.Flight(Fleets.Text(robots: 1, grid: GlobalFrame));
        var craft = new Px4Craft(
            options,
            options.Fleet.Robots[0],
            Px4Build.Find(RealPx4Flights.Folder()),
            _scratch.Path,
            parameters
        );
        (MonotonicClock clock, double dueS) = (new(), 0);
        return _px4 = new Companion(craft, () => clock.SleepUntil(dueS += 0.01));
    }
}

/// <summary>What the agent relies on in PX4. The same tests hold the simulated autopilot to it.</summary>
public abstract class ConformanceTests
{
    private static readonly CommandLong Arm = Mav.Command(1, MavCommand.ArmDisarm, 1),
        Disarm = Mav.Command(1, MavCommand.ArmDisarm, 0);
    private static readonly CommandLong Offboard = Mav.SetModeCommand(1, Px4Mode.Offboard);

    [Fact]
    public void Without_a_stream_offboard_is_accepted_disarmed_blocks_arming_and_is_refused_armed()
    {
        using Companion px4 = Boot().Ready();
        px4.ExpectModeResult(0, Offboard);
        Assert.Equal(
            ((uint)Px4Mode.Offboard, 0),
            px4.Listen<Heartbeat>(2.2).Select(beat => (beat.CustomMode, (int)beat.SystemStatus)).Last()
        );
        Assert.Equal([1], px4.Acks(Arm));

        px4.ExpectModeResult(0, Mav.SetModeCommand(1, Px4Mode.Hold));
        px4.Wait(1);
        Assert.Equal([0], px4.Acks(Arm));
        px4.ExpectModeResult(1, Offboard);
        px4.GoalM = px4.State.PositionNedM;
        px4.Wait(2);
        Assert.Equal((Px4Mode.Hold, true), (px4.State.Mode, px4.State.Armed));
        Assert.InRange(px4.Until(() => !px4.State.Armed, 15), 7, 11);
    }

    [Fact]
    public void The_link_answers_requests_for_rates_parameters_and_text()
    {
        using Companion px4 = Boot().Ready();
        Assert.InRange(px4.Listen<LocalPositionNed>(2).Count, 50, 70);
        Assert.Equal([0], px4.Acks(Mav.Command(1, MavCommand.SetMessageInterval, LocalPositionNed.Info.Id, 20_000)));
        Assert.InRange(px4.Listen<LocalPositionNed>(2).Count, 85, 115);
        Assert.InRange(px4.Listen<CurrentMode>(3).Count, 5, 8);
        Assert.Equal([4], px4.Acks(Mav.Command(1, MavCommand.SetMessageInterval, Heartbeat.Info.Id, 20_000)));
        Assert.Equal([3], px4.Acks(Mav.Command(1, (MavCommand)31_000)));
        Assert.Empty(px4.Acks(Arm with { TargetSystem = 7 }));

        Assert.Equal(
            [(6, 1)],
            px4.Read("MAV_SYS_ID")
                .Select(value => ((int)value.ParamType, BitConverter.SingleToInt32Bits(value.ParamValue)))
        );
        Assert.Equal([(9, 1f)], px4.Read("COM_OF_LOSS_T").Select(value => ((int)value.ParamType, value.ParamValue)));
        Assert.Empty(px4.Read("NO_SUCH_NAME"));

        px4.Acks(Offboard);
        px4.Send(Arm);
        Assert.Empty(px4.Listen<Statustext>(3));
        px4.Send(new Heartbeat { Type = Mav.GroundStationType, Autopilot = Mav.NoAutopilot });
        px4.Wait(0.6);
        px4.Send(Arm);
        Assert.Contains(px4.Listen<Statustext>(1), text =>
            MavlinkText.Read(text.Text) == "Arming denied: Resolve system health failures firs"
        );
    }

    [Fact]
    public void It_hops_in_about_two_seconds_refuses_to_disarm_aloft_and_lands_back_into_offboard()
    {
        using Companion px4 = Boot().Hovering();
        double[] hopsS =
        [
            .. Enumerable
                .Range(0, 6)
                .Select(hop =>
                {
                    px4.GoalM += hop % 2 == 0 ? new Vector3(0.7f, 0, 0) : new Vector3(0, 0.7f, 0);
                    return px4.Settle();
                }),
        ];
        Assert.InRange(hopsS.Average(), 1.5, 3);
        float[] northM = [.. px4.Listen<LocalPositionNed>(10).Select(position => position.X)];
        Assert.InRange(northM.Max() - northM.Min(), 0.02, 0.4);
        Assert.Equal([1], px4.Acks(Disarm));

        Assert.Equal([0], px4.Acks(Mav.LandHereCommand(1)));
        Assert.Equal(Px4Mode.Land, px4.State.Mode);
        // With the rangefinder off, as the shipped files have it, PX4 does not crawl the last metre.
        Assert.InRange(px4.Until(() => px4.State.Landed == LandedState.OnGround, 20), 2, 12);
        Assert.InRange(px4.Until(() => !px4.State.Armed, 5), 1.5, 3.5);
        px4.Until(() => px4.State.Mode == Px4Mode.Offboard, 2);
    }

    [Fact]
    public void A_stopped_stream_starts_the_failsafe_and_a_resumed_one_ends_it_unasked()
    {
        using Companion px4 = Boot().Hovering();
        (Vector3? goalM, px4.GoalM) = (px4.GoalM, null);
        Assert.InRange(px4.Until(() => px4.State.Mode != Px4Mode.Offboard, 3), 0.9, 1.4);
        Assert.Equal((Px4Mode.Land, Px4Mode.Offboard), (px4.State.Mode, px4.State.IntendedMode));
        px4.Until(() => px4.State.InFailsafe, 1.3);
        px4.GoalM = goalM;
        px4.Until(() => px4.State.Mode == Px4Mode.Offboard, 2);
    }

    [Fact]
    public void An_operators_mode_shows_at_once_is_not_acknowledged_to_us_and_yields_to_our_request()
    {
        using Companion px4 = Boot().Hovering();
        px4.SendAsOperator(Mav.SetModeCommand(1, Px4Mode.Position));
        px4.Wait(1);
        Assert.Equal(Px4Mode.Offboard, px4.State.Mode);

        px4.SendAsOperator(Mav.SetModeCommand(1, Px4Mode.Hold));
        Assert.InRange(px4.Until(() => px4.State.Mode == Px4Mode.Hold, 2), 0, 0.15);
        Assert.DoesNotContain(px4.Listen<CommandAck>(3), ack => ack.TargetComponent == Mav.CompanionComponent);
        Assert.Equal(Px4Mode.Hold, px4.State.Mode);

        px4.SendAsOperator(Mav.LandHereCommand(1));
        px4.Until(() => px4.State.Mode == Px4Mode.Land, 1);
        px4.ExpectModeResult(0, Offboard);
        Assert.Equal(Px4Mode.Offboard, px4.State.Mode);
    }

    [Fact]
    public void It_tells_its_version_how_each_stream_is_set_and_every_parameter_that_the_agent_reads()
    {
        using Companion px4 = Boot().Ready();
        int IntervalUs(uint id)
        {
            px4.Send(Mav.Command(1, MavCommand.GetMessageInterval, id));
            return Assert.Single(px4.Listen<MessageInterval>(0.3), answer => answer.MessageId == id).IntervalUs;
        }

        uint version = px4.Version;
        Assert.Equal(
            (10_000, version >= Companion.V117 ? -1 : 0),
            (IntervalUs(Attitude.Info.Id), IntervalUs(ManualControl.Info.Id))
        );
        px4.Acks(Mav.Command(1, MavCommand.SetMessageInterval, Attitude.Info.Id, 33_767));
        Assert.InRange(IntervalUs(Attitude.Info.Id), 33_765, 33_769);
        px4.Acks(Mav.Command(1, MavCommand.SetMessageInterval, Attitude.Info.Id, 0));
        Assert.Equal(10_000, IntervalUs(Attitude.Info.Id));

        Assert.InRange(version, 0x0110u, 0x01FFu);
        var types = Px4Parameters
            .Names.SelectMany(name => px4.Read(name).Take(1).Select(value => (name, value.ParamType)))
            .ToDictionary();
        Assert.Empty(Px4Parameters.Names.Except(types.Keys).Except(Px4Parameters.OfSomeVersions));
        Assert.Equal(
            (version < Companion.V118, version >= Companion.V118),
            (types.ContainsKey("COM_RC_OVERRIDE"), types.ContainsKey("MAN_OVERRIDE_SPD"))
        );
        Assert.All(types, each =>
            Assert.Equal(SimulatedParameters.IsFloat(each.Key), each.Value == Mav.FloatParameter)
        );
    }

    [Theory]
    [InlineData(0, "")]
    [InlineData(3, "Set NAV_DLL_ACT to 0.")]
    public void Its_report_says_with_no_stream_and_no_ground_station_whether_it_would_arm(
        int groundLinkLossAction,
        string remedy
    )
    {
        using Companion px4 = Boot(new() { ["NAV_DLL_ACT"] = groundLinkLossAction });
        px4.Wait(10);
        var report = new ArmingReport(new Timeouts(1));
        px4.Send(Mav.Command(1, MavCommand.RunPreArmChecks));
        px4.Listen<EventMessage>(1).ForEach(each => report.Receive(each, px4.NowS));
        Assert.Equal(remedy != "", report.Refuses);
        Assert.Equal(remedy, report.Causes.Length == 0 ? "" : ArmingAdvice.For(report.Causes).Remedy);

        px4.GoalM = px4.State.PositionNedM;
        px4.Wait(1);
        px4.Acks(Offboard);
        px4.Wait(0.5);
        Assert.Equal([remedy == "" ? 0 : 1], px4.Acks(Arm));
    }

    [Fact]
    public void A_kill_switch_shows_in_the_heartbeat_and_refuses_arming_only_until_it_is_released()
    {
        using Companion px4 = WithTransmitter(Boot()).Ready();
        px4.Craft.Transmitter.Kills = true;
        px4.Until(() => px4.State.MotorsCut, 2);
        Assert.Equal([1], px4.Acks(Arm));
        px4.Craft.Transmitter.Kills = false;
        px4.Until(() => !px4.State.MotorsCut, 2);
        Assert.Equal([0], px4.Acks(Arm));
    }

    [Theory]
    [InlineData(2, "Return", 2.5, 99)]
    [InlineData(3, "Land", 0, 1.3)]
    public void A_lost_transmitter_is_answered_with_a_hold_and_then_as_the_parameter_says(
        int action,
        string mode,
        double leastM,
        double mostM
    )
    {
        using Companion px4 = WithTransmitter(Boot(new() { ["NAV_RCL_ACT"] = action })).Hovering();
        px4.GoalM += new Vector3(3, 0, 0);
        px4.Settle();
        px4.Craft.Transmitter.IsOn = false;
        px4.Until(() => px4.State.Mode == Px4Mode.Hold, 2);
        Assert.InRange(px4.Until(() => $"{px4.State.Mode}" == mode, 8), 4, 6);
        float highestM = 0;
        double untilS = px4.NowS + 6;
        px4.Until(() => (highestM = Math.Max(highestM, px4.Craft.Truth.HeightM)) > 0 && px4.NowS > untilS, 7);
        Assert.InRange(highestM, leastM, mostM);
    }

    [Fact]
    public void It_reports_the_throttle_flies_offboard_with_that_down_and_sinks_when_taken_over()
    {
        using Companion px4 = WithTransmitter(Boot());
        px4.Craft.Transmitter.Throttle = 0;
        px4.Hovering().Acks(Mav.Command(1, MavCommand.SetMessageInterval, ManualControl.Info.Id, 200_000));
        Assert.InRange(px4.Listen<ManualControl>(1)[^1].Z, 0, 20);
        px4.SendAsOperator(Mav.SetModeCommand(1, Px4Mode.Position));
        px4.Until(() => px4.Craft.Truth.HeightM < 0.3, 4);
    }

    [Fact]
    public void Centring_the_throttle_in_flight_takes_over()
    {
        using Companion px4 = WithTransmitter(Boot());
        px4.Craft.Transmitter.Throttle = 0;
        px4.Hovering();
        // At the pace of a hand. v1.18 ignores a stick that jumps in one sample.
        for (short throttle = 100; throttle <= Transmitter.Centred; throttle += 100)
        {
            px4.Craft.Transmitter.Throttle = throttle;
            px4.Wait(0.09);
        }

        px4.Until(() => px4.State.Mode == Px4Mode.Position, 1);
    }

    [Fact]
    public void Its_estimate_follows_a_creeping_source_unreported_and_jumps_to_the_truth_with_it()
    {
        using Companion px4 = Boot().Hovering();
        float ErrorM() => px4.State.PositionNedM.Z + px4.Craft.Truth.PositionM.Z;
        float usualM = ErrorM();
        px4.Craft.Begin(new Creep(Vector3.UnitZ * 0.85f, takesS: 12));
        px4.Wait(11.5);
        Assert.InRange(ErrorM() - usualM, 0.65, 0.95);
        Assert.InRange(px4.State.Estimator.Value.PosVertAccuracy, 0, 0.06);
        float[] downM = [.. px4.Listen<LocalPositionNed>(1.5).Select(position => position.Z)];
        Assert.InRange(downM.Zip(downM[1..], (before, after) => before - after).Max(), 0.65, 0.95);
        Assert.InRange(ErrorM() - usualM, -0.15, 0.15);
    }

    private protected abstract Companion Boot(Dictionary<string, double> parameters = null);

    private static Companion WithTransmitter(Companion px4)
    {
        px4.Craft.Transmitter.IsOn = true;
        return px4;
    }
}
