using OnboardConsensus.Mission.Flight;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>Surveys that outlast a craft or a battery.</summary>
public class SortieTests
{
    private static readonly string Three = Fleets.Level(side: 10, robots: 3) + "[markers]\non_pads = true\n";

    private static readonly string Batteries =
        Fleets.Level(side: 24, robots: 2)
        + "[markers]\non_pads = true\ndictionary = \"DICT_4X4_1000\"\n[safety]\nendurance_s = 125";

    [Theory]
    [InlineData("agent-kill@2:2")]
    [InlineData("radio-down@2:2")]
    public void The_sector_of_a_silent_craft_stays_closed_until_the_operator_retires_it(string fault)
    {
        FlightOptions flight = Fleets.Flight(Three, faults: fault);

        FlightResult unaided = VirtualRig.Fly(flight);
        FlightResult result = VirtualRig.Fly(flight with { Sorties = 2 });

        Assert.InRange(unaided.Robots[0].DecidedNodes, 30, 99);
        Assert.Equal((true, Verdict.Complete), (result.Succeeded, result.Claim.Verdict));
    }

    [Fact]
    public void An_agent_that_is_stopped_gives_its_sector_away_before_it_exits()
    {
        FlightResult result = VirtualRig.Fly(
            Fleets.Flight(Three, faults: "agent-sigterm@3:2") with
            {
                Radio = new(Loss: 0.3),
            }
        );

        Assert.True(result.Robots[1].Lost);
        Assert.Equal((true, Verdict.Complete), (result.Succeeded, result.Claim.Verdict));
    }

    [Fact]
    public void The_fleet_starts_without_a_retired_craft_and_takes_it_in_when_it_comes()
    {
        using var trial = new Trial(
            Fleets.Flight(Three.Replace("columns = 10", "columns = 20"), faults: "late-start@999:2")
        );
        trial.Wait(10);
        Assert.Contains("retire --robot 2", trial.Check("peers").Remedy);

        // The third craft has the word from the first.
        trial.Rig.Command(CommandKind.Retire, [1], about: 2);
        trial.Wait(3);
        trial.Command(CommandKind.Start, 1, 3);
        trial.Reach(FlightPhase.Surveying, id: 3);
        trial.Agent(2).Suffer(FaultKind.LateStart, active: true);
        trial.Until(() => trial.Rig.ViewOf(1).Ready);
        trial.Command(CommandKind.Continue, 2);
        trial.Reach(FlightPhase.Surveying, id: 2);

        Assert.Contains(FlightPhase.Surveying, new[] { trial.Phase(1), trial.Phase(3) });
        trial.Reach(FlightPhase.Landed, id: 2);
        Assert.Equal(Verdict.Complete, trial.Agent(2).Core.Maps.Assessment.Verdict);
    }

    [Fact]
    public void A_craft_that_is_heard_in_the_air_is_not_retired()
    {
        using Trial trial = new Trial(Three).Surveying();

        trial.Rig.Command(CommandKind.Retire, [1], about: 2);
        trial.Wait(0.2);

        Assert.Equal("retire: not_obeyed", trial.Events(EventKind.Command).Last().Text);
    }

    [Fact]
    public void A_craft_whose_radio_dies_as_it_is_started_does_not_arm()
    {
        using var trial = new Trial(Three);
        trial.Until(() => trial.Rig.ViewOf(0).Ready);

        trial.Agent().Suffer(FaultKind.RadioDown, active: true);
        trial.Agent().PressStartButton();
        trial.Wait(15, () => Assert.False(trial.Craft().Truth.Armed));

        Assert.True(trial.HasFault("airspace_not_free"));
    }

    [Fact]
    public void A_field_of_several_batteries_ends_complete_and_true()
    {
        string text = Batteries.Replace("endurance_s = 125", "endurance_s = 150");

        FlightResult result = VirtualRig.Fly(Fleets.Flight(text) with { Sorties = 8 });

        Assert.Equal((true, Verdict.Complete), (result.Succeeded, result.Claim.Verdict));
        Assert.InRange(result.Sorties, 2, 4);
    }

    [Fact]
    public void A_field_of_several_batteries_ends_complete_and_true_in_about_as_many_flights_as_was_forecast()
    {
        FlightOptions flight = Fleets.Flight(Batteries);
        int forecast = Forecast.Of(flight.Fleet).Sorties;

        FlightResult result = VirtualRig.Fly(flight with { Sorties = 8 });

        Assert.Equal((true, Verdict.Complete), (result.Succeeded, result.Claim.Verdict));
        Assert.InRange(forecast, 3, 4);
        Assert.InRange(result.Sorties, forecast - 1, forecast + 1);
    }

    [Fact]
    public void A_craft_whose_share_holds_no_marker_proves_its_camera_at_one_that_another_found()
    {
        FlightResult result = VirtualRig.Fly(Fleets.Flight(Fleets.Level(side: 10, robots: 2), features: [1, 41]));

        Assert.Equal((true, Verdict.Complete), (result.Succeeded, result.Claim.Verdict));
        Assert.Contains(result.Claim.Found, marker => marker.Observers.Contains(2));
    }

    [Theory]
    [InlineData(91)]
    [InlineData(127)]
    public void What_a_lost_craft_saw_before_it_read_any_marker_is_seen_again_or_listed_as_unknown(ulong seed)
    {
        FlightOptions flight = LevelCampaign.WithLosses(seed);

        FlightResult result = VirtualRig.Fly(flight);

        Assert.True(LevelCampaign.HasOutlasted(flight, result), result.Claim.Cause?.Text);
        Assert.Equal("behind_other_craft", Assert.Single(result.Claim.Unknown).Code);
    }

    [Theory]
    [InlineData(37)]
    [InlineData(122)]
    public void A_node_that_only_a_silent_craft_has_decided_is_listed_as_the_verdict_has_it(ulong seed)
    {
        FlightResult result = VirtualRig.Fly(LevelCampaign.WithLosses(seed));

        int node = Assert.Single(result.Claim.Unknown).Node;
        Assert.Contains(node, result.Robots.Single(robot => robot.Lost).Empty);
        Assert.Equal(Verdict.Incomplete, result.Claim.Verdict);
        Assert.Contains($"At node {node}:", result.Claim.Cause.Text);
    }

    [Fact]
    public void A_craft_with_too_little_charge_for_its_share_begins_with_the_far_ground()
    {
        string text = Fleets
            .Text(side: 8, robots: 1, mission: RecordTests.Recommended)
            .Replace("columns = 8", "columns = 40");
        double MeanColumn(int enduranceS)
        {
            FlightOptions flight = Fleets.Flight(text + $"[safety]\nendurance_s = {enduranceS}", features: [1]);
            int[] empty = VirtualRig
                .Fly(
                    flight with
                    {
                        Fleet = flight.Fleet with { Mission = flight.Fleet.Mission with { DurationS = 55 } },
                    }
                )
                .Robots[0]
                .Empty;
            return empty.Average(number => (number - 1) % 40);
        }

        Assert.InRange(MeanColumn(enduranceS: 2000), 0, 15);
        Assert.InRange(MeanColumn(enduranceS: 180), 22, 39);
    }
}
