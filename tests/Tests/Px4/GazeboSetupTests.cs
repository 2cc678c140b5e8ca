using System.Numerics;
using System.Xml.Linq;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Gazebo;
using OnboardConsensus.Sim.Px4;

namespace OnboardConsensus.Tests;

/// <summary>What can be tried of a Gazebo flight with no Gazebo. The rest is in <see cref="GazeboFlights"/>.</summary>
public sealed class GazeboSetupTests : IDisposable
{
    private const string Build = "px4/build/px4_sitl_default";
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(0, "", "no `gz` on PATH. Install Gazebo Harmonic: https")]
    [InlineData(1, "", "gz sim 7.9.0, and PX4 needs version 8")]
    [InlineData(2, "", "built without Gazebo. With Gazebo installed, run")]
    [InlineData(3, "", "has no x500. In PX4's folder, run: git submodule")]
    [InlineData(4, "--gazebo-model hexa", "hexa is not an SDF file, a folder")]
    [InlineData(4, "--gazebo-world fleet.toml", "fleet.toml: this is not an SDF file")]
    [InlineData(4, "--gazebo-world walls", "walls is not an SDF file, or a world in")]
    [InlineData(4, "--world barn.SDF", "For barn.SDF, use --gazebo-world")]
    [InlineData(5, "--no-isolation --gazebo-world walls --gazebo-model gz_x500", "Gazebo did not load")]
    [InlineData(4, "--gazebo-window", "needs a screen")]
    [InlineData(4, "--own-cameras", "--own-cameras cannot go with --gazebo")]
    [InlineData(4, "--no-isolation", "Gazebo did not load")]
    public void What_is_missing_is_named_with_how_to_get_it(int stepsDone, string more, string message)
    {
        Put($"{Build}/bin/px4", "");
        Put($"{Build}/etc/none", "");
        Put("fleet.toml", Fleets.Text());
        Action[] steps =
        [
            () => Put("bin/gz", "#!/bin/sh\necho 7.9.0"),
            () => Put("bin/gz", "#!/bin/sh\necho 8.10.0"),
            () => Put($"{Build}/bin/px4-gz_bridge", ""),
            () => Put("px4/Tools/simulation/gz/models/x500/model.sdf", "<sdf><model name='x500'/></sdf>"),
            () => Put("px4/Tools/simulation/gz/worlds/walls.sdf", "<sdf><world name='walls'/></sdf>"),
        ];
        Array.ForEach(steps[..stepsDone], step => step());

        Outcome outcome = Programs.Run(
            "env",
            [
                "-C",
                _folder.Path,
                "DISPLAY=",
                "WAYLAND_DISPLAY=",
                "GZ_SIM_RESOURCE_PATH=",
                $"PATH={_folder["bin"]}",
                Programs.PathOf("onboard-sim"),
                "fly",
                "fleet.toml",
                "--px4",
                "px4",
                "--gazebo",
                .. more.Split(' ', StringSplitOptions.RemoveEmptyEntries),
            ]
        );
        Assert.Contains(message, outcome.Expect(2).Errors);
    }

    [Fact]
    public void A_users_world_keeps_what_it_has_and_gains_what_the_flight_needs()
    {
        Put(
            "own.sdf",
            "\uFEFF<?xml version='1.0'?>\r\n<sdf version='1.6'><world name='barn'><gz:note gz:by='me'>a &amp; b</gz:note>"
                + "<plugin filename='x' name='gz::sim::systems::Sensors'><render_engine>ogre</render_engine></plugin><model name='hay'/></world></sdf>"
        );
        FlightOptions flight = Fleets.Flight(Fleets.Text(grid: "heading_deg = 90"));
        var model = new CraftModel("x500.sdf", new(default, Quaternion.Identity), StandsM: 0.2f);
        (string path, string name) = new GazeboWorld(flight).Write(
            _folder.Path,
            _folder["own.sdf"],
            model,
            [.. flight.Fleet.Robots.Select(robot => new GazeboCamera(flight, robot))]
        );
        XElement world = XElement.Load(path).Element("world");

        Assert.Equal(("barn", "hay"), (name, (string)Assert.Single(world.Elements("model")).Attribute("name")));
        Assert.Contains(">a &amp; b</gz:note>", File.ReadAllText(path));
        Assert.Equal(8, world.Elements("plugin").Count());
        Assert.All(world.Elements("include"), include =>
            Assert.True(File.Exists(_folder[include.Element("uri").Value]))
        );

        // The grid's y axis points east, so the pad at [-1.5, 1.4] is 1.4 m east and 1.5 m north.
        double[] pose =
        [
            .. world
                .Elements("include")
                .Last()
                .Element("pose")
                .Value.Split(' ')
                .Select(text => Math.Round(double.Parse(text), 2)),
        ];
        Assert.Equal([1.4, 1.5, 0.2], pose[..3]);
    }

    [Fact]
    public void A_PX4_that_exits_is_quoted_with_the_errors_before_its_last_line()
    {
        Put(
            $"{Build}/bin/px4",
            "#!/bin/sh\necho 'ERROR [gz_bridge] failed to init gimbal'\necho 'INFO  [px4] all is well'\n"
                + "echo 'ERROR [px4] Startup script returned with return value: 256'"
        );
        Put($"{Build}/etc/none", "");
        Put("fleet.toml", Fleets.Text());

        string errors = Programs
            .Sim("fly", _folder["fleet.toml"], "--px4", _folder["px4"], "--no-isolation")
            .Expect(2)
            .Errors;

        Assert.Contains("failed to init gimbal", errors);
        Assert.Contains("return value: 256", errors);
        Assert.DoesNotContain("all is well", errors);
    }

    [Fact]
    public void Two_flights_at_once_never_share_a_PX4_instance()
    {
        using Px4Instance first = Px4Instance.Claim();
        using Px4Instance second = Px4Instance.Claim();
        Assert.NotEqual(first.Number, second.Number);
    }

    private void Put(string name, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(_folder[name]));
        Programs.Run("chmod", "+x", _folder.Write(name, text)).Expect(0);
    }
}
