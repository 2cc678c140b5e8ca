using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

[Collection(nameof(RealTime))]
public class LiveMeshTests
{
    [Fact]
    public void Agents_in_their_own_namespaces_reach_the_true_map_through_loss_a_partition_a_late_joiner_and_a_restart()
    {
        Assert.SkipUnless(
            NetworkNamespace.IsAvailable && File.Exists("/dev/net/tun"),
            "Network namespaces need root or user namespaces, and /dev/net/tun."
        );
        using var folder = new TempFolder();
        string fleet = folder.Write(
            "fleet.toml",
            Fleets.Text(
                side: 9,
                robots: 3,
                mission: "walk = \"informed\"\nfusion = \"evidence\"\nrange = \"mesh\"",
                more: "[camera]\nrate_hz = 15"
            )
        );

        // At twice real time, 120 simulated seconds are a partition of 60 real ones. Robot 3 is still climbing at its
        // restart, so it comes down on its pad and hides no node. It never flies again.
        JsonNode result = Programs
            .Sim(
                "fly",
                fleet,
                "--namespaces",
                "--loss",
                "0.3",
                "--speed",
                "2",
                "--features",
                "5,13,41,77,81",
                "--out",
                folder["out"],
                "--json",
                "--fault",
                "radio-down@10+120:2",
                "--fault",
                "agent-restart@4+10:3",
                "--fault",
                "late-start@30:1"
            )
            .Expect(0)
            .Json;

        Assert.Equal("complete", (string)result["verdict"]);
        Assert.All(result["robots"].AsArray(), robot =>
            Assert.Equal("[5,13,41,77,81] false", $"{robot["occupied"].ToJsonString()} {robot["lost"]}")
        );
        Assert.DoesNotContain("\"observed\"", File.ReadAllText(folder["out/robot-3/0002/events.jsonl"]));
        Assert.Matches("robot 1 heard", File.ReadAllText(folder["out/robot-2.log"]));
        Assert.All(new[] { 1, 3 }, id =>
            Assert.Contains(RecordFolder.ReadMap(folder[$"out/robot-{id}/map.json"]).Entries, entry => entry[1] == 2)
        );
    }

    [Fact]
    public void The_python_listener_on_libzmq_verifies_and_decodes_a_flight_and_hears_nothing_with_another_key()
    {
        using LiveFleet fleet = new LiveFleet(
            Fleets.Flight(Fleets.Text(side: 2, robots: 1), features: [1, 2, 3, 4]) with
            {
                Speed = 5,
            }
        ).Ready();
        JsonNode ids = Programs.Agent("config", "--config", fleet.Rig.FleetPath, "--json").Json;
        Programs.Ground("keygen", "--out", fleet.Folder["other.key"]).Expect(0);
        Child Listen(string key) =>
            new(
                [
                    "/usr/bin/python3",
                    Paths.Example("listen.py"),
                    $"tcp://127.0.0.1:{fleet.Port()}",
                    key,
                    $"{ids["mission_id"]}",
                    $"{ids["grid_id"]}",
                ],
                fleet.Folder[$"{Path.GetFileName(key)}.log"]
            );
        using Child listener = Listen(fleet.Rig.Fleet.Mesh.KeyPath),
            outsider = Listen(fleet.Folder["other.key"]);

        Programs.Ground("start", "--config", fleet.Rig.FleetPath).Expect(0);
        Programs.Await(
            () => listener.LastLine.Contains("\"sighted\": [1, 2, 3, 4]") && fleet.Rejected().ContainsKey("wrong_key"),
            "the listener's map"
        );

        JsonNode line = JsonNode.Parse(listener.LastLine);
        Assert.Equal((1, "surveying"), ((int)line["robot"], (string)line["phase"]));
        Assert.InRange((double)line["position_m"][2], 0.7, 1.3);
        Assert.Equal("", outsider.LastLine);
    }

