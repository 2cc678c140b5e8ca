using System.Numerics;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using CsCheck;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Ground.Starting;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public sealed class RoomTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("lab", "6x7.5x3")]
    [InlineData("lab", "6 X 7.5 X 2.2 m")]
    [InlineData("flow", "7x7.5x2.5")]
    public void What_is_made_for_a_room_fits_it_is_drawn_and_flies(string preset, string room)
    {
        JsonNode made = Programs
            .Ground(
                "init",
                "--preset",
                preset,
                "--room",
                room,
                "--craft-span",
                "0.55",
                "--out",
                _folder["fleet.toml"],
                "--json"
            )
            .Expect(0)
            .Json;
        Fleet fleet = FleetFile.Load(_folder["fleet.toml"]);

        FlightResult result = VirtualRig.Fly(
            new(fleet, Features.For(fleet, null), Seed: 1) { RendersPixels = false, LandsAtConsensus = false }
        );

        AssertFits(fleet, Room.Parse(room));
        Assert.Equal((true, Verdict.Complete), (result.Succeeded, result.Claim.Verdict));
        Assert.Equal(
            fleet.Grid.NodeCount,
            XElement.Load((string)made["drawing"]).Elements().Count(each => each.Name.LocalName == "circle")
        );
    }

    [Fact]
    public void Any_room_is_either_fitted_or_told_a_size_that_would_do() =>
        Property.ForAll(
            Gen.Select(Gen.Int[20, 120], Gen.Int[20, 120], Gen.Int[10, 40], Gen.Int[1, 5], Gen.Int[2, 9], Gen.Bool),
            given =>
            {
                (int widthDm, int lengthDm, int heightDm, int robots, int spanDm, bool onFlow) = given;
                Preset preset = Preset.All.Single(each => each.Name == (onFlow ? "flow" : "lab")) with
                {
                    CraftSpanM = spanDm / 10.0,
                };
                var room = new Room(widthDm / 10.0, lengthDm / 10.0, heightDm / 10.0);
                if (Record.Exception(() => Drafter.MakeFor(room, preset, robots)) is { } refusal)
                {
                    room = Room.Parse(
                        Regex
                            .Match(Assert.IsType<FormatException>(refusal).Message, "at least (.*? m),")
                            .Groups[1]
                            .Value
                    );
                }

                Fleet fleet = Drafter.MakeFor(room, preset, robots).Parse();

                AssertFits(fleet, room);
                Assert.Empty(Flyability.Problems(fleet, FleetFile.CameraModelOf));
            },
            count: 40
        );

    [Theory]
    [InlineData("--room 3x3x3", "must be at least")]
    [InlineData("--room 6x7", "Write it like 6x7.5x3")]
    [InlineData("--room 6x7,5x3", "'7,5' is not a number")]
    [InlineData("--room 60x75x30 --preset outdoor", "for the presets lab and flow")]
    public void A_room_that_will_not_do_is_refused_and_nothing_is_written(string options, string named)
    {
        Assert.Contains(
            named,
            Programs.Ground(["init", "--out", _folder["fleet.toml"], .. options.Split(' ')]).Expect(2).Errors
        );
        Assert.Empty(Directory.GetFiles(_folder.Path));
    }

    [Fact]
    public void Without_a_room_it_says_what_it_needs_and_spares_a_drawing_of_the_users()
    {
        string mine = _folder.Write("fleet-field.svg", "mine");

        Assert.Contains(
            "clear space of 7.3 x 8.8 x 2.36 m",
            Programs.Ground("init", "--out", _folder["fleet.toml"]).Expect(0).Output
        );

        Assert.Equal(
            ("mine", FrameKind.Local),
            (File.ReadAllText(mine), FleetFile.Load(_folder["fleet.toml"]).Placement.Frame)
        );
    }

    [Fact]
    public void Each_program_points_to_the_one_that_has_a_command()
    {
        Assert.Contains("Run: onboard-sim plan fleet.toml", Programs.Ground("plan", "fleet.toml").Expect(2).Errors);
        Assert.All(ProgramCommands.All, program =>
            Assert.Equal(
                program.Value.Order(),
                Regex
                    .Matches(
                        Programs.Run(Programs.PathOf(program.Key), "--help").Output.Split("Commands:")[1],
                        @"(?m)^  ([a-z-]+)"
                    )
                    .Select(line => line.Groups[1].Value)
                    .Order()
            )
        );
    }

    private static void AssertFits(Fleet fleet, Room room)
    {
        var fence = new Geofence(fleet);
        Vector2 sweptM = fence.HighM - fence.LowM + new Vector2(2 * (float)fleet.Safety.CraftRadiusM);
        Assert.InRange(sweptM.X, 0, room.WidthM + 1e-3);
        Assert.InRange(sweptM.Y, 0, room.LengthM + 1e-3);
        Assert.Equal(room.HeightM, fleet.Safety.CeilingM);
    }
}
