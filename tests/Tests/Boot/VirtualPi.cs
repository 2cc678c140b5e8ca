using System.Net.Sockets;
using System.Text.Json.Nodes;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>A booted arm64 Debian under QEMU, with ssh, a UART, GPIO lines and a USB bus. Its disk is thrown away.</summary>
internal sealed class VirtualPi : IDisposable
{
    /// <summary>This computer's loopback, as the guest reaches it.</summary>
    public const string HostAddress = "10.0.2.2";
    private const string GpioData = "0x090303fc";
    private readonly TempFolder _folder = new();
    private readonly string _system;
    private readonly Child _qemu;
    private readonly Talk _monitor;
    private readonly Talk _pins;
    private readonly string _gpioPath;

    /// <param name="agentPort">A port of the guest, which is given the same number on this computer's loopback.</param>
    public VirtualPi(string system, int agentPort)
    {
        Assert.True(
            NetworkNamespace.HasOnlyLoopback,
            "The guest could reach the network. Run these tests with tools/test-boot."
        );
        (_system, UartPort, SshPort) = (system, ProcessRig.FreePort(), ProcessRig.FreePort());
        string arguments = $"""
            -M virt -cpu cortex-a72 -smp 1 -m 1024 -accel tcg -display none -nodefaults -snapshot
            -drive file={system}/disk.img,format=raw,if=virtio -kernel {system}/kernel -initrd {system}/initrd
            -device virtio-serial-pci -chardev file,id=console,path={_folder[
                "console.log"
            ]} -device virtconsole,chardev=console
            -serial tcp:127.0.0.1:{UartPort},server=on,wait=off,nodelay=on -device qemu-xhci -device virtio-rng-pci
            -netdev user,id=wire,hostfwd=tcp:127.0.0.1:{SshPort}-:22,hostfwd=tcp:127.0.0.1:{agentPort}-:{agentPort},hostfwd=udp:127.0.0.1:{agentPort}-:{agentPort}
            -device virtio-net-pci,netdev=wire,romfile=
            -qmp unix:{_folder["qmp"]},server=on,wait=off -qtest unix:{_folder[
                "qtest"
            ]},server=on,wait=off -qtest-log none
            """;
        _qemu = new Child(
            [
                "qemu-system-aarch64",
                .. arguments.Split((char[])null, StringSplitOptions.RemoveEmptyEntries),
                "-append",
                "root=/dev/vda rw console=hvc0 quiet net.ifnames=0",
            ],
            _folder["qemu.log"]
        );
        Programs.Await(() => File.Exists(_folder["qmp"]) && File.Exists(_folder["qtest"]) || !_qemu.IsRunning, "QEMU");
        Assert.True(_qemu.IsRunning, _qemu.LastLine);
        (_monitor, _pins) = (new Talk(_folder["qmp"]), new Talk(_folder["qtest"]));
        Monitor("qmp_capabilities", []);
        JsonNode gpio = Monitor("qom-list", new() { ["path"] = "/machine/unattached" })
            .AsArray()
            .First(child => (string)child["type"] == "child<pl061>");
        _gpioPath = $"/machine/unattached/{gpio["name"]}";
    }

    public int UartPort { get; }

    private int SshPort { get; }

    private string[] SshOptions =>
        [
            .. new[]
            {
                $"Port={SshPort}",
                "User=pi",
                $"IdentityFile={_system}/key",
                "StrictHostKeyChecking=accept-new",
                $"UserKnownHostsFile={_folder["known_hosts"]}",
                "BatchMode=yes",
                "ConnectTimeout=20",
                "ServerAliveInterval=15",
                "LogLevel=error",
                "ControlMaster=auto",
                $"ControlPath={_folder["ssh"]}",
                "ControlPersist=300",
            }.SelectMany(option => new[] { "-o", option }),
        ];

    /// <summary>As user pi, over ssh.</summary>
    public Outcome Run(string command) =>
        Programs.Run("ssh", ["-n", "-F", "none", .. SshOptions, "127.0.0.1", command]);

    public string Do(string command) => Run(command).Expect(0).Output.Trim();

    public void Send(params string[] paths) =>
        Programs.Run("scp", ["-q", "-F", "none", .. SshOptions, .. paths, "127.0.0.1:"]).Expect(0);

    /// <returns>The id of this boot.</returns>
    public string AwaitBoot(string after = null)
    {
        string id = null;
        Programs.Await(
            () =>
                Run("cat /proc/sys/kernel/random/boot_id") is { ExitCode: 0 } answer && (id = answer.Output) != after
                || !SleepWhileRunning(),
            "the system to boot",
            900
        );
        Assert.True(_qemu.IsRunning, _qemu.LastLine);
        Run("systemctl is-system-running --wait");
        return id;
    }

    public bool Pin(int line) => (Convert.ToInt64(_pins.Ask($"readl {GpioData}", "OK")[5..], 16) >> line & 1) == 1;

    public void SetPin(int line, bool isHigh) =>
        _pins.Ask($"set_irq_in {_gpioPath} unnamed-gpio-in {line} {(isHigh ? 1 : 0)}", "OK");

    /// <summary>An FTDI adapter with nothing on its far side.</summary>
    public void PlugInSerialAdapter()
    {
        Monitor(
            "chardev-add",
            new()
            {
                ["id"] = "ftdi",
                ["backend"] = new JsonObject { ["type"] = "null", ["data"] = new JsonObject() },
            }
        );
        Monitor(
            "device_add",
            new()
            {
                ["driver"] = "usb-serial",
                ["chardev"] = "ftdi",
                ["always-plugged"] = true,
            }
        );
    }

    public void Dispose()
    {
        _monitor?.Dispose();
        _pins?.Dispose();
        _qemu.Dispose();
        _folder.Dispose();
    }

    private bool SleepWhileRunning()
    {
        Thread.Sleep(1000);
        return _qemu.IsRunning;
    }

    private JsonNode Monitor(string command, JsonObject arguments)
    {
        string answer = _monitor.Ask(
            new JsonObject { ["execute"] = command, ["arguments"] = arguments }.ToJsonString(),
            "{\"return\"",
            "{\"error\""
        );
        return JsonNode.Parse(answer)["return"] ?? throw new IOException(answer);
    }

    /// <summary>One of QEMU's control sockets, which answer a line with a line among other news.</summary>
    private sealed class Talk : IDisposable
    {
        private readonly Socket _socket = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified)
        {
            ReceiveTimeout = 60_000,
        };
        private readonly StreamReader _reader;

        public Talk(string path)
        {
            _socket.Connect(new UnixDomainSocketEndPoint(path));
            _reader = new StreamReader(new NetworkStream(_socket, ownsSocket: true));
        }

        public string Ask(string line, params string[] beginnings)
        {
            _socket.Send(System.Text.Encoding.UTF8.GetBytes(line + "\n"));
            while (_reader.ReadLine() is { } answer)
            {
                if (beginnings.Any(answer.StartsWith))
                {
                    return answer;
                }
            }

            throw new IOException("QEMU has exited.");
        }

        public void Dispose()
        {
            _reader.Dispose();
            _socket.Dispose();
        }
    }
}