    [Fact]
    public void A_recorded_start_never_arms_a_craft_even_after_its_agent_restarts()
    {
        using LiveFleet fleet = new LiveFleet(Fleets.Flight(Fleets.Text(robots: 1)) with { Speed = 5 }).Ready();
        using var relay = new Relay(fleet.Port());
        Programs.Ground("start", "--config", fleet.FleetVia(1, relay.Port)).Expect(0);
        fleet.AwaitPhase(FlightPhase.Surveying);
        Programs.Ground("land", "--config", fleet.Rig.FleetPath).Expect(0);
        fleet.AwaitPhase(FlightPhase.Landed);

        foreach (bool restart in new[] { false, true })
        {
            if (restart)
            {
                fleet.Restart();
                fleet.AwaitPhase(FlightPhase.Waiting);
            }

            long before = fleet.Ready().Rejected().GetValueOrDefault("replayed");
            using var stranger = new Stranger(fleet.Port(), greets: false);
            stranger.SendBytes(relay.Recorded);
            Programs.Await(
                () => fleet.Rejected().GetValueOrDefault("replayed") >= before + 2,
                "the replay to be counted"
            );
        }

        Assert.Equal(2, fleet.Log().Split("command start").Length);
        Assert.False(fleet.Rig.Crafts[0].Truth.Armed);
    }

    [Fact]
    public void Forged_altered_oversized_and_malformed_messages_and_a_flood_change_no_map_move_no_craft_and_stop_no_setpoint()
    {
        using LiveFleet fleet = new LiveFleet(
            Fleets.Flight(Fleets.Text(mission: "range = \"mesh\""), features: [])
        ).Ready();
        Programs.Ground("start", "--config", fleet.Rig.FleetPath, "--robot", "1").Expect(0);
        fleet.AwaitPhase(FlightPhase.Surveying);
        Fleet settings = fleet.Rig.Fleet;
        var land = new OperatorCommand(1, 1, 1, CommandKind.Land, 1, 0, 0);
        var status = new PeerStatus
        {
            Phase = FlightPhase.Surveying,
            Bits = StatusBits.Meeting,
            RunId = uint.MaxValue,
            Map = new(1, 1),
            ChangesTo = 1,
        };
        byte[] Seal(byte[] key, FleetIdentity identity, PeerMessageType type, ReadOnlySpan<byte> body) =>
            new PeerCodec(identity, key).Seal(
                new PeerHeader
                {
                    Type = type,
                    Sender = 2,
                    Session = 5,
                    Counter = 1,
                },
                body
            );
        byte[] key = FleetKey.For(settings),
            forged = Seal(new byte[32], settings.Identity, PeerMessageType.Command, WireStruct.BytesOf(in land));
        byte[] altered = Seal(
            key,
            settings.Identity,
            PeerMessageType.Status,
            status.Write([new MapEntry(3, 2, 1, 0, 1)], new byte[100])
        );
        altered[^20] ^= 1;

        using Stranger sender = new(fleet.Port()),
            oversized = new(fleet.Port()),
            multipart = new(fleet.Port()),
            crasher = new(fleet.Port(), greets: false);
        Array.ForEach(
            [
                forged,
                altered,
                Seal(
                    key,
                    settings.Identity with
                    {
                        MissionId = 1,
                    },
                    PeerMessageType.Command,
                    WireStruct.BytesOf(in land)
                ),
            ],
            sender.Send
        );
        oversized.Send(new byte[9000]);
        multipart.SendBytes([1, 1, 0]);
        crasher.SendBytes(Impostor.MalformedReady);
        Programs.Await(
            () => fleet.Rejected().Keys.Order().SequenceEqual(["malformed", "other_mission", "oversized", "wrong_key"]),
            "each to be counted"
        );
        Stranger[] idle =
        [
            .. Enumerable.Range(0, Listener.MaxConnections + 20).Select(_ => new Stranger(fleet.Port())),
        ];
        Stranger.Flood(fleet.Port(), forged, connections: 500, TestContext.Current.CancellationToken);

        // A gap in the setpoints of half a second would have made the agent hand the craft over.
        Assert.Contains(
            "robot 1: accepted",
            Programs.Ground("hold", "--config", fleet.Rig.FleetPath, "--robot", "1").Expect(0).Output
        );
        Array.ForEach(idle, stranger => stranger.Dispose());
        Assert.Equal((FlightPhase.Surveying, 0), (fleet.Rig.ViewOf(0).Phase, fleet.Rig.ViewOf(0).Occupied.Count));
        Assert.InRange(fleet.Rejected()["wrong_key"], 10_000, 200_000);
        Assert.Equal(2, fleet.Log().Split("sealed with another key").Length);
        Assert.DoesNotContain(
            Convert.ToHexStringLower(key),
            string.Concat(
                Directory
                    .GetFiles(fleet.Folder.Path, "*", SearchOption.AllDirectories)
                    .Where(path => !path.EndsWith(".key", StringComparison.Ordinal))
                    .Select(File.ReadAllText)
            )
        );
    }

