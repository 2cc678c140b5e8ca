using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Children;

namespace OnboardConsensus.Tests;

/// <summary>The booted system with the package installed as the field manual says, and the laptop beside it. It boots at first use.</summary>
public sealed class InstalledCraft : IDisposable
{
    public const int LedPin = 0,
        BuzzerPin = 1,
        ButtonPin = 2;
    public const string FleetPath = "/etc/onboard-consensus/fleet.toml";
    public const string Uart = "serial:///dev/ttyAMA0:921600";
    public static readonly int[] Features = [2, 4, 9];
    private const int AgentPort = 5601,
        CameraPort = 5700;

    // Emulated, the computer is some twenty times slower than a Pi.
    private const double Speed = 0.5;
    private readonly TempFolder _laptop = new();
    private VirtualPi _pi;
    private Child _bench;
    private FleetClient _client;

    internal VirtualPi Pi => _pi ?? Boot();

    internal string BootId { get; set; }

    public static string Text(
        string autopilot = Uart,
        string camera = $"raw:{VirtualPi.HostAddress}:5700",
        string more = "",
        int durationS = 300
    ) =>
        Fleets.Text(
            side: 3,
            robots: 1,
            durationS: durationS,
            mission: RecordTests.Recommended,
            robot: $"autopilot = \"{autopilot}\"\ncamera = \"{camera}\"\naddress = \"tcp://10.0.2.15:{AgentPort}\"",
            more: $"[markers]\non_pads = true\n[camera]\nwidth_px = 320\nheight_px = 180\nfov_deg = 80\nrate_hz = 10\nlatency_s = 0.02\n[gpio]\nled_pin = {LedPin}\nbuzzer_pin = {BuzzerPin}\nbutton_pin = {ButtonPin}\n{more}"
        );

    public string Journal => Pi.Do("sudo journalctl -u onboard-agent -o cat --no-pager");

    public string AgentPid => Pi.Do("systemctl show onboard-agent -p MainPID --value");

    /// <summary>What the simulated autopilot last said of its craft.</summary>
    internal JsonNode Truth => JsonNode.Parse(_bench.LastLine);

    internal PeerStatus? Status => _client.Read(crafts => crafts[0].IsLive(_client.NowS) ? crafts[0].Status : null);

    public void Put(string fleet) => Put(fleet, $"sudo install -m 640 -g onboard fleet.toml {FleetPath}");

    /// <summary>A fresh start of the service with this file, and no autopilot on the UART.</summary>
    public void Restart(string fleet, string options = "")
    {
        Pi.SetPin(ButtonPin, isHigh: true);
        Put(fleet);
        Pi.Do($"echo 'AGENT_OPTIONS=--time-scale {Speed} {options}' | sudo tee /etc/default/onboard-agent");
        const string RestartService = "sudo systemctl reset-failed; sudo systemctl restart onboard-agent";
        if (_bench is not null)
        {
            // A craft that was left flying lands first. The next agent reads the autopilot's last bytes, and is replaced too.
            Pi.Do(RestartService);
            _bench.Dispose();
            _bench = null;
            Thread.Sleep(TimeSpan.FromSeconds(2));
        }

        Pi.Do(RestartService);
    }

    /// <summary>Powers the autopilot and the camera, and waits for preflight.</summary>
    public void PowerUp()
    {
        string[] command =
        [
            "bench",
            _laptop["fleet.toml"],
            "--autopilot",
            $"tcpout://127.0.0.1:{Pi.UartPort}",
            "--camera",
            $"127.0.0.1:{CameraPort}",
        ];
        _bench = new Child(
            [
                Programs.PathOf("onboard-sim"),
                .. command,
                "--features",
                string.Join(',', Features),
                "--speed",
                $"{Speed}",
                "--json",
            ],
            _laptop["bench.log"]
        );
        Await(() => Status?.Has(StatusBits.Ready) == true || !_bench.IsRunning, "preflight");
        Assert.True(_bench.IsRunning, string.Join('\n', _bench.LastErrors()));
    }

    internal Outcome Ground(params string[] words) => Programs.Ground([.. words, "--config", _laptop["laptop.toml"]]);

    internal LinkedLaptop Link() => new(_laptop["laptop.toml"]);

    internal void Await(Func<bool> condition, string what, double limitS = 400)
    {
        DateTime untilUtc = DateTime.UtcNow.AddSeconds(limitS);
        while (!condition())
        {
            Assert.True(
                DateTime.UtcNow < untilUtc,
                DateTime.UtcNow < untilUtc
                    ? ""
                    : $"Gave up waiting for {what}.\n{Ground("status").Output}\n{Pi.Run("sudo journalctl -u onboard-agent -n 25 --no-pager").Output}"
            );
            Thread.Sleep(200);
        }
    }

    public void Dispose()
    {
        _client?.Dispose();
        _bench?.Dispose();
        _pi?.Dispose();
        _laptop.Dispose();
    }

    private void Put(string fleet, string command)
    {
        Pi.Send(_laptop.Write("fleet.toml", fleet));
        Pi.Do(command);
    }

    private VirtualPi Boot()
    {
        string system = Environment.GetEnvironmentVariable("ONBOARD_BOOT");
        Assert.SkipWhen(system is null, "No system to boot was given. Run tools/test-boot.");
        string package = Assert.Single(
            Directory.GetFiles(Environment.GetEnvironmentVariable("ONBOARD_PACKAGES"), "onboard-agent_*_arm64.deb")
        );
        _pi = new VirtualPi(system, AgentPort);
        BootId = _pi.AwaitBoot();

        Programs
            .Ground("keygen", "--config", _laptop.Write("laptop.toml", Text().Replace("10.0.2.15", "127.0.0.1")))
            .Expect(0);
        _client = new FleetClient(FleetFile.Load(_laptop["laptop.toml"]), _ => { });
        _pi.Send(package, _laptop["fleet.key"]);
        Put(
            Text(),
            "sudo apt install -y ./onboard-agent_*_arm64.deb && sudo install -m 640 -g onboard fleet.toml fleet.key /etc/onboard-consensus/ && sudo systemctl start onboard-agent"
        );
        return _pi;
    }
}
