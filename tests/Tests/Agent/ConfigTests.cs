using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Tests;

public sealed class ConfigTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Every_mistake_in_a_file_is_named_at_once_and_none_that_only_follows_from_another()
    {
        string text = Fleets
            .Text(mission: "walk = \"infromed\"", grid: "keep_out = [16]", more: "[safety]\nsped_m_s = 1")
            .Replace("rows = 4", "rows = 400")
            .Replace("id = 2", "id = 1");

        string[] lines = Programs
            .Agent("config", _folder.Write("fleet.toml", text))
            .Expect(2)
            .Errors.Trim()
            .Split('\n');

        Assert.Equal(
            ["grid.rows", "mission.walk", "safety.sped_m_s", "robot.id"],
            lines.Select(line => line.Split(": ")[1])
        );
    }

    [Fact]
    public void Config_and_plan_give_every_reason_why_a_well_formed_file_cannot_fly()
    {
        string path = _folder.Write(
            "fleet.toml",
            Fleets.Text(
                mission: RecordTests.Recommended,
                more: "[markers]\nsize_m = 0.05\n[safety]\nceiling_m = 2.2\nseparation_m = 0.75"
            )
        );

        Assert.All(new[] { Programs.Agent("config", path), Programs.Sim("plan", path) }, outcome =>
            Assert.All(
                new[] { "the lanes of robots 1 and 2", "too high for ceiling_m", "robot 2: a marker spans 12 px" },
                reason => Assert.Contains(reason, outcome.Expect(2).Errors)
            )
        );
        Assert.Equal(2, Programs.Agent("config", path, "--json").Json["robot"].AsArray().Count);
    }

    [Theory]
    [InlineData("{ from_m = [1.0, 1.1], to_m = [1.5, 1.2] }", "10,11")]
    [InlineData("4, { from_m = [2.45, 2.45], to_m = [1.05, 1.75] }", "4,15,16")]
    [InlineData("{ from_m = [1.05, 2.0], to_m = [1.05, 9] }", "14,15")]
    public void A_rectangle_closes_each_cell_that_it_reaches_into(string keepOut, string closed)
    {
        Fleet fleet = Fleets.Parse(Fleets.Text(grid: $"keep_out = [{keepOut}]"));
        Assert.Equal(closed, string.Join(',', Enumerable.Range(1, 16).Except(fleet.Grid.Open.ToNumbers())));
        Assert.Contains($"keep_out = [{closed.Replace(",", ", ")}]", FleetFile.TextOf(fleet));
    }

    [Theory]
    [InlineData("{ from_m = [7, 7], to_m = [8, 8] }", "lies off the grid")]
    [InlineData("{ from_m = [1, 1] }", "to_m: this is required")]
    [InlineData("{ from_m = [1, 1], to_m = [2, 2], height_m = 3 }", "unknown key")]
    [InlineData("{ from_m = [1.4, -1], to_m = [1.5, 9] }", "is cut off")]
    [InlineData("[1, 1, 2, 2]", "from_m")]
    public void A_rectangle_that_would_not_do_what_it_seems_to_is_refused(string keepOut, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => Fleets.Parse(Fleets.Text(grid: $"keep_out = [{keepOut}]"))).Message
        );

    [Theory]
    [InlineData("onboard-agent", "run check config")]
    [InlineData("onboard-ground", "watch status start hold resume land keygen markers")]
    [InlineData("onboard-sim", "fly plan")]
    public void Each_command_takes_the_fleet_file_bare_or_named(string program, string commands)
    {
        string path = _folder.Write("fleet.toml", "format = 9");
        Assert.All(commands.Split(' '), command =>
        {
            Assert.Contains("not 9", Programs.Run(Programs.PathOf(program), command, path).Expect(2).Errors);
            Assert.Contains(
                "not 9",
                Programs.Run(Programs.PathOf(program), command, "--config", path).Expect(2).Errors
            );
        });
    }
}
