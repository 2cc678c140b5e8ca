using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

[Collection(nameof(Waiting))]
public class CheckCommandTests
{
    [Theory]
    [InlineData("silence", "link", "cross TX and RX")]
    [InlineData("garbage", "link", "baud rates probably differ")]
    [InlineData("system 9", "system_id", "Set MAV_SYS_ID to 1")]
    public void Check_tells_silence_from_garbage_from_another_craft_on_a_serial_port(
        string traffic,
        string check,
        string remedy
    )
    {
        using var folder = new TempFolder();
        using var pty = new Pty(folder["tty"]);
        byte[] bytes = traffic switch
        {
            "garbage" => [.. Enumerable.Range(0, 200).Select(value => (byte)(value * 37))],
            "system 9" => new MavlinkWriter(9, 1).Write(new Heartbeat { Autopilot = Mav.Px4Autopilot }).ToArray(),
            _ => [],
        };
        using var sender = new WorkerThread("sender", stopping =>
        {
            while (!stopping.WaitHandle.WaitOne(50))
            {
                pty.Write(bytes);
            }
        });

        Assert.Contains(
            remedy,
            (string)
                Check(folder, $"serial://{folder["tty"]}:57600").Single(line => (string)line["check"] == check)[
                    "remedy"
                ]
        );
    }

    [Fact]
    public async Task The_agent_reaches_an_autopilot_over_tcp()
    {
        using var folder = new TempFolder();
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        Task<JsonNode[]> checking = Task.Run(() => Check(folder, $"tcpout://{listener.LocalEndpoint}"));
        using Socket agent = await listener.AcceptSocketAsync(TestContext.Current.CancellationToken);
        var buffer = new byte[256];
        using var autopilot = new WorkerThread("autopilot", stopping =>
        {
            while (!stopping.WaitHandle.WaitOne(100))
            {
                // The agent hangs up when it has finished, so a failure to send is no fault.
                agent.Send(new MavlinkWriter(1, 1).Write(new Heartbeat { Autopilot = Mav.Px4Autopilot }), 0, out _);
                agent.Send(
                    new MavlinkWriter(1, 1).Write(new AutopilotVersion { FlightSwVersion = 0x011001FF }),
                    0,
                    out _
                );
            }
        });

        for (int count = 0; count < 3; count++)
        {
            Assert.Equal(Mav.CompanionComponent, new MavlinkFrame(buffer.AsSpan(0, agent.Receive(buffer))).ComponentId);
        }

        Assert.Equal(
            "PX4 v1.16.1, system 1",
            (string)(await checking).Single(line => (string)line["check"] == "system_id")["detail"]
        );
    }

    [Fact]
    public void Check_passes_on_a_sound_craft_whether_or_not_its_agent_is_running()
    {
        using var folder = new TempFolder();
        using var rig = new ProcessRig(
            Fleets.Flight(Fleets.Text(robots: 1)) with
            {
                OverPty = true,
                OutFolder = folder.Path,
            },
            new RigSetup()
        );
        void Check()
        {
            Task<Outcome> checking = Task.Run(() =>
                Programs.Agent(
                    "check",
                    "--config",
                    rig.FleetPath,
                    "--robot",
                    "1",
                    "--records",
                    folder.Path,
                    "--timeout",
                    "40"
                )
            );
            while (!checking.IsCompleted)
            {
                rig.Advance();
            }

            Assert.Equal(
                17,
                checking
                    .Result.Expect(0)
                    .Output.Split('\n')
                    .Count(line => line.StartsWith("PASS", StringComparison.Ordinal))
            );
        }

        Programs.Await(() => rig.ViewOf(0).Remark != "Its agent has not answered.", "the agent");
        Check();
        rig.Finish();
        Check();
        Assert.False(rig.Crafts[0].Truth.Armed);
    }

    private static JsonNode[] Check(TempFolder folder, string autopilot)
    {
        string fleet = folder.Write(
            "fleet.toml",
            Fleets.Text(
                robots: 1,
                robot: $"autopilot = \"{autopilot}\"\ncamera = \"raw:{folder["none"]}\"\naddress = \"tcp://127.0.0.1:{ProcessRig.FreePort()}\""
            )
        );
        return Programs
            .Agent(
                "check",
                "--config",
                fleet,
                "--robot",
                "1",
                "--records",
                folder["records"],
                "--timeout",
                "7",
                "--json"
            )
            .Expect(1)
            .Lines;
    }
}
