using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>Whatever a flight waits for, the wait ends, and the craft comes down.</summary>
public class BoundedWaitTests
{
    [Theory]
    [InlineData("Climbing")]
    [InlineData("Surveying")]
    [InlineData("Returning")]
    [InlineData("Descending")]
    public void An_estimate_that_keeps_jumping_does_not_keep_the_craft_up(string from)
    {
        FlightPhase phase = Enum.Parse<FlightPhase>(from);
        using var trial = new Trial(Fleets.Text(robots: 1, durationS: 20));
        trial.Command(CommandKind.Start);
        trial.Reach(phase).Wait(phase == FlightPhase.Descending ? 0 : 2);
        (double jumpAtS, float jumpM) = (trial.Rig.NowS, 0.5f);

        trial.Until(
            () => trial.Phase() == FlightPhase.Landed,
            45,
            () =>
            {
                if (trial.Rig.NowS >= jumpAtS)
                {
                    trial.Craft().Px4.EstimateOffsetM += new Vector3(jumpM, 0, 0);
                    (jumpAtS, jumpM) = (jumpAtS + 1.5, -jumpM);
                }
            }
        );

        Assert.True(trial.Craft().Truth.Landed);
        Assert.InRange(Vector2.Distance(trial.Craft().Truth.PositionM.AsVector2(), trial.Craft().Robot.PadM), 0, 0.6);
    }

    [Theory]
    [InlineData(-1, 100, 260)]
    [InlineData(100, 280, 340)]
    public void A_hold_ends_though_the_battery_reading_is_lost_or_stuck(sbyte percent, double soonestS, double latestS)
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1, more: "[safety]\nendurance_s = 300")).Surveying();
        trial.Command(CommandKind.Hold);
        trial.Tamper<SysStatus>(status => status with { BatteryRemaining = percent });
        double heldAtS = trial.Rig.NowS;

        trial.Until(() => trial.Phase() == FlightPhase.Landed, latestS);

        Assert.InRange(trial.Rig.NowS - heldAtS, soonestS, latestS);
    }

    [Fact]
    public void A_craft_that_cannot_reach_its_pad_lands_though_it_is_held_now_and_then()
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        Airframe airframe = trial.Craft().Px4.Airframe;
        Vector2 padNedM = airframe.PositionM.AsVector2();
        trial.Surveying();
        airframe.Obstacle = (padNedM, 0.6f);
        trial.Command(CommandKind.Land);
        for (int turn = 0; turn < 5 && trial.Phase() != FlightPhase.Landed; turn++)
        {
            trial.Wait(30);
            trial.Command(CommandKind.Hold);
            trial.Wait(1);
            trial.Command(CommandKind.Resume);
        }

        Assert.Contains(trial.Events(EventKind.Fault), each => each.Has(ReasonCode.PadUnreachable));
        Assert.True(trial.Craft().Truth.Landed);
    }

    [Fact]
    public void Losing_the_link_while_px4_lands_hands_the_craft_over_and_lets_the_agent_stop()
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1)).Surveying();
        trial.Agent().Suffer(FaultKind.AgentSigterm, active: true);
        trial.Until(() => trial.Craft().Truth.Mode == Px4Mode.Land);
        trial.Wait(0.3);
        trial.Craft().Wire.Unplugged = true;
        trial.Wait(5);
        Assert.Equal((FlightPhase.HandedOver, true), (trial.Phase(), trial.Agent().Core.MayExit));
    }

    [Fact]
    public void A_landing_that_never_disarms_is_not_waited_for_for_ever()
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1)).Surveying();
        trial.Craft().Px4.Parameters[Px4Parameters.DisarmAfterLanding] = 1e6;
        trial.Command(CommandKind.Land);
        trial.Reach(FlightPhase.Landing).Until(() => trial.Phase() == FlightPhase.HandedOver, 60);
        Assert.True(trial.Craft().Truth.Armed);
    }

    [Fact]
    public void When_px4_never_takes_up_the_landing_the_stream_ends_and_its_failsafe_does()
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1)).Surveying();
        trial.Craft().Wire.LosesCommands = true;
        trial.Craft().Px4.Parameters[Px4Parameters.DisarmAfterLanding] = 1e6;
        trial.Command(CommandKind.Land);
        trial.Reach(FlightPhase.Landing).Until(() => trial.Phase() == FlightPhase.HandedOver, 60);
        trial.Wait(2);
        Assert.Equal(Px4Mode.Land, trial.Craft().Truth.Mode);
    }
}
