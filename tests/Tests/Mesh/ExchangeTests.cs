using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public class ExchangeTests
{
    [Fact]
    public void Meetings_pass_features_on_with_half_of_all_messages_lost()
    {
        FlightOptions options = Fleets.Flight(Fleets.Text(side: 6, durationS: 3000), features: [1, 6, 31, 36]) with
        {
            Radio = new(Loss: 0.5),
        };
        using var rig = new VirtualRig(options);
        Assert.True(new FlightDirector(options, rig).Fly(stopping: TestContext.Current.CancellationToken).Succeeded);
        Assert.Contains(rig.Agents, agent =>
            agent
                .Events.Where(each => each is { Kind: EventKind.Observed, MarkerId: not null })
                .DistinctBy(each => each.Node)
                .Count() < 4
        );
    }

    [Fact]
    public void A_restarted_agent_and_a_late_joiner_catch_up() =>
        Assert.True(
            VirtualRig
                .Fly(
                    Fleets.Flight(
                        Fleets.Text(side: 6, robots: 3, mission: "range = \"mesh\""),
                        features: [8, 17, 36],
                        faults: ["agent-restart@3+20:1", "late-start@40:3"]
                    )
                )
                .Succeeded
        );

    [Fact]
    public void A_saved_map_is_resumed_only_for_its_own_mission_and_an_unreadable_one_is_kept()
    {
        using var folder = new TempFolder();
        VirtualRig.Fly(Fleets.Flight(Fleets.Text(robots: 1), features: [6]) with { OutFolder = folder.Path });
        var records = new RecordFolder(folder.Path, 1);
        SavedMap Resume(string fleet) => records.Resume(Fleets.Parse(fleet), _ => { });

        Assert.Equal([6], Resume(Fleets.Text(robots: 1)).Occupied);
        Assert.Empty(Resume(Fleets.Text(robots: 1, mission: "name = \"tomorrow\"")).Entries);
        Assert.Null(Resume(Fleets.Text(robots: 1, grid: "heading_deg = 5")));

        string future = File.ReadAllText(records.MapPath).Replace("\"format\":1", "\"format\":2");
        File.WriteAllText(records.MapPath, future);
        Assert.Null(Resume(Fleets.Text(robots: 1)));
        Assert.Equal(future, File.ReadAllText(Assert.Single(Directory.GetFiles(records.Path, "map.json*"))));
    }

    [Fact]
    public void A_craft_left_on_the_ground_drops_its_old_map_when_the_others_fly_a_new_run()
    {
        using Trial trial = new Trial(Fleets.Text(), features: [.. Enumerable.Range(1, 16)]).Surveying();
        trial.Wait(10);
        trial.Command(CommandKind.Land);
        trial.Until(() => trial.Rig.Agents.All(agent => agent.View().Ready));
        Assert.NotEqual(0, trial.Agent(2).Core.Maps.Map.Occupied.Count);

        trial.Command(CommandKind.Start, 1);
        trial.Wait(3);

        Assert.Equal(
            (0, trial.Agent(1).Core.Maps.RunId),
            (trial.Agent(2).Core.Maps.Map.Occupied.Count, trial.Agent(2).Core.Maps.RunId)
        );
    }

    [Fact]
    public void A_command_and_its_answer_are_relayed_and_an_old_or_repeated_one_does_nothing()
    {
        using Trial trial = new Trial(Fleets.Text(robots: 3)).Surveying();
        void ViaRobotOne(CommandKind kind, uint sequence, ushort attempt, ulong ticket)
        {
            var command = new OperatorCommand(Origin: 77, sequence, attempt, kind, Target: 3, ticket, 0);
            trial.Agent(1).Hear(PeerHeader.Observer, 77, PeerMessageType.Command, WireStruct.BytesOf(in command));
            trial.Wait(0.3);
        }

        ViaRobotOne(CommandKind.Hold, sequence: 5, attempt: 1, ticket: 0);
        ViaRobotOne(CommandKind.Hold, sequence: 5, attempt: 2, ticket: 0);
        ViaRobotOne(CommandKind.Resume, sequence: 4, attempt: 3, trial.Agent(3).Nonce);
        ViaRobotOne(CommandKind.Resume, sequence: 6, attempt: 4, ticket: 123);

        Assert.Equal(
            ["start: accepted", "hold: accepted"],
            trial.Events(EventKind.Command, 3).Select(each => each.Text)
        );
        Assert.True(trial.Agent(3).Core.Flight.Holding && !trial.Agent(1).Core.Flight.Holding);
    }

    [Fact]
    public void A_stale_position_is_never_given_out_and_a_silent_peer_times_out()
    {
        Fleet fleet = Fleets.Parse(Fleets.Text());
        var peers = new PeerTable(fleet, fleet.Robots[0], PlanTerms.Of(fleet), new Timeouts(1));
        peers.All[0].Hear(new PeerStatus { Bits = StatusBits.Located }, sentAtS: 10, timely: true);
        Assert.Equal(
            (true, false),
            (peers.TryLocate(peers.All[0], 10.9, out _), peers.TryLocate(peers.All[0], 11.1, out _))
        );
        Assert.Equal((true, false), (peers.IsHeard(peers.All[0], 14.9), peers.IsHeard(peers.All[0], 15.1)));
    }

    [Fact]
    public void Sixty_four_robots_on_the_largest_grid_are_accepted_and_one_more_is_refused()
    {
        Assert.Equal(64, Fleets.Parse(Fleets.Text(side: 128, robots: 64)).Robots.Count);
        Assert.Contains(
            "the limit is 64",
            Assert.Throws<InputException>(() => Fleets.Parse(Fleets.Text(robots: 65))).Message
        );
    }

    [Theory]
    [InlineData("paper.toml")]
    [InlineData("field.toml")]
    public void Mutated_peer_messages_and_mavlink_bytes_cause_no_crash(string example)
    {
        using var fuzzer = new Fuzzer(Paths.Root, example, seed: 1);
        fuzzer.PeerMessages(30_000);
        fuzzer.MavlinkBytes(30_000);
        Assert.InRange(fuzzer.Delivered, 30_000, 60_000);
    }
}
