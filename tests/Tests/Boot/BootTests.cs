using System.Text.Json.Nodes;
using OnboardConsensus.Protocol.Peers;
using static OnboardConsensus.Tests.InstalledCraft;

namespace OnboardConsensus.Tests;

/// <summary>The arm64 package under systemd on a real kernel, emulated.</summary>
[Collection(nameof(RealTime))]
public class BootTests(InstalledCraft craft) : IClassFixture<InstalledCraft>
{
    private const string Check =
        $"sudo -u onboard onboard-agent check --config {FleetPath} --records /var/lib/onboard-consensus";

    [Fact]
    public void With_a_silent_uart_the_agent_says_why_it_waits_blinks_and_leaves_the_port_to_check()
    {
        craft.Restart(Text());
        craft.Await(
            () => craft.Pi.Do("systemctl show onboard-agent -p StatusText").Contains("cross TX and RX"),
            "a hint"
        );
        craft.Await(() => craft.Pi.Pin(LedPin), "the LED to light");
        craft.Await(() => !craft.Pi.Pin(LedPin), "the LED to go out");

        Assert.Contains(
            "sudo -u onboard",
            craft.Pi.Run($"onboard-agent check --config {FleetPath} --robot 1").Expect(2).Errors
        );
        Assert.All(["", "--robot 1"], robot =>
            Assert.Matches("FAIL  link +no heartbeat", craft.Pi.Run($"{Check} --timeout 5 {robot}").Expect(1).Output)
        );
    }

    [Fact]
    public void Started_by_its_button_the_craft_flies_to_the_true_map_over_the_uart()
    {
        craft.Restart(Text());
        craft.PowerUp();
        Assert.Contains("PASS  gpio", craft.Pi.Do(Check));
        Assert.All(Enumerable.Range(0, 50), _ =>
            Assert.True(Sleeps(100) && craft.Pi.Pin(LedPin) && !craft.Pi.Pin(BuzzerPin))
        );

        craft.Pi.SetPin(ButtonPin, isHigh: false);
        craft.Await(() => craft.Pi.Pin(BuzzerPin), "the buzzer");
        craft.Pi.SetPin(ButtonPin, isHigh: true);
        craft.Await(() => craft.Status?.Phase == FlightPhase.Landed, "the flight to end");

        JsonNode map = JsonNode.Parse(craft.Pi.Do("sudo cat /var/lib/onboard-consensus/robot-1/map.json"));
        Assert.Equal(
            ("complete", string.Join(',', Features), 6),
            ((string)map["verdict"], string.Join(',', map["occupied"].Ints()), map["empty"].Ints().Length)
        );
        Assert.Equal("2", craft.Pi.Do($"awk '/^Seccomp:/ {{ print $2 }}' /proc/{craft.AgentPid}/status"));
        AssertOnItsPad();
    }

    [Fact]
    public void A_misspelt_file_fails_the_reload_and_a_reload_or_upgrade_in_flight_waits_for_the_landing()
    {
        string pid = TakeOff();
        craft.Put(Text().Replace("spacing_m", "spacing"));
        craft.Pi.Run("sudo systemctl reload onboard-agent").Expect(1);
        Assert.Contains("Did you mean 'spacing_m'", craft.Journal);

        craft.Put(Text(durationS: 301));
        craft.Pi.Do("sudo systemctl reload onboard-agent");
        craft.Pi.Do(
            "dpkg-deb -R onboard-agent_*.deb next && sed -i 's/^Version: .*/Version: 99.0/' next/DEBIAN/control && dpkg-deb --root-owner-group -Znone -b next next.deb"
        );
        craft.Pi.Do("sudo apt install -y ./next.deb");
        Assert.Equal(
            (pid, FlightPhase.Surveying, "flying"),
            (craft.AgentPid, craft.Status?.Phase, (string)craft.Truth["state"])
        );

        craft.Ground("land").Expect(0);
        craft.Await(
            () => craft.AgentPid is not "0" and var now && now != pid && craft.Status?.Has(StatusBits.Ready) == true,
            "the new agent"
        );
        Assert.Contains(
            "duration_s = 301",
            craft.Pi.Do("sudo sh -c 'cat $(ls -d /var/lib/onboard-consensus/robot-1/0* | tail -1)/fleet.toml'")
        );
        AssertOnItsPad();
    }

