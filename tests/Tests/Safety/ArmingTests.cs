using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public class ArmingTests
{
    public static MatrixTheoryData<string, bool> Interruptions =>
        new(["mode", "land", "hold", "stop", "stall", "unplug"], [false, true]);

    /// <summary>The heartbeat shows an arming up to a second late, so each case is tried at every tick of that second.</summary>
    [Theory]
    [MemberData(nameof(Interruptions))]
    public void However_a_start_is_cut_short_an_armed_craft_is_never_called_waiting_or_landed(
        string interruption,
        bool acksAreLost
    )
    {
        for (int ticks = 1; ticks < 40; ticks++)
        {
            using var trial = new Trial(Fleets.Text(robots: 1));
            trial.Craft().Wire.LosesAcks = acksAreLost;
            trial.Command(CommandKind.Start);
            trial.Wait(ticks * 0.05);
            Interrupt(trial, interruption);

            trial.Wait(25, () =>
                Assert.False(
                    trial.Phase().IsIdle() && trial.Craft().Truth.Armed,
                    $"{trial.Phase()} though armed, cut short after {ticks} ticks"
                )
            );
        }
    }

    [Fact]
    public void A_mode_change_just_as_px4_arms_stops_the_motors_again()
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        trial.Command(CommandKind.Start);
        trial.Until(() => trial.Craft().Px4.Commander.Armed);
        trial.SelectMode(Px4Mode.Hold);
        trial.Wait(2);
        Assert.Equal(
            (false, Px4Mode.Hold, FlightPhase.Waiting),
            (trial.Craft().Truth.Armed, trial.Craft().Truth.Mode, trial.Phase())
        );
    }

    [Fact]
    public void A_craft_that_someone_else_arms_meanwhile_is_theirs()
    {
        using var trial = new Trial(Fleets.Text(robots: 1, more: "[gpio]\nbuzzer_pin = 4"));
        trial.Command(CommandKind.Start);
        trial.Wait(0.1);
        trial.Craft().FromGround(ScriptedPilot.NewWriter().Write(Mav.Command(1, MavCommand.ArmDisarm, 1)));
        trial.Wait(3);
        Assert.Equal((true, FlightPhase.HandedOver), (trial.Craft().Truth.Armed, trial.Phase()));
    }

    [Theory]
    [InlineData("")]
    [InlineData("[gpio]\nbuzzer_pin = 4")]
    public void Whoever_presses_the_button_has_five_seconds_to_get_clear(string gpio)
    {
        using var trial = new Trial(Fleets.Text(robots: 1, more: gpio));
        trial.Until(() => trial.Rig.ViewOf(0).Ready);

        trial.Agent().PressStartButton();

        trial.Wait(5, () => Assert.False(trial.Craft().Truth.Armed));
        trial.Until(() => trial.Craft().Truth.Armed, limitS: 1);
    }

    private static void Interrupt(Trial trial, string how)
    {
        switch (how)
        {
            case "mode":
                trial.SelectMode(Px4Mode.Land);
                break;
            case "land" or "hold":
                trial.Command(Enum.Parse<CommandKind>(how, ignoreCase: true));
                break;
            case "stop":
                trial.Agent().Suffer(FaultKind.AgentSigterm, active: true);
                break;
            case "stall":
                trial.Agent().Suffer(FaultKind.AgentStall, active: true);
                trial.Wait(0.6);
                trial.Agent().Suffer(FaultKind.AgentStall, active: false);
                break;
            default:
                trial.Craft().Wire.Unplugged = true;
                break;
        }
    }
}
