using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public class AuthorityTests
{
    private readonly MavlinkWriter _ground = ScriptedPilot.NewWriter();

    [Fact]
    public void Booting_and_restarting_send_no_setpoint_and_never_arm()
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        int setpoints = 0;
        trial.Craft().Px4.Commander.SetpointReceived += () => setpoints++;
        trial.Wait(30);
        trial.Agent().Suffer(FaultKind.AgentRestart, active: false);
        trial.Wait(30);
        Assert.Equal((0, false, true), (setpoints, trial.Craft().Truth.Armed, trial.Agent().View().Ready));
    }

    [Fact]
    public void A_mode_change_that_is_undone_at_once_still_ends_control()
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1)).Surveying();
        trial.Craft().FromGround(_ground.Write(Mav.SetModeCommand(1, Px4Mode.Hold)));
        trial.Craft().Step(0.02f);
        trial.Craft().FromGround(_ground.Write(Mav.SetModeCommand(1, Px4Mode.Offboard)));
        trial.Wait(0.1);
        Assert.Equal(FlightPhase.HandedOver, trial.Phase());
    }

    [Fact]
    public void After_a_takeover_no_command_makes_the_agent_fly_again()
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1)).Surveying();
        trial.Craft().FromGround(_ground.Write(Mav.SetModeCommand(1, Px4Mode.Hold)));
        trial.Wait(0.1);
        int setpoints = 0;
        trial.Craft().Px4.Commander.SetpointReceived += () => setpoints++;
        foreach (CommandKind kind in Enum.GetValues<CommandKind>())
        {
            trial.Command(kind);
            trial.Wait(3);
        }

        Assert.Equal((0, Px4Mode.Hold), (setpoints, trial.Craft().Truth.Mode));
    }

    [Fact]
    public void A_takeover_at_any_moment_of_the_landing_is_not_overruled()
    {
        for (int tenths = 0; tenths < 30; tenths++)
        {
            using Trial trial = new Trial(Fleets.Text(robots: 1)).Surveying();
            trial.Command(CommandKind.Land);
            trial.Until(() => trial.Phase() == FlightPhase.Descending);
            trial.Wait(tenths / 10.0);
            trial.Craft().FromGround(_ground.Write(Mav.SetModeCommand(1, Px4Mode.Hold)));
            trial.Wait(3);
            Assert.Equal((Px4Mode.Hold, FlightPhase.HandedOver), (trial.Craft().Truth.Mode, trial.Phase()));
        }
    }

    [Fact]
    public void A_start_that_px4_refuses_is_given_up_and_says_why()
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        trial.Command(CommandKind.Start);
        trial.Wait(0.1);

        // PX4 has a reason to refuse that its telemetry does not show.
        trial.Tamper<EstimatorStatus>(status => status with { Flags = ushort.MaxValue });
        trial.Craft().Px4.Commander.PositionLost = true;
        trial.Wait(12);
        trial.Craft().Px4.Commander.PositionLost = false;
        trial.Wait(12);
        Assert.Contains("PX4 refused (TemporarilyRejected) to arm", trial.Events(EventKind.Fault).Single().Text);
        Assert.False(trial.Craft().Truth.Armed);
    }

    [Fact]
    public void Hold_stops_the_craft_past_the_missions_end_and_resume_carries_on()
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1, durationS: 20)).Surveying();
        trial.Command(CommandKind.Hold);
        trial.Wait(3);
        Vector3 heldAtM = trial.Craft().Truth.PositionM;
        trial.Wait(30, () => Assert.InRange(Vector3.Distance(heldAtM, trial.Craft().Truth.PositionM), 0, 0.3));
        trial.Command(CommandKind.Resume);
        trial.Until(() => trial.Phase() == FlightPhase.Landed, 30);
    }

    [Fact]
    public void A_second_start_after_landing_flies_a_new_map()
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1), features: [.. Enumerable.Range(1, 16)]).Surveying();
        trial.Wait(10);
        trial.Command(CommandKind.Land);
        trial.Until(() => trial.Agent().View().Ready);
        int found = trial.Agent().Core.Maps.Map.Occupied.Count;

        trial.Command(CommandKind.Continue);
        trial.Until(() => trial.Phase() == FlightPhase.Surveying);
        Assert.InRange(trial.Agent().Core.Maps.Map.Occupied.Count, 1, found);
        trial.Command(CommandKind.Land);
        trial.Until(() => trial.Agent().View().Ready);

        trial.Command(CommandKind.Start);
        trial.Until(() => trial.Phase() == FlightPhase.Climbing);
        Assert.Equal(0, trial.Agent().Core.Maps.Map.Occupied.Count);
    }

    [Fact]
    public void With_the_pilot_start_an_agent_restarted_in_flight_does_not_pull_px4_out_of_its_failsafe()
    {
        FlightResult result = VirtualRig.Fly(
            Fleets.Flight(Fleets.Text(robots: 1, mission: "start = \"offboard\""), faults: "agent-restart@3.5+1.5:1")
        );
        Assert.Equal(
            (0, FlightPhase.Waiting, true),
            (result.Safety.Fights, result.Robots[0].Phase, result.Robots[0].Landed)
        );
    }
}
