using OnboardConsensus.Mission.Flight;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>Every state of a flight against every event that can end the agent's control.</summary>
public class FlightStateTests
{
    // Each cell is where the flight comes to a stand, and why: W waiting, H handed over, L landed, or - for no change.
    private const string Table = """
        state           mode                     failsafe                 estimate              unplug                reboot                   stall                 disarm                   stop
        Waiting         -                        -                        -                     -                     -                        -                     -                        -
        Arming          W:mode_changed           W:position_lost          W:position_lost       W:telemetry_lost      W:autopilot_rebooted     W:agent_stalled       -                        W:asked_to_stop
        Disarming       H:disarm_unconfirmed     H:disarm_unconfirmed     H:disarm_unconfirmed  H:disarm_unconfirmed  W:held_before_take_off   H:disarm_unconfirmed  W:held_before_take_off   H:disarm_unconfirmed
        Climbing        H:mode_changed           H:px4_failsafe           H:position_lost       H:telemetry_lost      H:autopilot_rebooted     H:agent_stalled       H:disarmed               L:landed
        CheckingPad     H:mode_changed           H:px4_failsafe           H:position_lost       H:telemetry_lost      H:autopilot_rebooted     H:agent_stalled       H:disarmed               L:landed
        Surveying       H:mode_changed           H:px4_failsafe           H:position_lost       H:telemetry_lost      H:autopilot_rebooted     H:agent_stalled       H:disarmed               L:landed
        Returning       H:mode_changed           H:px4_failsafe           H:position_lost       H:telemetry_lost      H:autopilot_rebooted     H:agent_stalled       H:disarmed               L:landed
        Descending      H:mode_changed           H:px4_failsafe           H:position_lost       H:telemetry_lost      H:autopilot_rebooted     H:agent_stalled       H:disarmed               L:landed
        ClearingBelow   H:mode_changed           H:px4_failsafe           H:position_lost       H:telemetry_lost      H:autopilot_rebooted     H:agent_stalled       H:disarmed               L:landed
        RequestingLand  H:mode_changed           H:px4_failsafe           H:position_lost       H:telemetry_lost      H:autopilot_rebooted     H:agent_stalled       H:disarmed               L:landed
        Px4Landing      H:mode_changed           L:landed                 L:landed              H:telemetry_lost      H:autopilot_rebooted     L:landed              H:disarmed               L:landed
        Landed          -                        -                        -                     -                     -                        -                     -                        -
        HandedOver      -                        L:landed_after_handover  -                     -                     L:landed_after_handover  -                     L:landed_after_handover  -
        """;

    private const float ForceDisarm = 21196;
    private static readonly string[][] Rows =
    [
        .. Table.Split('\n').Select(row => row.Split(' ', StringSplitOptions.RemoveEmptyEntries)),
    ];

    public static MatrixTheoryData<string, string> Cases => new(Enum.GetNames<FlightState>(), Rows[0][1..]);

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_flight_comes_to_the_stand_that_the_table_gives_and_then_sends_nothing(
        string state,
        string happening
    )
    {
        FlightState from = Enum.Parse<FlightState>(state);
        using Trial trial = Reach(from);
        FlightMachine flight = trial.Agent().Core.Flight;

        Cause(happening, trial);
        string outcome = "-";
        for (double untilS = trial.Rig.NowS + 30; outcome == "-" && trial.Rig.NowS < untilS; trial.Rig.Advance())
        {
            outcome =
                flight.State != from && !flight.IsBusy
                    ? $"{flight.State.ToString()[0]}:{Choices.NameOf(flight.Reason.Code)}"
                    : "-";
        }

        Assert.Equal(Rows.Single(row => row[0] == state)[Array.IndexOf(Rows[0], happening)], outcome);
        if (!flight.IsBusy)
        {
            trial.Craft().Wire.Unplugged = trial.Craft().Wire.LosesCommands = false;
            trial.Craft().Px4.Commander.SetpointReceived += () => Assert.Fail("A setpoint was sent.");
            trial.Wait(20, () => Assert.False(flight.IsBusy || (flight.Phase.IsIdle() && trial.Craft().Truth.Armed)));
        }

        Assert.Equal(0, trial.Craft().Truth.Overrulings);
    }

    private static Trial Reach(FlightState state)
    {
        // The buzzer's warning makes the arming long enough to interrupt.
        var trial = new Trial(Fleets.Text(robots: 1, more: "[gpio]\nbuzzer_pin = 4\n[markers]\non_pads = true"));
        FlightMachine flight = trial.Agent().Core.Flight;
        if (state != FlightState.Waiting)
        {
            trial.Command(CommandKind.Start);
            trial.Wait(0.8);
        }

        if (state == FlightState.Disarming)
        {
            trial.Until(() => trial.Craft().Px4.Commander.Armed);
            trial.Craft().Wire.LosesCommands = true;
            trial.Command(CommandKind.Hold);
        }
        else if (state == FlightState.Climbing)
        {
            trial.Until(() => trial.Craft().Truth.PositionM.Z > 0.3f);
        }
        else if (state >= FlightState.Surveying)
        {
            trial.Reach(FlightPhase.Surveying).Wait(6);
            trial.Craft().Wire.LosesCommands = state == FlightState.RequestingLand;
            if (state == FlightState.HandedOver)
            {
                trial.SelectMode(Px4Mode.Hold);
            }
            else if (state != FlightState.Surveying)
            {
                trial.Command(state == FlightState.ClearingBelow ? CommandKind.LandHere : CommandKind.Land);
            }
        }

        trial.Until(() => flight.State == state);
        return trial;
    }

    private static void Cause(string happening, Trial trial)
    {
        switch (happening)
        {
            case "mode":
                trial.SelectMode(Px4Mode.Hold);
                break;
            case "failsafe":
                trial.Craft().Px4.Commander.PositionLost = true;
                break;
            case "estimate":
                trial.Tamper<EstimatorStatus>(status => status with { Flags = 0 });
                break;
            case "unplug":
                trial.Craft().Wire.Unplugged = true;
                break;
            case "reboot":
                // So quick that no timeout can stand in for seeing it.
                trial.Craft().Px4.Reboot(takesS: 0);
                break;
            case "stall":
                trial.Agent().Suffer(FaultKind.AgentStall, active: true);
                trial.Wait(0.7);
                trial.Agent().Suffer(FaultKind.AgentStall, active: false);
                break;
            case "disarm":
                trial
                    .Craft()
                    .FromGround(ScriptedPilot.NewWriter().Write(Mav.Command(1, MavCommand.ArmDisarm, 0, ForceDisarm)));
                break;
            default:
                trial.Agent().Suffer(FaultKind.AgentSigterm, active: true);
                break;
        }
    }
}
