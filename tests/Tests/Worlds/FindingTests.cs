using System.Numerics;
using System.Runtime.InteropServices;
using CsCheck;
using OnboardConsensus.Ground.Verdicts;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

public class FindingTests
{
    private static readonly Fleet Fleet = Fleets.Parse(Fleets.Text(side: 2, mission: RecordTests.Recommended));

    [Fact]
    public void Findings_merge_to_the_same_whatever_their_order_and_repeats() =>
        Property.ForAll(Gen.Select(Gen.Byte[1, 3], Gen.Int[0, 3], Gen.Int[0, 4]).Array[0, 30], rows =>
        {
            Finding[] findings =
            [
                .. rows.Select(row =>
                    Sighting(row.Item1, id: row.Item2, new Vector2(row.Item3 * 0.1f, row.Item1 * 0.05f)) with
                    {
                        Revision = row.Item3,
                    }
                ),
            ];
            string Content(FindingLog log) =>
                $"{log.Digest} {string.Join(' ', log.Markers.Select(marker => $"{marker.Id} {marker.CentreM()} {marker.SdM}"))}";
            Assert.Equal(
                Content(FindingLog.Of(Fleet, findings)),
                Content(FindingLog.Of(Fleet, [.. findings.Reverse(), .. findings]))
            );
        });

    [Fact]
    public void Two_craft_make_a_place_surer_and_one_craft_twice_does_not()
    {
        FoundMarker both = Assert.Single(
            FindingLog.Of(Fleet, [Sighting(1, 7, new(0, 0), sdM: 0.3), Sighting(2, 7, new(0.25f, 0), sdM: 0.4)]).Markers
        );
        Assert.Equal((0.09, 0.24), (both.PositionM[0], both.SdM));
        Assert.Equal(
            0.3,
            Assert
                .Single(
                    FindingLog
                        .Of(
                            Fleet,
                            [
                                Sighting(1, 7, new(0, 0), sdM: 0.3),
                                Sighting(1, 7, new(0, 0), sdM: 0.3) with
                                {
                                    Key = "again",
                                },
                            ]
                        )
                        .Markers
                )
                .SdM
        );
    }

    [Fact]
    public void Unsure_sightings_of_one_id_on_two_nodes_stay_two_markers() =>
        Assert.Equal(
            2,
            FindingLog
                .Of(Fleet, [Sighting(1, 7, new(0, 0), sdM: 0.3), Sighting(2, 7, new(0.7f, 0), sdM: 0.3)])
                .Markers.Length
        );

    [Theory]
    [InlineData("sound", "Complete", null)]
    [InlineData("one id twice", "Suspect", "id_on_two_nodes")]
    [InlineData("disputed", "Suspect", "craft_disagree")]
    [InlineData("marker on an empty node", "Suspect", "marker_unmapped")]
    [InlineData("a later release's doubt", "Suspect", "novelty")]
    [InlineData("looks without findings", "Suspect", "observer_unchecked")]
    [InlineData("a node short", "Incomplete", "nodes_unknown")]
    public void The_audit_holds_the_map_against_the_findings(string twist, string verdict, string cause)
    {
        FeatureMap map = Fleet.Method.NewMap(4);
        MapEntry[] entries =
        [
            new(0, 1, 2, 0, 7),
            new(1, 1, 0, 2, MapEntry.NoMarker),
            new(2, 1, 0, 2, MapEntry.NoMarker),
            twist switch
            {
                "one id twice" => new(3, 2, 2, 0, 7),
                "looks without findings" => new(3, 3, 0, 2, MapEntry.NoMarker),
                "a node short" => new(3, 1, 0, 1, MapEntry.NoMarker),
                _ => new(3, 1, 0, 2, MapEntry.NoMarker),
            },
            new(0, 2, 0, (byte)(twist == "disputed" ? 6 : 0), MapEntry.NoMarker),
        ];
        Array.ForEach(entries, map.Merge);
        var findings = FindingLog.Of(
            Fleet,
            [
                Sighting(1, 7, default),
                twist switch
                {
                    "one id twice" => Sighting(2, 7, new(0.7f)),
                    "marker on an empty node" => Sighting(2, 8, new(0.7f)),
                    "a later release's doubt" => new Finding(2, "x", 0, "novelty") { Text = "something", Doubt = true },
                    _ => null,
                },
            ]
        );

        Assessment assessment = new MapAudit(Fleet, 1, map, findings).Assess();

        Assert.Equal((verdict, cause), ($"{assessment.Verdict}", assessment.Cause?.Code));
    }

