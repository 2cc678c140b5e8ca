using System.Text.Json.Nodes;

namespace OnboardConsensus.Tests;

public class LayoutTests
{
    private static readonly string Source = Path.Combine(Paths.Root, "src");
    private static readonly Layout Layout = new(File.ReadAllText(Path.Combine(Paths.Root, "docs", "architecture.md")));

    private static readonly (string Path, string Text)[] Files =
    [
        .. Directory
            .EnumerateFiles(Source, "*.cs", SearchOption.AllDirectories)
            .Select(path => (Path.GetRelativePath(Source, path), File.ReadAllText(path))),
    ];

    private static readonly Lazy<Use[]> Uses = new(() => Layout.UsesAmong(Files));

    [Fact]
    public void The_page_draws_every_folder_and_no_other() =>
        Assert.Equal(Files.Select(file => Layout.PartOf(file.Path)).Distinct().Order(), Layout.Parts.Order());

    [Fact]
    public void Each_project_and_folder_uses_only_those_drawn_above_it()
    {
        Assert.Contains(new Use("Mission/MissionCore.cs", "Mission/Flight/FlightMachine.cs", "Tick"), Uses.Value);
        Use[] upward = [.. Uses.Value.Where(use => !Layout.Allows(use))];
        Assert.True(
            upward.Length == 0,
            string.Join('\n', upward.Select(use => $"{use.From} uses {use.Name} of {use.To}"))
        );
    }

    [Theory]
    [InlineData("Mission/Safety/A.cs", "Mission/Vehicle/B.cs", true)]
    [InlineData("Mission/Safety/A.cs", "Mission/Flight/B.cs", false)]
    [InlineData("Mission/Safety/A.cs", "Mission/Coverage/B.cs", false)]
    [InlineData("Mission/Flight/A.cs", "Mission/MissionCore.cs", false)]
    [InlineData("Mission/Flight/A.cs", "Adapters/Files/B.cs", false)]
    [InlineData("SimHarness/Cli/A.cs", "OnboardAgent/Gpio/B.cs", false)]
    public void Even_the_use_of_a_constant_is_judged(string from, string to, bool allowed)
    {
        Use[] uses = Layout.UsesAmong([
            (from, "class A { int a = B.Limit; }"),
            (to, "class B { public const int Limit = 1; }"),
        ]);
        Assert.Equal(allowed, uses.All(Layout.Allows));
    }

    [Theory]
    [InlineData("SendMavlink", "Mission/Flight/Px4Controls.cs Mission/Ports/StampedOutput.cs")]
    [InlineData("TrySendVelocity", "Mission/Flight/Guidance.cs")]
    [InlineData("RequestArm", "Mission/Flight/ArmingSequence.cs")]
    [InlineData("RequestOffboard", "Mission/Flight/ArmingSequence.cs")]
    public void What_moves_the_craft_is_called_from_one_place(string method, string callers) =>
        Assert.Equal(
            callers.Split(' '),
            Uses.Value.Where(use => use.Name == method).Select(use => use.From).Distinct().Order()
        );

    [Theory]
    [InlineData("GroundStation")]
    [InlineData("SimHarness")]
    public void No_laptop_program_links_the_agent(string project)
    {
        string folder = Path.GetFullPath(
            Path.Combine(
                AppContext.BaseDirectory,
                "..",
                "..",
                project,
                new DirectoryInfo(AppContext.BaseDirectory).Name
            )
        );
        string manifest = Directory
            .GetFiles(folder, project == "SimHarness" ? "onboard-sim.deps.json" : "onboard-ground.deps.json")
            .Single();
        string[] linked =
        [
            .. JsonNode
                .Parse(File.ReadAllText(manifest))["libraries"]
                .AsObject()
                .Select(library => library.Key.Split('/')[0]),
        ];
        Assert.Contains("OnboardConsensus.Mission", linked);
        Assert.DoesNotContain("onboard-agent", linked);
    }
}
