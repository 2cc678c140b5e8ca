using System.Net.NetworkInformation;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>link and params, with real agents and simulated autopilots.</summary>
[Collection(nameof(Waiting))]
public class LiveLinkTests
{
    private const string Slow = "[camera]\nrate_hz = 5\nwidth_px = 320\nheight_px = 240\n[markers]\nsize_m = 0.35";
    private static readonly RigSetup Shared = new() { SharesClock = true };

    internal static JsonNode RunNodeClient(LinkedLaptop laptop, params string[] arguments) =>
        Programs
            .Run(
                "node",
                [
                    Path.Combine(Paths.Root, "tests", "interop", "ground-client.js"),
                    $"{laptop.StationPort}",
                    .. arguments,
                ]
            )
            .Expect(0)
            .Json;

    [Fact]
    public void Node_mavlink_lists_two_craft_and_sets_one_by_udp_or_tcp_and_only_with_the_key()
    {
        using var fleet = new LiveFleet(Fleets.Flight(Fleets.Text(more: Slow)), Shared);
        using var tcpOnly = new Relay(fleet.Ready().Port(2));
        bool HasUdp(int id) =>
            IPGlobalProperties.GetIPGlobalProperties().GetActiveUdpListeners().Any(each => each.Port == fleet.Port(id));
        FleetKey.Create(fleet.Folder["other.key"]);
        string outsider = fleet.Folder.Write(
            "outsider.toml",
            FleetFile.TextOf(
                FleetFile.Edit(fleet.Rig.Fleet, settings => settings["mesh"]["key_file"] = fleet.Folder["other.key"])
            )
        );
        using (var keyless = new LinkedLaptop(outsider))
        {
            Programs.Await(() => keyless.Log.Contains("robot 1: its agent does not answer"), "the refusal");
            Assert.Equal(
                (0, false, false),
                (keyless.Heard.Count, HasUdp(1), Px4(fleet, 1).Commander.HearsGroundStation)
            );
        }

        using var laptop = new LinkedLaptop(fleet.FleetVia(2, tcpOnly.Port));
        JsonNode result = RunNodeClient(laptop, "1,2", "MPC_XY_VEL_MAX", "7");

        Assert.Equal([Px4(fleet, 1).Parameters.Count, Px4(fleet, 2).Parameters.Count], result["counts"].Ints());
        Assert.Equal([12, 7], new[] { 1, 2 }.Select(id => Px4(fleet, id).Parameters["MPC_XY_VEL_MAX"]));
        Assert.True(HasUdp(1) && laptop.Hears(1) && Px4(fleet, 1).Commander.HearsGroundStation);
    }

    [Fact]
    public void Params_mends_a_disarmed_craft_and_then_a_killed_link_changes_nothing_and_an_order_takes_over()
    {
        using var fleet = new LiveFleet(
            Fleets.Flight(Fleets.Text(robots: 1, more: Slow)) with
            {
                OverPty = true,
            },
            Shared
        );
        Dictionary<string, double> held = Px4(fleet.Ready(), 1).Parameters;
        Outcome Params(params string[] more) => Programs.Ground(["params", fleet.Rig.FleetPath, "--json", .. more]);
        Assert.Empty(Params().Expect(0).Json["differences"].AsArray());
        (held["NAV_RCL_ACT"], held["MPC_XY_VEL_MAX"], held["SYS_HAS_MAG"]) = (2, 0.3, 1);

        JsonNode shown = Params().Expect(1).Json;
        Assert.Equal((2, "motion_capture"), (held["NAV_RCL_ACT"], (string)shown["source"]));
        JsonNode applied = Params("--apply").Expect(0).Json;

        Assert.Equal(
            (3, 1, 0, true),
            (held["NAV_RCL_ACT"], held["MPC_XY_VEL_MAX"], held["SYS_HAS_MAG"], (bool)applied["reboot_due"])
        );
        Assert.Equal(
            ["1\t1\tNAV_RCL_ACT\t2\t6", "1\t1\tSYS_HAS_MAG\t1\t6", "1\t1\tMPC_XY_VEL_MAX\t0.3\t9"],
            File.ReadLines((string)applied["backup"]).Where(line => !line.StartsWith('#'))
        );

        using (var killed = new LinkedLaptop(fleet.Rig.FleetPath))
        {
            Programs.Ground("start", "--yes", fleet.Rig.FleetPath).Expect(0);
            fleet.AwaitPhase(FlightPhase.Surveying);
            Assert.True(killed.Hears(1));
            killed.Link.Send(Signal.Kill);
        }

        held["SYS_HAS_MAG"] = 1;
        Assert.Contains("it is armed", (string)Params("--apply").Expect(1).Json["problems"][0]);
        using var laptop = new LinkedLaptop(fleet.Rig.FleetPath);
        Programs.Await(() => laptop.Hears(1), "the link");
        Assert.Equal((1, FlightPhase.Surveying), (held["SYS_HAS_MAG"], fleet.Rig.ViewOf(0).Phase));

        laptop.Send(new MavlinkWriter(255, Mav.GroundComponent).Write(Mav.LandHereCommand(1)));
        fleet.AwaitPhase(FlightPhase.HandedOver);
        Assert.Equal((Px4Mode.Land, 0), (Px4(fleet, 1).Commander.Mode, Px4(fleet, 1).Overrulings));
    }

    [Theory]
    [InlineData("link --udp 127.0.0.1:99999", "--udp 127.0.0.1:99999")]
    [InlineData("link --listen nine", "--listen nine")]
    [InlineData("params --source flow", "the fleet file says otherwise")]
    public void A_wrong_option_is_named(string words, string named) =>
        Assert.Contains(
            named,
            Programs.Ground([.. words.Split(' '), "--config", Paths.Example("field.toml")]).Expect(2).Errors
        );

    private static Sim.Autopilot.SimulatedPx4 Px4(LiveFleet fleet, int id) =>
        ((SimulatedCraft)fleet.Rig.Crafts[id - 1]).Px4;
}
