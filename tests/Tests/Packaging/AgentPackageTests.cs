using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

[Collection(nameof(RealTime))]
public sealed class AgentPackageTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void The_arm64_agent_on_glibc_2_31_under_qemu_sees_the_same_markers_and_flies_the_true_map_with_an_x64_peer()
    {
        Assert.InRange(new FileInfo(Packages.Agent("arm64.deb")).Length, 1, 15_000_000);
        string emulated = EmulatedAgent();
        Assert.Contains(
            "NetMQ",
            File.ReadAllText(_folder["arm64/usr/share/doc/onboard-agent/THIRD-PARTY-NOTICES.txt"])
        );
        string[] frames = [.. Enumerable.Range(0, 40).Select(number => _folder[$"{number}.pgm"])];
        frames
            .Index()
            .ToList()
            .ForEach(frame =>
                File.WriteAllBytes(
                    frame.Item,
                    ImageFile.ToPgm(new Corpus(MarkerDictionaries.Named("4X4_50"), 6, frame.Index).Draw().Image)
                )
            );
        frames = [.. frames, .. ImageFile.ListIn(Paths.Data("hard-pictures"))];
        Assert.Equal(Ids(AgentProcess.DefaultProgram, frames), Ids(emulated, frames));

        JsonNode result = Programs
            .Sim(
                "fly",
                Paths.Example("field.toml"),
                "--pty",
                "--agent",
                $"2={emulated}",
                "--out",
                _folder["flight"],
                "--json"
            )
            .Expect(0)
            .Json;

        Assert.All(result["robots"].AsArray(), robot => Assert.Equal(Sim.Features.Published, robot["occupied"].Ints()));
        Assert.Contains("returning: the map is complete", File.ReadAllText(_folder["flight/robot-2.log"]));
        Assert.Contains(RecordFolder.ReadMap(_folder["flight/robot-1/map.json"]).Entries, entry =>
            entry is [_, 2, > 0, ..]
        );
        Programs.Ground("replay", _folder["flight"]).Expect(0);
    }

    /// <summary>Between them, the presets run the code for shared altitudes, GPS and optical flow.</summary>
    [Theory]
    [InlineData("lab")]
    [InlineData("flow")]
    [InlineData("outdoor")]
    public void The_arm64_agent_flies_a_preset_and_decides_as_x64_does(string preset)
    {
        string fleet = _folder["fleet.toml"];
        Programs.Ground("init", "--preset", preset, "--robots", "2", "--out", fleet).Expect(0);

        JsonNode result = Programs
            .Sim("fly", fleet, "--agent", $"2={EmulatedAgent()}", "--out", _folder["flight"], "--json")
            .Expect(0)
            .Json;

        Assert.Equal("complete", (string)result["verdict"]);
        Assert.All(result["calibration"].AsArray(), each => Assert.Equal("verified", (string)each["status"]));
        Assert.All(Programs.Ground("replay", _folder["flight"], "--json").Expect(0).Lines, replay =>
            Assert.True((bool)replay["same_arithmetic"])
        );
    }

    [Fact]
    public void The_arm64_agent_reads_the_same_ids_in_real_photos()
    {
        string[] photos = [.. Directory.GetDirectories(Paths.Shared("photos")).SelectMany(ImageFile.ListIn)];
        Assert.NotEmpty(photos);
        string[] arguments = [.. photos, "--dictionary", Photo.Dictionary];
        Assert.Equal(Ids(AgentProcess.DefaultProgram, arguments), Ids(EmulatedAgent(), arguments));
    }

    [Fact]
    public void In_a_fresh_debian_root_it_is_deployed_over_ssh_upgraded_collected_from_removed_and_purged()
    {
        string root = _folder["root"],
            deb = Packages.Agent("amd64.deb");
        Programs
            .Run("mmdebstrap", "--quiet", "--variant=apt", "--include=systemd,passwd,libssl3", "bookworm", root)
            .Expect(0);
        string enter = Script(
            "enter",
            $"exec unshare --mount sh -c 'mount -t proc proc \"$0/proc\" && exec chroot \"$0\" sh -c \"$1\"' '{root}' \"${{1:-$SSH_ORIGINAL_COMMAND}}\""
        );
        Outcome Inside(string command) => Programs.Run(enter, command);
        using Child sshd = StartSshd(enter);
        string fleet = _folder.Write(
            "my fleet/fleet.toml",
            Fleets.Text(more: "[camera]\ncalibration = \"lenses/wide one.yaml\"")
        );
        _folder.Write(
            "my fleet/lenses/wide one.yaml",
            CalibrationFile.ToYaml(CameraModel.FromFieldOfView(640, 480, 70))
        );
        Outcome Tool(string name, string path) =>
            Programs.Run(Path.Combine(Paths.Root, "tools", name), "-F", _folder["ssh_config"], path, "2=craft");

        Assert.Contains("onboard-ground keygen", Tool("deploy", fleet).Expect(2).Errors);
        Programs.Ground("keygen", "--config", fleet).Expect(0);

        // There is no autopilot in this root, and the check says so.
        Assert.Matches(
            "(?s)FAIL  link +cannot open serial:///dev/serial0.*PASS  marker_size  a marker spans 46 px.*PASS  disk",
            Tool("deploy", fleet).Expect(1).Output
        );
        Assert.Equal(
            "640 onboard\nenabled\n",
            Inside("stat -c '%a %G' /etc/onboard-consensus/fleet.key; systemctl is-enabled onboard-agent").Output
        );
        Assert.Equal(
            "",
            Inside("systemd-analyze verify --man=no --recursive-errors=no onboard-agent.service").Expect(0).Errors
        );
        Inside(
                "runuser -u onboard -- timeout --preserve-status 2 onboard-agent run --config /etc/onboard-consensus/fleet.toml --robot 2 --records /var/lib/onboard-consensus"
            )
            .Expect(0);
        Tool("collect", _folder["collected"]).Expect(0);
        Programs.Ground("replay", _folder["collected"]).Expect(0);

        const string Kept = "cat /etc/onboard-consensus/fleet.* /var/lib/onboard-consensus/robot-2/0001/events.jsonl";
        string before = Inside(Kept).Expect(0).Output;
        File.Copy(deb, $"{root}/old.deb");
        Inside(
                "dpkg-deb -R /old.deb /next && sed -i 's/^Version: .*/Version: 99.0/' /next/DEBIAN/control && dpkg-deb -Znone -b /next /new.deb"
            )
            .Expect(0);
        Assert.Equal(
            "",
            Inside(
                    "dpkg -i /new.deb && dpkg -s onboard-agent | grep -q 'Version: 99.0' && dpkg -r onboard-agent && ! command -v onboard-agent"
                )
                .Expect(0)
                .Errors
        );
        Assert.Equal(before, Inside(Kept).Output);
        Assert.EndsWith("enabled\n", Inside("dpkg -i /new.deb && systemctl is-enabled onboard-agent").Expect(0).Output);
        Assert.Equal(
            "",
            Inside(
                "dpkg -P onboard-agent >/dev/null && find /etc /usr /var/lib -name '*onboard*'; getent passwd onboard"
            ).Output
        );
    }

    private static string[] Ids(string program, string[] arguments) =>
        [
            .. Programs
                .Run(program, ["detect", .. arguments, "--json"])
                .Expect(0)
                .Lines.Select(image => string.Join(',', image["markers"].AsArray().Select(marker => marker["id"]))),
        ];

    private string EmulatedAgent()
    {
        Programs.Run("dpkg-deb", "--extract", Packages.Agent("arm64.deb"), _folder["arm64"]).Expect(0);
        string root = Path.Combine(Paths.Root, "artifacts/native/sysroot-arm64");
        Assert.True(File.Exists($"{root}/lib/aarch64-linux-gnu/libc-2.31.so"));
        return Script(
            "emulated",
            $"exec qemu-aarch64-static -L '{root}' '{_folder["arm64/usr/bin/onboard-agent"]}' \"$@\""
        );
    }

    private string Script(string name, string body)
    {
        Programs.Run("chmod", "+x", _folder.Write(name, $"#!/bin/sh\n{body}\n"));
        return _folder[name];
    }

    private Child StartSshd(string forcedCommand)
    {
        int port = ProcessRig.FreePort();
        Array.ForEach(["host", "user"], key =>
            Programs.Run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", _folder[key]).Expect(0)
        );
        _folder.Write(
            "sshd_config",
            $"ListenAddress 127.0.0.1:{port}\nHostKey {_folder["host"]}\nAuthorizedKeysFile {_folder["user.pub"]}\nStrictModes no\nPasswordAuthentication no\nPidFile none\nForceCommand {forcedCommand}\n"
        );
        _folder.Write("known_hosts", $"[127.0.0.1]:{port} {File.ReadAllText(_folder["host.pub"])}");
        _folder.Write(
            "ssh_config",
            $"Host craft\nHostName 127.0.0.1\nPort {port}\nUser root\nIdentityFile {_folder["user"]}\nUserKnownHostsFile {_folder["known_hosts"]}\nBatchMode yes\n"
        );
        Directory.CreateDirectory("/run/sshd");
        Child sshd = new(["/usr/sbin/sshd", "-D", "-e", "-f", _folder["sshd_config"]], _folder["sshd.log"]);
        Programs.Await(() => File.ReadAllText(_folder["sshd.log"]).Contains("listening"), "sshd");
        return sshd;
    }
}