    [Fact]
    public void A_walk_program_runs_in_the_sandbox_and_ranks_last()
    {
        const string Program = "pgrep -u onboard -f 'sh /etc/onboard-consensus/wal[k]'";
        craft.Pi.Do(
            """printf '%s\n' 'while read -r line; do echo "{\"protocol\": 1}"; done' | sudo tee /etc/onboard-consensus/walk"""
        );
        craft.Restart(
            Text().Replace("walk = \"informed\"", "walk = \"external\"\nwalk_program = \"sh walk\""),
            "--robot 1"
        );
        AwaitCheck("walk_program", "it answers");
        string pid = craft.Pi.Do(Program);
        Assert.Equal("1000 10", craft.Pi.Do($"echo $(cat /proc/{pid}/oom_score_adj) $(ps -o ni= -p {pid})"));
        Assert.Equal("2", craft.Pi.Do($"awk '/^Seccomp:/ {{ print $2 }}' /proc/{pid}/status"));
    }

    [Fact]
    public void The_link_reaches_the_autopilot_through_the_sandbox_and_moves_to_udp()
    {
        craft.Restart(Text());
        craft.PowerUp();

        using (LinkedLaptop laptop = craft.Link())
        {
            Assert.Equal(7, (int)LiveLinkTests.RunNodeClient(laptop, "1", "MPC_XY_VEL_MAX", "7")["values"][0]);
            Assert.Contains(":5601", craft.Pi.Do("ss -Hlun"));

            // The test's own client keeps one connection, and the link needs none.
            craft.Await(() => craft.Pi.Do("ss -Htn state established sport = :5601 | wc -l") == "1", "UDP", 60);
        }

        craft.Ground("params", "--timeout", "30").Expect(0);
    }

    [Fact]
    public void A_stop_in_flight_lands_first()
    {
        TakeOff();
        craft.Pi.Do("sudo systemctl stop onboard-agent");
        AssertOnItsPad();
        Assert.Equal("success", craft.Pi.Do("systemctl show onboard-agent -p Result --value"));
    }

    [Fact]
    public void A_reboot_in_flight_lands_first_and_arms_nothing_afterwards()
    {
        TakeOff();
        Reboot();
        AssertOnItsPad();
        craft.Await(() => craft.Status?.Has(StatusBits.Ready) == true, "the agent to come back");
        Assert.Equal("disarmed", (string)craft.Truth["state"]);
    }

    [Theory]
    [InlineData("/dev/ttyUSB0")]
    [InlineData("/dev/pixhawk")]
    [InlineData("/dev/pixhawk", "idVendor=0x1209 idProduct=0x1013")]
    public void A_usb_autopilot_that_comes_after_the_service_has_started_is_opened(
        string device,
        string ids = "idVendor=0x3162 idProduct=0x004b"
    )
    {
        craft.Restart(Text(autopilot: $"serial://{device}:921600"), "--robot 1");
        AwaitCheck("link", "No such file");

        if (device == "/dev/ttyUSB0")
        {
            craft.Pi.PlugInSerialAdapter();
        }
        else
        {
            // The kernel's own serial gadget, under Holybro's or Matek's id, on a bus that leads back into this computer.
            craft.Pi.Do($"sudo modprobe dummy_hcd && sudo modprobe g_serial {ids}");
        }

        AwaitCheck("link", "no heartbeat");
        craft.Pi.Do("sudo modprobe -r g_serial dummy_hcd");
    }

    [Fact]
    public void A_v4l2_camera_that_comes_after_the_service_has_started_gives_frames_at_the_files_rate()
    {
        craft.Restart(Text(camera: "usb").Replace("rate_hz = 10", "rate_hz = 4"), "--robot 1");
        AwaitCheck("camera", "cannot open /dev/video0: No such file");

        craft.Pi.Do("sudo modprobe vivid node_types=0x1 num_inputs=1 input_types=0");

        // This driver has no exposure control, which is a doubt only once frames come.
        AwaitCheck("camera", "does not let its exposure be set");
        Assert.Contains("max-rate=4", craft.Pi.Do("pgrep -a gst-launch"));
        craft.Pi.Do("sudo systemctl stop onboard-agent && sudo modprobe -r vivid");
    }

