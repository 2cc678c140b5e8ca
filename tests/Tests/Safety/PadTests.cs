using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

/// <summary>In the pad frame, when a craft may take itself to be on its pad.</summary>
public class PadTests
{
    [Theory]
    [InlineData("autopilot")]
    [InlineData("both")]
    [InlineData("both, twice")]
    [InlineData("both, in the air")]
    public void A_craft_that_was_rebooted_in_the_field_waits_for_the_operators_word(string rebooted)
    {
        using Trial trial = InTheField(new World(), lands: rebooted != "both, in the air");
        if (rebooted == "autopilot")
        {
            trial.Craft().Px4.Reboot();
            trial.Wait(15);
        }
        else
        {
            trial.PowerCycle();
        }

        if (rebooted == "both, twice")
        {
            trial.PowerCycle();
        }

        Assert.Equal("preflight_failed", trial.Order(CommandKind.Start));
        Assert.Contains("on-pad --robot 1", trial.Check("pad").Remedy);

        Assert.Equal("accepted", trial.Order(CommandKind.OnPad));
        trial.PowerCycle();
        Assert.Equal("accepted", trial.Order(CommandKind.Start));
    }

    [Fact]
    public void Gps_tells_whether_it_has_been_carried_back()
    {
        using Trial trial = InTheField(new World { DriftM = 0.02 }, lands: true);
        trial.PowerCycle();
        Assert.Matches(@"GPS puts it [2-5]\.\d m from there", trial.Check("pad").Detail);

        Vector3 toPadM = trial.Craft().StandM - trial.Craft().Truth.PositionM;
        trial.Craft().Px4.EstimateOffsetM = new(toPadM.Y, toPadM.X, 0);
        trial.PowerCycle();
        Assert.True(trial.Agent().View().Ready);
    }

    [Fact]
    public void A_change_of_battery_on_the_pad_needs_no_word_and_a_flying_craft_takes_none()
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1)).Surveying();
        Assert.Equal(CommandAnswers.NotObeyed, trial.Order(CommandKind.OnPad));
        trial.Command(CommandKind.Land);
        trial.Reach(FlightPhase.Landed).PowerCycle();
        Assert.True(trial.Agent().View().Ready);
    }

    [Theory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(false, false)]
    public void An_agent_that_exits_at_the_landing_remembers_whether_that_was_on_the_pad(
        bool reachesPad,
        bool autopilotReboots
    )
    {
        using Trial trial = InTheField(new World(), lands: false);
        if (!reachesPad)
        {
            trial.Order(CommandKind.LandHere);
        }

        trial.Agent().Suffer(FaultKind.AgentSigterm, active: true);
        trial.Until(() => trial.Agent().Core.MayExit);
        if (autopilotReboots)
        {
            trial.PowerCycle();
        }
        else
        {
            trial.Agent().Suffer(FaultKind.AgentRestart, active: false);
            trial.Wait(12);
        }

        Assert.Equal(reachesPad ? "accepted" : "preflight_failed", trial.Order(CommandKind.Start));
    }

    private static Trial InTheField(World world, bool lands)
    {
        Trial trial = new Trial(Fleets.Flight(Fleets.Text(robots: 1)) with { World = world }).Surveying();
        trial.Until(() => trial.Craft().Truth.PositionM.X > 1);
        if (lands)
        {
            trial.Command(CommandKind.LandHere);
            trial.Reach(FlightPhase.Landed);
        }

        return trial;
    }
}
