using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>Which flying of the mission a map belongs to.</summary>
public class RunTests
{
    /// <summary>Run ids are random, so several seeds give both a higher and a lower new one.</summary>
    public static MatrixTheoryData<string, ulong> Leftovers => new(["handed over", "returning"], [1, 2, 3, 4]);

    [Theory]
    [MemberData(nameof(Leftovers))]
    public void A_new_start_never_inherits_the_map_of_a_craft_still_up_from_the_last(string state, ulong seed)
    {
        using var trial = new Trial(Fleets.Text(side: 5, mission: RecordTests.Recommended), seed, features: [7, 19]);
        trial.Command(CommandKind.Start);
        trial.Reach(state == "returning" ? FlightPhase.Returning : FlightPhase.Descending, 2);
        if (state == "returning")
        {
            trial.Command(CommandKind.Hold, 2);
        }
        else
        {
            trial.SelectMode(Px4Mode.Hold, 2);
        }

        trial.Until(() => trial.Agent(1).View().Ready);
        uint lastRun = trial.Agent(2).Core.Maps.RunId;

        trial.Command(CommandKind.Start, 1);
        trial.Reach(FlightPhase.Surveying).Wait(3);

        Assert.DoesNotContain(trial.Agent(1).Core.Maps.Map.Entries(), entry => entry.Observer == 2);
        Assert.Equal((lastRun, FlightPhase.Surveying), (trial.Agent(2).Core.Maps.RunId, trial.Phase()));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_start_joins_a_survey_that_is_under_way_unless_its_map_is_already_complete(bool complete)
    {
        using var trial = new Trial(Fleets.Text(mission: RecordTests.Recommended));
        trial.Agent(2).Suffer(FaultKind.AgentKill, active: true);
        foreach (StatusBits bits in new[] { StatusBits.None, complete ? StatusBits.Complete : StatusBits.None })
        {
            var status = new PeerStatus
            {
                Phase = FlightPhase.Surveying,
                Bits = bits,
                RunId = uint.MaxValue,
            };
            trial.Agent(1).Hear(2, 7, PeerMessageType.Status, status.Write([], new byte[100]));
            trial.Wait(0.1);
        }

        trial.Command(CommandKind.Start, 1);
        trial.Reach(FlightPhase.Climbing);

        Assert.Equal(!complete, trial.Agent(1).Core.Maps.RunId == uint.MaxValue);
    }

    [Fact]
    public void A_map_that_a_first_release_peer_carries_into_this_run_from_its_last_is_not_taken()
    {
        using Trial trial = new Trial(Fleets.Text(side: 6, mission: RecordTests.Recommended));
        trial.Agent(2).Suffer(FaultKind.AgentKill, active: true);
        void Hear(FlightPhase phase, uint runId, uint epoch)
        {
            var status = new PeerStatus
            {
                Phase = phase,
                Bits = StatusBits.Meeting,
                RunId = runId,
                Map = new MapCursor(epoch, 1),
                ChangesTo = 1,
            };
            trial
                .Agent(1)
                .Hear(2, 7, PeerMessageType.Status, status.Write([new MapEntry(35, 2, 5, 0, 9)], new byte[100]));
            trial.Wait(0.1);
        }

        Hear(FlightPhase.HandedOver, runId: 1, epoch: 1);
        trial.Command(CommandKind.Start, 1);
        trial.Reach(FlightPhase.Climbing);
        Hear(FlightPhase.HandedOver, trial.Agent(1).Core.Maps.RunId, epoch: 1);
        Hear(FlightPhase.Landed, trial.Agent(1).Core.Maps.RunId, epoch: 1);
        Assert.Empty(trial.Agent(1).Core.Maps.Map.Entries());

        Hear(FlightPhase.Landed, trial.Agent(1).Core.Maps.RunId, epoch: 2);
        Assert.Single(trial.Agent(1).Core.Maps.Map.Entries());
    }

    [Fact]
    public void Craft_that_were_started_apart_come_to_share_one_run_and_keep_what_they_have_seen()
    {
        using var trial = new Trial(Fleets.Text(side: 12, mission: RecordTests.Recommended));
        trial.Agent(2).Suffer(FaultKind.RadioDown, active: true);
        trial.Command(CommandKind.Start, 1);
        trial.Command(CommandKind.Start, 2);
        trial.Wait(15);
        MapEntry[] seenApart = [.. trial.Rig.Agents.SelectMany(agent => agent.Core.Maps.Map.Entries())];

        trial.Agent(2).Suffer(FaultKind.RadioDown, active: false);
        trial.Wait(3);

        Assert.Equal([1, 2], seenApart.Select(entry => (int)entry.Observer).Distinct());
        Assert.All(trial.Rig.Agents, agent =>
            Assert.Empty(
                seenApart
                    .Select(entry => (entry.Node, entry.Observer))
                    .Except(agent.Core.Maps.Map.Entries().Select(entry => (entry.Node, entry.Observer)))
            )
        );
    }
}