    [Fact]
    public void The_mesh_unit_needs_a_country_outlasts_a_reboot_and_a_busy_radio_and_carries_discovery()
    {
        string fleet = Fleets.Text(more: "[mesh]\ninterface = \"bat0\"", robot: "camera = \"raw:/nowhere\"");
        craft.Pi.Do(
            "echo mac80211_hwsim | sudo tee /etc/modules-load.d/radios.conf; echo ADDRESS=10.77.0.1/24 | sudo tee /etc/default/onboard-mesh"
        );
        craft.Pi.Run("sudo systemctl start onboard-mesh").Expect(1);
        Assert.Contains("Set COUNTRY", craft.Pi.Do("sudo journalctl -u onboard-mesh -o cat"));

        craft.Pi.Do("echo COUNTRY=de | sudo tee -a /etc/default/onboard-mesh; sudo systemctl enable onboard-mesh");
        craft.Restart(fleet, "--robot 1");

        // A Pi's radio is busy while it has a P2P device. This simulated one is not, so a stand-in for iw adds one and refuses.
        craft.Pi.Do(
            """
            sudo tee /usr/local/sbin/iw <<'END' && sudo chmod +x /usr/local/sbin/iw
            #!/bin/sh
            if [ "$*" = "dev wlan0 set type ibss" ]; then
              [ -e /run/was-busy ] || { touch /run/was-busy; /usr/sbin/iw dev wlan0 interface add p2p type __p2pdev; }
              ! /usr/sbin/iw dev | grep -q P2P-device || { echo "command failed: Device or resource busy (-16)" >&2; exit 240; }
            fi
            exec /usr/sbin/iw "$@"
            END
            """
        );
        Reboot();
        Assert.Contains("wlan0 is not free yet", craft.Pi.Do("sudo journalctl -b -u onboard-mesh -o cat"));
        Assert.Equal("active", craft.Pi.Do("sudo rm /usr/local/sbin/iw; systemctl is-active onboard-mesh"));
        Assert.Contains("country DE", craft.Pi.Do("/usr/sbin/iw reg get"));

        // The second simulated radio, in a network namespace, is the other craft's.
        craft.Pi.Do(
            "sudo ip netns add peer && sudo iw phy $(cat /sys/class/net/wlan1/phy80211/name) set netns name peer && sudo ip -n peer link set lo up"
        );
        craft.Pi.Do(
            "sudo ip netns exec peer env COUNTRY=DE ADDRESS=10.77.0.2/24 RADIO=wlan1 /usr/lib/onboard-agent/mesh up"
        );
        craft.Pi.Do(
            $"sudo systemd-run --unit peer ip netns exec peer onboard-agent run --config {FleetPath} --robot 2 --records /tmp/peer"
        );
        craft.Await(
            () =>
                craft.Journal.Contains("robot 2 heard")
                && craft.Pi.Do("sudo journalctl -u peer -o cat").Contains("robot 1 heard"),
            "discovery"
        );

        craft.Pi.Do(
            "sudo systemctl stop peer && sudo systemctl disable --now onboard-mesh && sudo rm /etc/modules-load.d/radios.conf"
        );
        Assert.Contains("type managed", craft.Pi.Do("/usr/sbin/iw dev wlan0 info"));
    }

    private static bool Sleeps(int milliseconds) =>
        !TestContext.Current.CancellationToken.WaitHandle.WaitOne(milliseconds);

    /// <returns>The process that holds the craft over the grid.</returns>
    private string TakeOff()
    {
        craft.Restart(Text());
        craft.PowerUp();
        craft.Ground("start", "--yes").Expect(0);
        craft.Await(() => craft.Status is { Phase: FlightPhase.Surveying, PositionM.X: > -0.8f }, "the survey");
        craft.Ground("hold").Expect(0);
        return craft.AgentPid;
    }

    private void Reboot()
    {
        craft.Pi.Run("sudo systemctl reboot");
        craft.BootId = craft.Pi.AwaitBoot(after: craft.BootId);
    }

    private void AwaitCheck(string name, string detail) =>
        craft.Await(
            () =>
                craft
                    .Ground("status", "--json")
                    .Lines.Any(line =>
                        line["report"]
                            ?["checks"].AsArray()
                            .Any(check => (string)check["name"] == name && ((string)check["detail"]).Contains(detail))
                        == true
                    ),
            $"{name} to say: {detail}",
            180
        );

    private void AssertOnItsPad()
    {
        Assert.Equal("disarmed", (string)craft.Truth["state"]);
        Assert.InRange(
            double.Hypot((double)craft.Truth["position_m"][0] + 1.5, (double)craft.Truth["position_m"][1]),
            0,
            0.3
        );
    }
}
