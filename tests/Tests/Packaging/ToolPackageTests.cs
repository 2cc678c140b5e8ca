using System.IO.Compression;
using System.Text.Json.Nodes;

namespace OnboardConsensus.Tests;

[Collection(nameof(RealTime))]
public sealed class ToolPackageTests : IDisposable
{
    private readonly TempFolder _installed = new();
    private readonly TempFolder _work = new();

    public void Dispose()
    {
        _installed.Dispose();
        _work.Dispose();
    }

    [Theory]
    [InlineData("lab", 2, 2)]
    [InlineData("lab", 8, 1)]
    [InlineData("flow", 2, 2)]
    [InlineData("outdoor", 2, 2)]
    [InlineData("outdoor", 8, 1)]
    public void From_an_empty_folder_a_preset_is_written_planned_flown_and_reported(
        string preset,
        int robots,
        int speed
    )
    {
        InstallTools();
        Tool($"onboard-ground init --preset {preset} --robots {robots} --out fleet.toml");
        Assert.Contains("99% success", Tool("onboard-sim plan fleet.toml").Output);
        JsonNode flight = Tool($"onboard-sim fly fleet.toml --speed {speed} --out flight --json").Json;
        JsonNode report = Tool("onboard-ground report flight --json").Json;

        Assert.Equal((true, robots), ((bool)flight["converged"], flight["robots"].AsArray().Count));
        Assert.Equal(("complete", 0), ((string)report["verdict"], (int)report["unknown_nodes"]));
        Assert.True(File.Exists((string)report["report"]));
    }

    [Fact]
    public void The_demo_flies_with_the_agent_of_the_amd64_tarball()
    {
        InstallTools();
        Programs.Run("tar", "-xzf", Packages.Agent("amd64.tar.gz"), "--strip-components=1", "-C", _work.Path).Expect(0);
        Tool(
            "onboard-sim fly share/doc/onboard-agent/examples/field.toml --speed 3 --agent 1=bin/onboard-agent --out flight"
        );
        Tool(
            "onboard-sim fly share/doc/onboard-agent/examples/own-method.toml --speed 2 --agent bin/onboard-agent --out own"
        );

        // The amd64 agent is built without fused multiply-add, and this makes the replay calculate as it does.
        Assert.All(
            InWork("env", ["DOTNET_EnableAVX2=0", _installed["tools/onboard-ground"], "replay", "own", "--json"])
                .Expect(0)
                .Lines,
            replay => Assert.True((bool)replay["same_arithmetic"])
        );
    }

    [Fact]
    public void The_packages_for_other_laptops_work_without_opencv_and_calibrate_says_that_it_needs_it()
    {
        Outcome Portable(string package, string program, string arguments)
        {
            ZipFile.ExtractToDirectory(
                Assert.Single(Directory.GetFiles(Packages.Folder, $"OnboardConsensus.{package}.any.*.nupkg")),
                _installed[package],
                overwriteFiles: true
            );
            return InWork(
                "dotnet",
                [_installed[$"{package}/tools/net10.0/any/{program}.dll"], .. arguments.Split(' ')]
            );
        }

        Portable("Ground", "onboard-ground", "init").Expect(0);
        Portable("Sim", "onboard-sim", "fly fleet.toml --virtual --out flight").Expect(0);
        Portable("Ground", "onboard-ground", "report flight").Expect(0);
        Portable("Ground", "onboard-ground", "markers fleet.toml --out markers.pdf").Expect(0);
        Outcome calibrating = Portable("Ground", "onboard-ground", $"calibrate {Paths.Data("hard-pictures")}");

        Assert.Empty(Directory.GetFiles(_installed.Path, "*OpenCvSharpExtern*", SearchOption.AllDirectories));
        Assert.Contains("OpenCV", calibrating.Expect(2).Errors);
    }

    private void InstallTools()
    {
        string sources = _installed.Write(
            "nuget.config",
            $"<configuration><packageSources><clear /><add key=\"built\" value=\"{Packages.Folder}\" /></packageSources></configuration>"
        );
        Assert.All(new[] { "OnboardConsensus.Sim", "OnboardConsensus.Ground" }, tool =>
            Programs
                .Run(
                    "env",
                    $"NUGET_PACKAGES={_installed["cache"]}",
                    "dotnet",
                    "tool",
                    "install",
                    tool,
                    "--tool-path",
                    _installed["tools"],
                    "--configfile",
                    sources
                )
                .Expect(0)
        );
    }

    private Outcome Tool(string command)
    {
        string[] words = command.Split(' ');
        return InWork(_installed[$"tools/{words[0]}"], words[1..]).Expect(0);
    }

    private Outcome InWork(string program, string[] arguments) =>
        Programs.Run("env", ["-C", _work.Path, program, .. arguments]);
}
