using System.Text;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public class PlanExchangeTests
{
    private static readonly string Text = Fleets.Text(
        side: 8,
        mission: "walk = \"informed\"\nfusion = \"evidence\"\nrange = \"node\"\nsensing = \"footprint\""
    );

    [Theory]
    [InlineData("informed", "uniform", "walk is uniform there and informed here")]
    [InlineData("range = \"node\"", "range = 2", "range is 2 there and node here")]
    [InlineData("footprint", "node", "sensing is node there")]
    [InlineData("altitude_m = 2", "altitude_m = 2.5", "altitudes or pads are not the same")]
    [InlineData("[mission]", "[safety]\nseparation_m = 0.3\n[mission]", "separation_m is 0.3 there and 0.5 here")]
    [InlineData("[mission]", "[safety]\nfence_margin_m = 3\n[mission]", "fence_margin_m is 3 there")]
    [InlineData("[mission]", "[safety]\nspeed_m_s = 3\n[mission]", "speed_m_s is 3 there")]
    [InlineData("[mission]", "[camera]\nfov_deg = 100\n[mission]", "the cameras' views are not the same")]
    public void Craft_that_plan_differently_both_refuse_until_the_file_is_mended(string from, string to, string named)
    {
        FlightOptions options = Fleets.Flight(Text) with
        {
            OtherFleets = new() { [2] = Fleets.Parse(Text.Replace(from, to)) },
            Radio = new(Loss: 0.3),
        };
        using var trial = new Trial(options);
        trial.Command(CommandKind.Start);
        trial.Wait(3);
        Assert.Contains(named, Peers(trial).Detail);
        Assert.All(trial.Rig.Agents, agent =>
            Assert.Equal("preflight_failed", agent.Events.Last(each => each.Kind == EventKind.Command).Code)
        );

        options.OtherFleets.Clear();
        trial.Agent(2).Suffer(FaultKind.AgentRestart, active: false);
        trial.Until(() => trial.Rig.Agents.All(agent => agent.View().Ready), 15);
    }

    [Fact]
    public void A_craft_does_not_join_a_flight_that_was_planned_differently()
    {
        using var trial = new Trial(
            Fleets.Flight(Text, faults: "late-start@9:1") with
            {
                OtherFleets = new() { [2] = Fleets.Parse(Text.Replace("informed", "uniform")) },
            }
        );
        trial.Command(CommandKind.Start, 2);
        trial.Reach(FlightPhase.Surveying, 2).Agent(1).Suffer(FaultKind.LateStart, active: true);
        trial.Wait(9);
        Assert.Equal(CheckLevel.Fail, Peers(trial).Level);
    }

    [Fact]
    public void Craft_that_started_out_of_earshot_with_different_files_go_home_when_they_hear_each_other()
    {
        string text = Fleets.Text(side: 8);
        string swapped = text.Replace("altitude_m = 1", "altitude_m = 3").Replace("altitude_m = 2", "altitude_m = 1");
        using var trial = new Trial(
            Fleets.Flight(text, faults: "late-start@9:2") with
            {
                OtherFleets = new() { [2] = Fleets.Parse(swapped) },
            }
        );
        trial.Agent(2).Suffer(FaultKind.RadioDown, active: true);
        trial.Agent(2).Suffer(FaultKind.LateStart, active: true);
        trial.Wait(9);
        trial.Surveying().Agent(2).Suffer(FaultKind.RadioDown, active: false);
        trial.Wait(3);
        Assert.Equal((true, true), (trial.HasFault("fleet_differs", 1), trial.HasFault("fleet_differs", 2)));
    }

    [Theory]
    [InlineData(null, "Warn")]
    [InlineData("not json", "Warn")]
    [InlineData("""{"planner":"1","a_later_term":"x"}""", "Pass")]
    [InlineData("""{"planner":"2"}""", "Fail")]
    public void Only_the_terms_that_both_name_are_compared_and_no_plan_is_no_pass(string plan, string level)
    {
        using var trial = new Trial(Text);
        trial.Agent(2).Suffer(FaultKind.AgentKill, active: true);
        trial.Wait(2, () =>
        {
            trial.Agent(1).Hear(2, 7, PeerMessageType.Status, new PeerStatus().Write([], new byte[100]));
            trial
                .Agent(1)
                .Hear(
                    2,
                    7,
                    plan is null ? (PeerMessageType)200 : PeerMessageType.Plan,
                    Encoding.UTF8.GetBytes(plan ?? "a later message")
                );
        });
        Assert.Equal(level, $"{Peers(trial).Level}");
    }

    private static CheckResult Peers(Trial trial) =>
        trial.Agent().Core.Preflight.Results.Single(check => check.Name == "peers");
}
