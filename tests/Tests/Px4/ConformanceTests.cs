using System.Numerics;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Px4;

namespace OnboardConsensus.Tests;

public sealed class SimulatedAutopilotConformance : ConformanceTests
{
    private protected override Companion Boot()
    {
        FlightOptions options = Fleets.Flight(Fleets.Text(robots: 1));
        return new Companion(new SimulatedCraft(options, options.Fleet.Robots[0]), () => { });
    }
}

[Collection(nameof(RealTime))]
public sealed class RealPx4Conformance : ConformanceTests, IDisposable
{
    private readonly TempFolder _scratch = new();

    public void Dispose() => _scratch.Dispose();

    private protected override Companion Boot()
    {
        FlightOptions options = Fleets.Flight(Fleets.Text(robots: 1));
        var craft = new Px4Craft(
            options,
            options.Fleet.Robots[0],
            Px4Build.Find(RealPx4Flights.Folder()),
            _scratch.Path
        );
        (AgentClock clock, double dueS) = (new(), 0);
        return new Companion(craft, () => clock.SleepUntil(dueS += 0.01));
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
        Assert.Equal([0, 0], px4.Acks(Offboard));
        Assert.Equal(
            ((uint)Px4Mode.Offboard, 0),
            px4.Listen<Heartbeat>(2.2).Select(beat => (beat.CustomMode, (int)beat.SystemStatus)).Last()
        );
        Assert.Equal([1], px4.Acks(Arm));

        Assert.Equal([0, 0], px4.Acks(Mav.SetModeCommand(1, Px4Mode.Hold)));
        px4.Wait(1);
        Assert.Equal([0], px4.Acks(Arm));
        Assert.Equal([0, 1], px4.Acks(Offboard));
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

        List<ParamValueMessage> Read(string name)
        {
            var request = new ParamRequestRead
            {
                TargetSystem = 1,
                TargetComponent = 1,
                ParamIndex = -1,
            };
            MavlinkText.Write(name, request.ParamId);
            px4.Send(request);
            return px4.Listen<ParamValueMessage>(0.5);
        }

        Assert.Equal(
            [(6, 1)],
            Read("MAV_SYS_ID").Select(value => ((int)value.ParamType, BitConverter.SingleToInt32Bits(value.ParamValue)))
        );
        Assert.Equal([(9, 1f)], Read("COM_OF_LOSS_T").Select(value => ((int)value.ParamType, value.ParamValue)));
        Assert.Empty(Read("NO_SUCH_NAME"));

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
        Assert.InRange(hopsS.Average(), 1.5, 2.7);
        float[] northM = [.. px4.Listen<LocalPositionNed>(10).Select(position => position.X)];
        Assert.InRange(northM.Max() - northM.Min(), 0.02, 0.4);
        Assert.Equal([1], px4.Acks(Disarm));

        Assert.Equal([0], px4.Acks(Mav.LandHereCommand(1)));
        Assert.Equal(Px4Mode.Land, px4.State.Mode);
        Assert.InRange(px4.Until(() => px4.State.Landed == LandedState.OnGround, 20), 3, 12);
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
        Assert.Equal([0, 0], px4.Acks(Offboard));
        Assert.Equal(Px4Mode.Offboard, px4.State.Mode);
    }

    private protected abstract Companion Boot();
}
