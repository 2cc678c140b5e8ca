using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;
using OnboardConsensus.Agent.Gpio;
using OnboardConsensus.Agent.Hosting;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

[Collection(nameof(RealTime))]
public sealed class ServiceTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void The_unit_verifies_cleanly_and_is_hardened()
    {
        string unit = File.ReadAllText(Path.Combine(Paths.Root, "deploy/systemd/onboard-agent.service"));
        string path = _folder.Write(
            "onboard-agent.service",
            unit.Replace("/usr/bin/onboard-agent", AgentProcess.DefaultProgram)
        );
        Assert.Equal(
            "",
            Programs.Run("systemd-analyze", "verify", "--recursive-errors=no", "--man=no", path).Expect(0).Errors
        );
        Match score = Regex.Match(
            Programs.Run("systemd-analyze", "security", "--offline=true", path).Output,
            @"exposure level for .*: ([0-9.]+)"
        );
        Assert.InRange(double.Parse(score.Groups[1].Value), 0, 3);
    }

    [Fact]
    public void It_reports_ready_feeds_the_watchdog_and_lands_before_it_stops()
    {
        using var systemd = new Socket(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified)
        {
            ReceiveTimeout = 30_000,
        };
        systemd.Bind(new UnixDomainSocketEndPoint(_folder["notify"]));
        var buffer = new byte[256];
        string Next() => Encoding.ASCII.GetString(buffer, 0, systemd.Receive(buffer));
        using var fleet = new LiveFleet(
            Fleets.Flight(Fleets.Text(robots: 1)) with
            {
                Speed = 5,
            },
            Wrapped($"NOTIFY_SOCKET='{_folder["notify"]}' WATCHDOG_USEC=4000000")
        );

        Assert.Equal(["READY=1", "WATCHDOG=1", "WATCHDOG=1"], new[] { Next(), Next(), Next() });
        Programs.Ground("start", "--config", fleet.Ready().Rig.FleetPath).Expect(0);
        fleet.AwaitPhase(FlightPhase.Surveying);
        Child agent = fleet.Rig.Agents[0].Child;
        agent.Send(Signal.Terminate);

        Programs.Await(() => Next() == "STOPPING=1", "the stop to be reported");
        Programs.Await(() => !agent.IsRunning, "the agent to exit");
        Assert.Equal((0, true), (agent.ExitCode, fleet.Rig.Crafts[0].Truth.Landed));
    }

    [Fact]
    public void The_watchdog_goes_hungry_when_the_mission_loop_stops_turning()
    {
        using var systemd = new Socket(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified)
        {
            ReceiveTimeout = 30_000,
        };
        systemd.Bind(new UnixDomainSocketEndPoint(_folder["notify"]));
        Environment.SetEnvironmentVariable("NOTIFY_SOCKET", _folder["notify"]);
        Environment.SetEnvironmentVariable("WATCHDOG_USEC", "80000");
        using (var supervision = new Supervision())
        {
            supervision.NoteTurn();
            Assert.Equal("WATCHDOG=1".Length, systemd.Receive(new byte[64]));
            Assert.False(systemd.Poll(TimeSpan.FromSeconds(0.5), SelectMode.SelectRead));
        }

        Environment.SetEnvironmentVariable("WATCHDOG_USEC", null);
    }

    [Fact]
    public void A_reload_as_after_an_upgrade_waits_for_the_flight_to_end_and_the_robot_id_can_come_from_the_autopilot()
    {
        // The wrapper drops --robot 1 from the harness's arguments, as the service file does.
        RigSetup setup = Wrapped("", arguments: "$1 $2 $3 $6 $7 $8 $9 ${10} ${11}");
        using LiveFleet fleet = new LiveFleet(
            Fleets.Flight(Fleets.Text(robots: 1, durationS: 20)) with
            {
                Speed = 5,
                OverPty = true,
            },
            setup
        ).Ready();
        Programs.Ground("start", "--config", fleet.Rig.FleetPath).Expect(0);
        fleet.AwaitPhase(FlightPhase.Surveying);

        fleet.Rig.Agents[0].Child.Send(Signal.Hangup);

        Programs.Await(() => !fleet.Rig.Agents[0].Child.IsRunning, "the agent to give way");
        Assert.Matches(
            "(?s)system id, since --robot was not given.*returning: time is up.*landed and disarmed",
            fleet.Log()
        );
        Assert.Equal(0, fleet.Rig.Agents[0].Child.ExitCode);
    }

    [Fact]
    public void Holding_the_button_sounds_the_buzzer_and_then_arms()
    {
        using LiveFleet fleet = new LiveFleet(
            Fleets.Flight(Fleets.Text(robots: 1, more: "[gpio]\nled_pin = 17\nbuzzer_pin = 27\nbutton_pin = 22")) with
            {
                Speed = 2,
            }
        ).Ready();
        string Pin(int number) => fleet.Folder[$"gpio-1/{number}"];
        Programs.Await(() => File.ReadAllText(Pin(17)) == "1", "the LED");
        Assert.Equal("0", File.ReadAllText(Pin(27)));

        File.WriteAllText(Pin(22), "0");
        Programs.Await(() => File.ReadAllText(Pin(27)) == "1", "the buzzer");
        fleet.AwaitPhase(FlightPhase.Surveying);

        Assert.Equal("0", File.ReadAllText(Pin(27)));
        double[] phasesAtS =
        [
            .. Ground
                .Records.FlightRecord.FindAll(fleet.Folder.Path, Assert.Fail)[0]
                .Events.Where(each => each.Phase is not null)
                .Select(each => each.TimeS),
        ];
        Assert.InRange(phasesAtS[1] - phasesAtS[0], 2, 10);
    }

    [Theory]
    [InlineData("d600", 0)]
    [InlineData("d100 u0.1 d100", 0)]
    [InlineData("u1 d1.5 u0.2 d1.5 u1", 0)]
    [InlineData("u1 d0.02 u0.02 d1 u0.02 d1.2", 1)]
    [InlineData("d5 u1 d60", 1)]
    [InlineData("u1 d3 u1 d3", 2)]
    public void The_button_ignores_bounce_short_presses_and_being_stuck_at_boot(string downAndUpSeconds, int starts)
    {
        var button = new HoldButton();
        bool[] samples =
        [
            .. downAndUpSeconds
                .Split(' ')
                .SelectMany(span => Enumerable.Repeat(span[0] == 'd', (int)Math.Round(100 * double.Parse(span[1..])))),
        ];
        Assert.Equal(starts, samples.Index().Count(sample => button.Update(sample.Item, sample.Index / 100.0)));
    }

    [Fact]
    public void A_missing_chip_or_one_that_libgpiod_cannot_open_is_named_by_check()
    {
        string Check(string chip) =>
            (string)
                Programs
                    .Agent(
                        "check",
                        "--config",
                        _folder.Write(
                            "fleet.toml",
                            Fleets.Text(
                                robots: 1,
                                more: $"[gpio]\nchip = \"{chip}\"\nled_pin = 4",
                                robot: $"autopilot = \"serial://{_folder["tty"]}:57600\"\ncamera = \"raw:{_folder["none"]}\""
                            )
                        ),
                        "--robot",
                        "1",
                        "--records",
                        _folder.Path,
                        "--timeout",
                        "2.5",
                        "--json"
                    )
                    .Expect(1)
                    .Lines.Single(line => (string)line["check"] == "gpio")["detail"];
        Assert.StartsWith(
            $"there is no GPIO chip at {_folder["gpiochip9"]}; this computer has",
            Check(_folder["gpiochip9"])
        );
        Assert.NotEqual("working", Check(_folder.Write("gpiochip999", "")));
    }

    private RigSetup Wrapped(string environment, string arguments = "\"$@\"")
    {
        string path = _folder.Write(
            "agent",
            $"#!/bin/sh\nexec env {environment} '{AgentProcess.DefaultProgram}' {arguments}\n"
        );
        Programs.Run("chmod", "+x", path);
        return new RigSetup { Programs = { [1] = path } };
    }
}