    [Fact]
    public void A_half_open_connection_heals_and_a_craft_out_of_reach_is_commanded_through_its_peer()
    {
        using LiveFleet fleet = new LiveFleet(Fleets.Flight(Fleets.Text()) with { Speed = 2 }).Ready();
        using (var relay = new Relay(fleet.Port(2)))
        using (var client = new FleetClient(FleetFile.Load(fleet.FleetVia(2, relay.Port)), _ => { }))
        {
            Assert.True(client.WaitUntil(crafts => crafts[1].IsLive(client.NowS), 60));
            relay.Silence();
            Assert.True(client.WaitUntil(crafts => !crafts[1].IsLive(client.NowS), 60));
            Assert.True(client.WaitUntil(crafts => crafts[1].IsLive(client.NowS), 60));
        }

        Assert.Equal(
            "accepted",
            (string)
                Programs
                    .Ground("start", "--config", fleet.FleetVia(2, ProcessRig.FreePort()), "--robot", "2", "--json")
                    .Expect(0)
                    .Json["result"]
        );
        fleet.AwaitPhase(FlightPhase.Surveying, id: 2);
        Assert.Equal(FlightPhase.Waiting, fleet.Rig.ViewOf(0).Phase);
    }

    [Fact]
    public void Off_loopback_there_is_no_running_without_a_key_and_a_missing_network_is_waited_for()
    {
        Assert.SkipUnless(NetworkNamespace.IsAvailable, "Network namespaces need root or user namespaces.");
        using var folder = new TempFolder();
        string fleet = folder.Write("fleet.toml", Fleets.Text(more: "[mesh]\ninterface = \"late0\""));
        string[] isolated = ["unshare", "--map-root-user", "--net"],
            run = [AgentProcess.DefaultProgram, "run", "--config", fleet, "--records", folder.Path, "--robot"];
        Assert.Contains(
            "onboard-ground keygen",
            Programs.Run(isolated[0], [.. isolated[1..], .. run, "1"]).Expect(2).Errors
        );
        Programs.Ground("keygen", "--config", fleet).Expect(0);
        Assert.Contains("already exists", Programs.Ground("keygen", "--config", fleet).Expect(2).Errors);
        Assert.Equal("600\n", Programs.Run("stat", "-c", "%a", folder["fleet.key"]).Output);

        const string Script = """
            "$@" 1 & "$@" 2 &
            sleep 3; echo network; ip link set lo up
            ip link add late0 type veth peer name late1; ip address add 10.77.0.1/24 dev late0; ip link set late0 up; ip link set late1 up; wait
            """;
        using Child agents = new([.. isolated, "sh", "-c", Script, "sh", .. run], folder["log"]);

        Programs.Await(
            () =>
                File.ReadAllText(folder["log"]).Split("network\n") is [_, var after]
                && after.Contains("robot 1 heard")
                && after.Contains("robot 2 heard"),
            "the agents to find each other"
        );
    }
}
