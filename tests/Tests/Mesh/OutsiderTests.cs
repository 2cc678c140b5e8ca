using System.Net;
using System.Net.Http.Headers;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>What a host without the key can do with its own bytes, and with those that it records or forwards.</summary>
[Collection(nameof(Waiting))]
public class OutsiderTests
{
    [Fact]
    public async Task A_dialled_host_that_breaks_the_protocol_costs_an_agent_watch_and_land_only_that_link()
    {
        // Robot 1 dials both of the others, and robot 2's address is the impostor's.
        using var fleet = new LiveFleet(
            Fleets.Flight(Fleets.Text(robots: 3), faults: ["late-start@9:2", "late-start@9:3"])
        );
        using var impostor = new Impostor(fleet.Port(2));
        using var watch = new Child(
            [Programs.PathOf("onboard-ground"), "watch", "--config", fleet.Rig.FleetPath, "--json"],
            fleet.Folder["watch.log"]
        );
        Programs.Await(() => impostor.Calls > 3 * Impostor.Answers.Length, "every answer to have been tried", 120);

        fleet.Rig.Disturb(2, FaultKind.LateStart, active: true);
        Programs.Await(
            () => fleet.Log(1).Contains("robot 3 heard") && fleet.Rig.ViewOf(0).Ready,
            "robot 1 to reach robot 3"
        );
        Programs.Ground("start", "--config", fleet.Rig.FleetPath, "--robot", "1").Expect(0);
        fleet.AwaitPhase(FlightPhase.Surveying);
        Assert.Equal(
            ["accepted", "no_answer", "not_flying"],
            Programs
                .Ground("land", "--config", fleet.Rig.FleetPath, "--timeout", "12", "--json")
                .Expect(1)
                .Lines.Select(line => (string)line["result"])
        );

        string[] address = (
            (string)JsonNode.Parse(File.ReadLines(fleet.Folder["watch.log"]).First(line => line.StartsWith('{')))["url"]
        ).Split('#');
        using var browser = new HttpClient
        {
            DefaultRequestHeaders = { Authorization = new AuthenticationHeaderValue("Bearer", address[1]) },
        };
        JsonNode state = JsonNode.Parse(
            await browser.GetStringAsync(new Uri($"{address[0]}api/state"), TestContext.Current.CancellationToken)
        );
        Assert.Equal([true, false, true], state["craft"].AsArray().Select(craft => (bool)craft["live"]));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Whatever_is_forwarded_between_two_agents_and_a_station_diverts_no_status(bool fromTheStart)
    {
        using var fleet = new LiveFleet(Fleets.Flight(Fleets.Text(), faults: "late-start@9:1"));
        Programs.Await(() => fleet.Rig.ViewOf(1).Ready, "robot 2");
        using var relay = new Relay(fleet.Port(2));
        using var station = new FleetClient(FleetFile.Load(fleet.FleetVia(2, relay.Port)), _ => { });
        Assert.True(station.WaitUntil(crafts => crafts[1].IsLive(station.NowS), 60));
        fleet.Rig.Disturb(0, FaultKind.LateStart, active: true);
        Programs.Await(
            () => fromTheStart ? fleet.Log(1).Contains("is up") : fleet.Log(1).Contains("robot 2 heard"),
            "robot 1"
        );
        using Stranger first = new(fleet.Port(1)),
            second = new(fleet.Port(2));

        // All that the station says is repeated, its first Hello again and again, and each agent's answers go to the other.
        var overheard = new ZmtpReader();
        (int read, int diverted, int earned, byte[] hello) = (0, 0, 0, null);

        // Forwarding may carry the first messages, until robot 1's own connection is up. It must then end for good.
        int quietTurns = 0;
        for (int turn = 0; turn < 200 || (fromTheStart && quietTurns < 100 && turn < 2000); turn++, Thread.Sleep(30))
        {
            byte[] bytes = [.. relay.Recorded.Skip(read).Take(overheard.Space().Length)];
            bytes.CopyTo(overheard.Space());
            overheard.Advance(bytes.Length);
            for (read += bytes.Length; overheard.TryRead(out ReadOnlySpan<byte> message); hello ??= message.ToArray())
            {
                second.Send(message.ToArray());
            }

            Array.ForEach(turn % 10 == 0 ? [hello] : Array.Empty<byte[]>(), second.Send);
            foreach ((Stranger from, Stranger to) in new[] { (first, second), (second, first) })
            {
                List<byte[]> answers = from.Receive();
                answers.ForEach(to.Send);
                earned += answers.Count;
                if (turn > 0 && answers.Exists(answer => answer[3] != (byte)PeerMessageType.Hello))
                {
                    diverted++;
                    quietTurns = 0;
                }
            }

            quietTurns++;
        }

        Assert.Equal((true, true), (quietTurns >= 100, earned > 10));
        Assert.True(fromTheStart || diverted == 0, $"Messages were diverted {diverted} times.");
        Assert.True(station.Read(crafts => crafts[1].IsLive(station.NowS)));
        Assert.All(new[] { 1, 2 }, id => Assert.DoesNotContain("silent", fleet.Log(id)));
    }

    [Theory]
    [InlineData(1, "", "", "two agents are running as robot 1")]
    [InlineData(2, "columns = 4", "columns = 5", "robot 2 has another grid")]
    [InlineData(2, "[mission]", "[mission]\nname = \"yesterday\"", "robot 2 is on another mission")]
    [InlineData(3, "id = 2", "id = 3", "robot 3 is not in this fleet file")]
    public void A_craft_with_this_key_and_another_file_is_a_conflict_and_a_recording_of_one_is_not(
        byte id,
        string from,
        string to,
        string conflict
    )
    {
        using var folder = new TempFolder();
        FleetKey.Create(folder["fleet.key"]);
        using var ear = new UdpClient();
        ear.Client.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, true);
        var everyone = new IPEndPoint(IPAddress.Parse("127.255.255.255"), ProcessRig.FreePort());
        ear.Client.Bind(everyone);
        (ear.EnableBroadcast, ear.Client.ReceiveTimeout) = (true, 30_000);
        MeshEndpoint Start(byte self, Func<string, string> edit)
        {
            string text = Regex.Replace(
                Fleets.Text(
                    more: $"[mesh]\ninterface = \"lo\"\nbeacon_port = {everyone.Port}",
                    robot: "address = PORT"
                ),
                "PORT",
                _ => $"\"tcp://127.0.0.1:{ProcessRig.FreePort()}\""
            );
            return new MeshEndpoint(
                FleetFile.Load(folder.Write("fleet.toml", edit(text))),
                self,
                new MonotonicClock(),
                (_, _) => { },
                _ => { }
            );
        }

        string Edit(string text) => from == "" ? text : text.Replace(from, to);
        IPEndPoint sender = null;
        byte[] beacon;
        using (Start(id, Edit))
        {
            beacon = ear.Receive(ref sender);
        }

        using MeshEndpoint craft = Start(1, text => text);
        for (int turn = 0; turn < 30; turn++, Thread.Sleep(100))
        {
            ear.Send(beacon, everyone);
            Assert.Null(craft.Health.Conflict);
        }

        Assert.NotEmpty(craft.Health.Rejected);
        using MeshEndpoint other = Start(id, Edit);
        Programs.Await(
            () =>
                ear.Send(beacon, everyone) > 0
                && craft.Health.Conflict == conflict
                && other.Health.Conflict is not null,
            "both to notice",
            20
        );
    }

    [Fact]
    public void Craft_on_different_grids_that_dial_each_other_both_fail_preflight()
    {
        string text = Fleets
            .Text()
            .Replace("id = 1\n", $"id = 1\naddress = \"tcp://127.0.0.1:{ProcessRig.FreePort()}\"\n")
            .Replace("id = 2\n", $"id = 2\naddress = \"tcp://127.0.0.1:{ProcessRig.FreePort()}\"\n");
        using MeshEndpoint first = new(Fleets.Parse(text), 1, new MonotonicClock(), (_, _) => { }, _ => { }),
            second =
                new(
                    Fleets.Parse(text.Replace("[mission]", "heading_deg = 90\n[mission]")),
                    2,
                    new MonotonicClock(),
                    (_, _) => { },
                    _ => { }
                );
        Programs.Await(
            () =>
                (first.Health.Conflict, second.Health.Conflict)
                == ("robot 2 has another grid", "robot 1 has another grid"),
            "both to notice",
            20
        );
    }
}
