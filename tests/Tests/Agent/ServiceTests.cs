using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Agent.Gpio;
using OnboardConsensus.Agent.Hosting;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

[Collection(nameof(Waiting))]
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
    public void A_reload_onto_files_that_the_next_agent_could_not_start_on_is_refused()
    {
        using LiveFleet fleet = new LiveFleet(Fleets.Flight(Fleets.Text(robots: 1)) with { Speed = 5 }).Ready();
        (Child agent, string good) = (fleet.Rig.Agents[0].Child, File.ReadAllText(fleet.Rig.FleetPath));
        (string From, string To, string Named)[] mistakes =
        [
            ("spacing_m", "spacing", "Did you mean 'spacing_m'"),
            ("id = 1", "id = 2", "has no robot 1"),
            ("[camera]", "[camera]\ncalibration = \"gone.yaml\"", "gone.yaml: no such file"),
            ("simulated-fleet.key", "gone.key", "there is no fleet key"),
        ];
        foreach ((string from, string to, string named) in mistakes)
        {
            File.WriteAllText(fleet.Rig.FleetPath, good.Replace(from, to));
            agent.Send(Signal.Hangup);
            Programs.Await(() => !agent.IsRunning || Regex.IsMatch(fleet.Log(), $"reload is refused.*{named}"), named);
            Assert.True(agent.IsRunning);
        }

        File.WriteAllText(fleet.Rig.FleetPath, good);
        agent.Send(Signal.Hangup);
        Programs.Await(() => !agent.IsRunning, "the agent to give way");
    }

    [Fact]
    public void Without_an_id_and_with_a_silent_port_the_agent_gives_a_hint_blinks_and_lets_check_see_the_same()
    {
        using var silent = new Pty(_folder["tty"]);
        Directory.CreateDirectory(_folder["pins"]);
        string fleet = _folder.Write(
            "fleet.toml",
            Fleets.Text(
                robots: 1,
                more: $"[gpio]\nchip = \"{_folder["pins"]}\"\nled_pin = 4",
                robot: $"autopilot = \"serial://{_folder["tty"]}:57600\"\naddress = \"tcp://127.0.0.1:{ProcessRig.FreePort()}\""
            )
        );
        using var agent = new Child(
            [AgentProcess.DefaultProgram, "run", "--config", fleet, "--records", _folder.Path],
            _folder["log"]
        );

        Programs.Await(() => File.ReadAllText(_folder["log"]).Contains("cross TX and RX"), "a hint");
        Assert.All(["1", "0"], level => Programs.Await(() => File.ReadAllText(_folder["pins/4"]) == level, "the LED"));
        Assert.All(
            [
                [],
                ["--robot", "1"],
            ],
            (string[] robot) =>
                Assert.Matches(
                    "FAIL  link +no heartbeat",
                    Programs
                        .Agent(["check", "--config", fleet, "--records", _folder.Path, "--timeout", "2", .. robot])
                        .Expect(1)
                        .Output
                )
        );
    }

    [Fact]
    public void The_bench_lets_an_agent_that_it_did_not_start_fly_a_mission_over_a_serial_line()
    {
        // Two pseudo-terminals joined end to end are the cable.
        using Pty near = new(_folder["near"]),
            far = new(_folder["far"]);
        using var cable = new WorkerThread("cable", stopping =>
        {
            var bytes = new byte[4096];
            while (!stopping.IsCancellationRequested)
            {
                far.Write(bytes.AsSpan(0, near.Read(bytes, waitMs: 2)));
                near.Write(bytes.AsSpan(0, far.Read(bytes, waitMs: 0)));
            }
        });
        int port = ProcessRig.FreePort();
        string fleet = _folder.Write(
            "fleet.toml",
            Fleets.Text(
                side: 3,
                robots: 1,
                mission: RecordTests.Recommended,
                more: "[camera]\nrate_hz = 15\nlatency_s = 0.01",
                robot: $"autopilot = \"serial://{_folder["far"]}:921600\"\ncamera = \"raw:127.0.0.1:{port}\"\naddress = \"tcp://127.0.0.1:{ProcessRig.FreePort()}\""
            )
        );
        using var agent = new Child(
            [AgentProcess.DefaultProgram, "run", "--config", fleet, "--records", _folder.Path, "--time-scale", "3"],
            _folder["log"]
        );
        using var bench = new Child(
            [
                Programs.PathOf("onboard-sim"),
                "bench",
                fleet,
                "--autopilot",
                $"serial://{_folder["near"]}:921600",
                "--camera",
                $"127.0.0.1:{port}",
                "--features",
                "2,9",
                "--speed",
                "3",
            ],
            _folder["bench.log"]
        );

        Programs.Await(() => Regex.IsMatch(File.ReadAllText(_folder["log"]), "(?m) ready$"), "preflight");
        Programs.Ground("start", "--config", fleet, "--yes").Expect(0);
        Programs.Await(() => File.ReadAllText(_folder["log"]).Contains("landed and disarmed"), "the flight to end");

        Assert.Equal([2, 9], RecordFolder.ReadMap(_folder["robot-1/map.json"]).Occupied);
        Assert.Matches("(?s)flying in Offboard.*disarmed", File.ReadAllText(_folder["bench.log"]));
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
        Assert.InRange(phasesAtS[1] - phasesAtS[0], 5, 10);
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
                                robot: $"autopilot = \"serial://{_folder["tty"]}:57600\"\ncamera = \"raw:{_folder["none"]}\"\naddress = \"tcp://127.0.0.1:{ProcessRig.FreePort()}\""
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
