using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>What an adapter's thread throws is a fault of its device, and never the end of the agent.</summary>
[Collection(nameof(Waiting))]
public sealed class ThreadFaultTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public static TheoryData<string, string, string> Unusable =>
        new()
        {
            { "camera = \"command:''\"", "camera", "name is empty" },
            { $"camera = \"raw:/{new string('x', 200)}\"", "camera", "invalid length" },
        };

    public void Dispose() => _folder.Dispose();

    [Theory]
    [MemberData(nameof(Unusable))]
    public void A_device_that_cannot_even_be_opened_fails_its_check(string setting, string check, string detail)
    {
        string fleet = _folder.Write(
            "fleet.toml",
            Fleets.Text(
                robots: 1,
                robot: $"{setting}\naddress = \"tcp://127.0.0.1:{ProcessRig.FreePort()}\"\nautopilot = \"serial://{_folder["none"]}:57600\""
            )
        );
        JsonNode[] checks = Programs
            .Agent(
                "check",
                "--config",
                fleet,
                "--robot",
                "1",
                "--records",
                _folder["records"],
                "--timeout",
                "2",
                "--json"
            )
            .Expect(1)
            .Lines;
        JsonNode result = checks.Single(line => (string)line["check"] == check);
        Assert.Equal("fail", (string)result["level"]);
        Assert.Contains(detail, (string)result["detail"]);
    }

    [Fact]
    public void A_fault_on_the_mesh_thread_costs_one_message_and_not_the_mesh()
    {
        Fleet fleet = Fleets.Parse(
            Fleets.Text(robots: 1, robot: $"address = \"tcp://127.0.0.1:{ProcessRig.FreePort()}\"")
        );
        (int delivered, string warning) = (0, null);
        void Deliver(PeerEnvelope envelope, ReadOnlySpan<byte> body) =>
            _ = ++delivered > 1 ? 0 : throw new InvalidOperationException("a bug");
        using var craft = new MeshEndpoint(fleet, 1, new MonotonicClock(), Deliver, text => warning ??= text);
        using var watcher = new FleetClient(fleet, _ => { });

        Programs.Await(() => delivered > 5, "later messages");

        Assert.Contains("a bug", warning);
    }

    [Fact]
    public void A_record_that_the_kernel_refuses_in_mid_flight_is_reported_and_the_craft_still_lands()
    {
        // Past a process's limit on file size, .NET throws no IOException but an ArgumentOutOfRangeException.
        string agent = _folder.Write(
            "agent",
            $"#!/bin/sh\ntrap '' XFSZ\nexec '{Programs.PathOf("onboard-agent")}' \"$@\"\n"
        );
        Programs.Run("chmod", "+x", agent).Expect(0);
        using LiveFleet fleet = new LiveFleet(
            Fleets.Flight(Fleets.Text(robots: 1)) with
            {
                Speed = 5,
            },
            new RigSetup { Programs = { [1] = agent } }
        ).Ready();
        fleet.Rig.Command(CommandKind.Start, [1]);
        fleet.AwaitPhase(FlightPhase.Surveying);

        Programs.Run("prlimit", "--pid", $"{fleet.Rig.Agents[0].Child.Id}", "--fsize=20000").Expect(0);

        Programs.Await(() => fleet.Log().Contains("WRN records: "), "the fault", limitS: 10);
        fleet.Rig.Command(CommandKind.Land, [1]);
        fleet.AwaitPhase(FlightPhase.Landed);
        Programs.Await(
            () =>
                fleet.Rig.Client.Read(crafts =>
                    crafts[0].Report.Checks.Any(check => check is { Name: "disk", Level: CheckLevel.Fail })
                ),
            "the disk check"
        );
        fleet.Rig.Agents[0].Child.Send(Signal.Terminate);
        Programs.Await(() => !fleet.Rig.Agents[0].Child.IsRunning, "the agent to stop");
        Assert.DoesNotContain("   at ", fleet.Log());
    }
}
