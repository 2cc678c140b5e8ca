using OnboardConsensus.Ground.Verdicts;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>A first flight ends complete, a doubt is added to it, and the survey is continued.</summary>
public class EarlierDoubtTests
{
    private const int EmptyNode = 14;
    private static readonly string Two = Fleets.Text(
        side: 5,
        mission: Campaign.FieldKeys,
        more: "[markers]\non_pads = true"
    );

    [Theory]
    [InlineData(false, "complete")]
    [InlineData(true, "suspect")]
    public void A_doubt_about_the_view_falls_only_if_a_later_flight_sees_all_the_same(
        bool hadFalseMarker,
        string verdict
    )
    {
        using Trial trial = Flown();
        MapKeeper maps = trial.Agent(2).Core.Maps;
        maps.Note(Clue.CalibrationUnsure, "it may have looked elsewhere", doubt: true);
        if (hadFalseMarker)
        {
            maps.Locate(99, FoundMarker.At(40, new(2.1f, 0.7f), 0.02));
        }

        trial.PowerCycle(2);
        Assert.Equal(Verdict.Suspect, trial.Agent().Core.Maps.Assessment.Verdict);

        Continue(trial, 2);

        Assert.All(trial.Rig.Agents, agent =>
        {
            Assessment assessment = agent.Core.Maps.Assessment;
            Assert.Equal(verdict, Mission.Settings.Choices.NameOf(assessment.Verdict));
            Assert.Equal(hadFalseMarker, assessment.Warnings.Any(warning => warning.Code == "calibration_unsure"));
            Assert.Equal(hadFalseMarker ? 4 : 3, agent.Core.Maps.Findings.Markers.Length);
        });
    }

    [Fact]
    public void Another_craft_settles_what_a_lost_one_took_for_a_marker()
    {
        using Trial trial = Flown();
        trial.Agent().Core.Maps.NoteUnseen(EmptyNode, Obstacle.MarkerLike);
        trial.Wait(5);
        SavedMap lost = trial.Agent().Core.Maps.Snapshot();
        trial.Agent().Suffer(FaultKind.AgentKill, active: true);
        MapKeeper maps = trial.Agent(2).Core.Maps;
        Assert.Equal([new(EmptyNode + 1, "marker_like")], maps.Assessment.Unknown);

        Continue(trial, 2);

        Assert.Equal(Verdict.Complete, maps.Assessment.Verdict);
        Assert.Empty(FleetUnknown.Of(Fleets.Parse(Two), [lost, maps.Snapshot()]));
        Assert.Single(FleetUnknown.Of(Fleets.Parse(Two), [lost]));
    }

    private static Trial Flown()
    {
        var trial = new Trial(Two, features: [2, 13, 24]);
        trial.Surveying().Reach(FlightPhase.Landed).Reach(FlightPhase.Landed, id: 2);
        Assert.Equal(Verdict.Complete, trial.Agent().Core.Maps.Assessment.Verdict);
        return trial;
    }

    private static void Continue(Trial trial, byte id)
    {
        trial.Wait(5);
        trial.Command(CommandKind.Continue, id);
        trial.Reach(FlightPhase.Surveying, id).Reach(FlightPhase.Landed, id).Wait(3);
    }
}
