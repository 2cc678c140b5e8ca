using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>Which survey a start continues, and what becomes of the one that it replaces.</summary>
public class SurveyTests
{
    private static readonly string Text = Fleets.Text(
        side: 9,
        mission: $"{RecordTests.Recommended}\nstart = \"offboard\""
    );

    public static MatrixTheoryData<string, byte> Starts => new(["continue", "button", "pilot"], [1, 2]);

    /// <param name="id">1 has flown the survey so far, and 2 is a spare that was switched off meanwhile.</param>
    [Theory]
    [MemberData(nameof(Starts))]
    public void A_start_that_does_not_ask_for_a_new_survey_continues_the_fleets(string how, byte id)
    {
        using Trial trial = PartlyFlown(out uint runId, out int[] decided);
        if (how == "continue")
        {
            trial.Command(CommandKind.Continue, id);
        }
        else if (how == "button")
        {
            trial.Agent(id).PressStartButton();
        }
        else
        {
            trial.FlyUp(0.7f, id);
            trial.Wait(2);
            trial.SelectMode(Px4Mode.Offboard, id);
        }

        trial.Reach(FlightPhase.Surveying, id).Wait(1);
        Assert.All(trial.Rig.Agents, agent => AssertHolds(agent, runId, decided));
    }

    [Fact]
    public void A_start_that_px4_refuses_replaces_nothing()
    {
        using Trial trial = PartlyFlown(out uint runId, out int[] decided);
        trial.Command(CommandKind.Start, 1);
        trial.Reach(FlightPhase.Arming).Craft().Px4.Commander.Defect = new("check_system_safety_button", Component: 20);
        trial.Wait(8);
        Assert.True(trial.HasFault("px4_refused"));
        AssertHolds(trial.Agent(), runId, decided);
    }

    [Fact]
    public void The_button_begins_anew_once_the_survey_is_complete_and_keeps_that_one()
    {
        using var trial = new Trial(Fleets.Text(robots: 1, mission: RecordTests.Recommended));
        trial.Agent().PressStartButton();
        uint first = trial.Reach(FlightPhase.Landed).Agent().Core.Maps.RunId;
        trial.PowerCycle();
        trial.Agent().PressStartButton();
        MapKeeper maps = trial.Reach(FlightPhase.Climbing).Agent().Core.Maps;
        Assert.Equal(
            (0, first, 16),
            (maps.Map.Decided.Count, maps.Kept.Single().RunId, maps.Kept.Single().DecidedNodes)
        );
    }

    [Fact]
    public void A_craft_that_is_arming_on_an_old_survey_brings_none_of_it_into_the_one_being_flown()
    {
        using Trial trial = PartlyFlown(out uint runId, out _);
        trial.Agent().Suffer(FaultKind.RadioDown, active: true);
        trial.Command(CommandKind.Start, 2);
        trial.Reach(FlightPhase.Surveying, 2).Command(CommandKind.Continue, 1);
        trial.Reach(FlightPhase.Arming).Agent().Suffer(FaultKind.RadioDown, active: false);
        trial.Reach(FlightPhase.Climbing).Wait(1);
        Assert.All(trial.Rig.Agents, agent =>
            Assert.DoesNotContain(agent.Core.Maps.Map.Entries(), entry => entry.Observer == 1)
        );
        Assert.Equal(runId, trial.Agent().Core.Maps.Kept.Single().RunId);
    }

    [Theory]
    [InlineData("5 5 7", "", "5")]
    [InlineData("5 5 7", "5", "7")]
    [InlineData("5 7", "", "5 7")]
    [InlineData("5e 5e 7 0", "", "7")]
    [InlineData("5 5 7ef", "7", "7")]
    [InlineData("0 0", "", "")]
    public void The_fleets_survey_is_the_one_flown_or_else_the_latest_that_most_craft_hold(
        string held,
        string replaced,
        string expected
    )
    {
        IEnumerable<PeerStatus> crafts = held.Split(' ')
            .Select(word => new PeerStatus
            {
                RunId = (uint)(word[0] - '0'),
                Map = new MapCursor(1, word.Contains('e') ? 0u : 9),
                Phase = word.Contains('f') ? FlightPhase.Climbing : FlightPhase.Landed,
            });
        Assert.Equal(
            expected,
            string.Join(' ', FleetSurvey.Likeliest(crafts, [.. replaced.Select(digit => (uint)(digit - '0'))]))
        );
    }

    [Fact]
    public void The_disk_keeps_a_map_that_another_run_or_another_fleet_file_replaces()
    {
        using var temp = new TempFolder();
        var folder = new RecordFolder(temp.Path, 1);
        Fleet fleet = Fleets.Parse(Text);
        SavedMap Map(uint runId, params int[] nodes) =>
            new(
                1,
                1,
                fleet.Identity.MissionId,
                fleet.Identity.GridId,
                runId,
                9,
                9,
                nodes,
                [],
                [.. nodes.Select(node => new[] { node, 1, 3, 0, 7 })]
            );
        var store = new MapStore(folder, folder.BeginRecord(1 << 20));
        List<RecalledMap> recalled = [];

        store.Save(Map(5, 1));
        store.Save(Map(5, 1, 2));
        store.Save(Map(6, 3));
        store.Recall(5, recalled.Add);
        store.Recall(6, recalled.Add);
        store.Recall(7, recalled.Add);
        store.Save(Map(5, 9));
        store.Save(Map(0) with { GridId = 1 });
        store.Flush();

        Assert.Equal(
            [
                [1, 2],
                [3],
                null,
            ],
            recalled.Select(each => each.Map?.Occupied)
        );
        Assert.Equal([new(5, 2, 2), new(6, 1, 1)], folder.KeptSurveys(fleet).OrderBy(each => each.RunId));
        Assert.Empty(folder.KeptSurveys(Fleets.Parse(Fleets.Text())));
    }

    private static void AssertHolds(VirtualAgent agent, uint runId, int[] decided)
    {
        Assert.Equal(runId, agent.Core.Maps.RunId);
        Assert.Empty(decided.Except(agent.Core.Maps.Map.Decided.ToNumbers()));
    }

    private static Trial PartlyFlown(out uint runId, out int[] decided)
    {
        var trial = new Trial(Text);
        trial.Agent(2).Suffer(FaultKind.AgentKill, active: true);
        trial.Command(CommandKind.Start, 1);
        trial.Until(() => trial.Agent().Core.Maps.Map.Decided.Count > 30);
        trial.Command(CommandKind.Land, 1);
        trial.Reach(FlightPhase.Landed).Agent(2).Suffer(FaultKind.AgentRestart, active: false);
        trial.PowerCycle();
        (runId, decided) = (trial.Agent().Core.Maps.RunId, trial.Agent().Core.Maps.Map.Decided.ToNumbers());
        Assert.InRange(decided.Length, 30, 60);
        Assert.Equal(0u, trial.Agent(2).Core.Maps.RunId);
        return trial;
    }
}