    [Fact]
    public void A_node_that_only_an_unproven_camera_saw_is_unknown_if_a_proven_one_finds_it_hidden()
    {
        var unproven = new MapEntry(3, 2, 0, 2, MapEntry.NoMarker);
        var remark = new Finding(2, "x", 0, "frame_unverified") { Text = "it has no pad marker" };
        var hidden = new Finding(1, "4", 0, "node_unseen") { Unseen = new(4, "behind_other_craft") };

        Assert.Equal("camera_unproven", Audit(unproven, remark).Cause.Code);
        Assert.Equal([hidden.Unseen], Audit(unproven, remark, hidden).Unknown);
        Assert.Equal(Verdict.Complete, Audit(unproven, remark, hidden, Sighting(2, 7, default)).Verdict);
    }

    [Theory]
    [InlineData(7, 0.04f, 0.2, "Complete")]
    [InlineData(7, 0.04f, 0.03, "Suspect")]
    [InlineData(7, 0.34f, 0.051, "Suspect")]
    [InlineData(8, 0.04f, 0.2, "Suspect")]
    public void A_lost_crafts_doubt_of_a_markers_node_falls_only_if_another_saw_that_marker_better(
        int named,
        float offM,
        double sdM,
        string verdict
    )
    {
        var doubt = new Finding(2, "x", 0, "marker_off_node")
        {
            Text = $"marker {named} lies off its node",
            Doubt = true,
        };

        Assessment assessment = Audit(new(3, 1, 0, 2, MapEntry.NoMarker), doubt, Sighting(2, 7, new(offM, 0), sdM));

        Assert.Equal(verdict, $"{assessment.Verdict}");
    }

    [Fact]
    public void A_peers_looks_are_taken_only_with_all_of_its_findings()
    {
        using var trial = new Trial(Fleets.Text(side: 6, mission: RecordTests.Recommended));
        trial.Agent(2).Suffer(FaultKind.AgentKill, active: true);
        void Hear(uint from, params Finding[] findings)
        {
            byte[] json = FindingsHeader.Pack(findings).Json;
            var header = new FindingsHeader(Held: 0, Version: 2, Digest: 99, from, (ushort)json.Length);
            var status = new PeerStatus
            {
                Phase = FlightPhase.Surveying,
                Bits = StatusBits.Meeting,
                RunId = 5,
                Map = new MapCursor(1, 1),
                ChangesTo = 1,
            };
            trial
                .Agent(1)
                .Hear(
                    2,
                    7,
                    PeerMessageType.StatusWithFindings,
                    [
                        .. MemoryMarshal.AsBytes([header]),
                        .. json,
                        .. status.Write([new MapEntry(35, 2, 0, 5, MapEntry.NoMarker)], new byte[100]),
                    ]
                );
            trial.Wait(0.1);
        }

        Hear(0, Sighting(2, 7, default));
        Assert.Empty(trial.Agent(1).Core.Maps.Map.Entries());

        Hear(1, new Finding(2, "x", 0, "marker_size") { Text = "too small", Doubt = true });
        Assert.Equal(
            (1, Verdict.Suspect),
            (trial.Agent(1).Core.Maps.Map.Entries().Count(), trial.Agent(1).Core.Maps.Assessment.Verdict)
        );
    }

    [Fact]
    public void Doubts_and_places_outlast_a_restart_and_reach_a_craft_that_never_flew()
    {
        FlightOptions options = Fleets.Flight(
            Fleets.Text(mission: RecordTests.Recommended, durationS: 60),
            features: [6, 7]
        );
        using var trial = new Trial(
            options with
            {
                World = new World { MarkersAtM = [new(0.7f, 0.7f), new(1.4f, 1.03f)] },
                Radio = new(Loss: 0.3),
            }
        );
        trial.Command(CommandKind.Start, 1);
        trial.Reach(FlightPhase.Landed).Agent(1).Suffer(FaultKind.AgentRestart, active: false);

        Assert.All(trial.Rig.Agents, agent =>
            Assert.Equal(
                ("marker_off_node", 1),
                (agent.Core.Maps.Assessment.Cause.Code, agent.Core.Maps.Assessment.Cause.Robot)
            )
        );
        Assert.All(trial.Rig.Agents, agent =>
            Assert.Equal([6, 7], agent.Core.Maps.Findings.Markers.Select(marker => marker.Id).Distinct())
        );
    }

    [Theory]
    [InlineData("", "1:7 2:8 3:9 5:9", true)]
    [InlineData("", "1:7 2:8 3:9 5:7 6:8 7:9 by two", true)]
    [InlineData("", "1:7 2:8 3:9 5:7 6:8 7:9", false)]
    [InlineData("", "1:7 4:7", false)]
    [InlineData("repeat_ids = true", "1:7 2:8 3:9 5:9", false)]
    public void A_duplicate_does_not_excuse_itself_by_making_more_markers_than_ids(
        string key,
        string laid,
        bool isDoubted
    )
    {
        Fleet fleet = Fleets.Parse(
            Fleets.Text(mission: RecordTests.Recommended, more: $"[markers]\nids = [7, 8, 9]\n{key}")
        );
        IEnumerable<Finding> sightings = laid.Split(' ')
            .Where(word => word.Contains(':'))
            .Select(
                (word, index) =>
                    Sighting(
                        (byte)(laid.EndsWith("by two", StringComparison.Ordinal) ? 1 + (index / 3) : 1),
                        word[2] - '0',
                        fleet.Grid.PositionM(word[0] - '1')
                    ) with
                    {
                        Key = word,
                    }
            );
        Assessment assessment = new MapAudit(
            fleet,
            1,
            fleet.Method.NewMap(16),
            FindingLog.Of(fleet, sightings)
        ).Assess();
        Assert.Equal(isDoubted, assessment.Cause.Code == "id_on_two_nodes");
    }

    [Theory]
    [InlineData("suspect, and never heard", "Complete", "7", "markers_left_out")]
    [InlineData("suspect after its looks were shared", "Suspect", "7 8", "marker_size")]
    [InlineData("sound, and never heard", "Suspect", "7 8", "marker_unmapped")]
    public void The_survivors_verdict_speaks_for_every_marker_that_is_listed_with_it(
        string lostCraft,
        string verdict,
        string ids,
        string code
    )
    {
        bool isSuspect = lostCraft.StartsWith("suspect", StringComparison.Ordinal);
        int[][] looks =
        [
            [1, 1, 3, 0, 7],
            [2, 1, 0, 3, -1],
            [3, 1, 0, 3, -1],
            [4, lostCraft.Contains("shared") ? 2 : 1, 0, 3, -1],
        ];
        var survivor = new SavedMap(
            1,
            1,
            0,
            0,
            5,
            2,
            2,
            [1],
            [2, 3, 4],
            looks,
            Verdict: Verdict.Complete,
            Findings: [Sighting(1, 7, default)]
        );
        var doubt = new Finding(2, "x", 0, "marker_size") { Text = "too small", Doubt = true };
        SavedMap lost = survivor with
        {
            Robot = 2,
            Verdict = isSuspect ? Verdict.Suspect : Verdict.Incomplete,
            Findings = [Sighting(2, 8, new(0.7f, 0)), .. isSuspect ? new[] { doubt } : []],
        };

        var result = FleetResult.Of(Fleet, [survivor, lost], lost: [2]);

        Assert.Equal(
            (verdict, ids, code),
            ($"{result.Verdict}", string.Join(' ', result.Found.Select(marker => marker.Id)), result.Warnings[0].Code)
        );
    }

    private static Assessment Audit(MapEntry last, params Finding[] findings)
    {
        FeatureMap map = Fleet.Method.NewMap(4);
        Array.ForEach(
            [new(0, 1, 2, 0, 7), new(1, 1, 0, 2, MapEntry.NoMarker), new(2, 1, 0, 2, MapEntry.NoMarker), last],
            map.Merge
        );
        return new MapAudit(Fleet, 1, map, FindingLog.Of(Fleet, [Sighting(1, 7, default), .. findings])).Assess();
    }

    private static Finding Sighting(byte observer, int id, Vector2 atM, double sdM = 0.05) =>
        new(observer, $"{id}", 0, "marker") { Marker = FoundMarker.At(id, atM, sdM) };
}
