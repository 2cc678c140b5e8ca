using System.Numerics;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Px4;

namespace OnboardConsensus.Tests;

/// <summary>link and params on real PX4.</summary>
[Collection(nameof(RealTime))]
public class RealPx4Link(ITestOutputHelper output)
{
    private readonly Px4Build _build = Px4Build.Find(RealPx4Flights.Folder());
    private readonly Dictionary<int, string> _cards = [];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Node_mavlink_lists_two_craft_sets_a_parameter_and_downloads_a_log(bool overPty)
    {
        using LiveFleet fleet = Boot(Fleets.Flight(Fleets.Text()) with { OverPty = overPty });
        using var laptop = new LinkedLaptop(fleet.Ready().Rig.FleetPath);

        JsonNode result = LiveLinkTests.RunNodeClient(laptop, "1,2", "MPC_XY_VEL_MAX", "7", fleet.Folder["got.ulg"]);

        output.WriteLine(result.ToJsonString());
        Assert.All(result["counts"].Ints(), count => Assert.InRange(count, 500, 3000));
        Assert.Matches(@"MPC_XY_VEL_MAX .*: 12\.0", Px4Tool(fleet, 1, "param", "show", "MPC_XY_VEL_MAX"));
        Assert.Matches(@"MPC_XY_VEL_MAX .*: 7\.0", Px4Tool(fleet, 2, "param", "show", "MPC_XY_VEL_MAX"));

        // PX4 SITL logs its own boot.
        byte[] log = File.ReadAllBytes(
            Assert.Single(Directory.GetFiles(Path.Combine(_cards[2], "log"), "*.ulg", SearchOption.AllDirectories))
        );
        output.WriteLine($"The log has {log.Length} bytes.");
        Assert.Equal(log, File.ReadAllBytes(fleet.Folder["got.ulg"]));
    }

    [Fact]
    public void A_flight_takes_its_motion_capture_through_the_link_and_corrections_arrive_whole()
    {
        int[] features = [6, 7, 11];
        using LiveFleet fleet = Boot(Fleets.Flight(Fleets.Level(side: 5, robots: 2), features: features));
        fleet.Rig.Crafts.ToList().ForEach(craft => craft.Suffer(FaultKind.PositionLoss, active: true, targetNode: 0));
        using var laptop = new LinkedLaptop(fleet.Rig.FleetPath);
        using var bridge = new WorkerThread("bridge", stopping => Capture(fleet, laptop, stopping));

        fleet.Ready();
        for (byte fragment = 0; fragment < 4; fragment++)
        {
            byte[] data = [.. Enumerable.Range(fragment * 70, 180).Select(value => (byte)value)];
            laptop.Send(TunnelPair.Frame(233, [(byte)(1 | (fragment << 1)), 180, .. data], extra: 35));
            Assert.All([1, 2], id =>
                Programs.Await(
                    () =>
                        Regex
                            .Replace(Px4Tool(fleet, id, "listener", "gps_inject_data"), @"\s", "")
                            .Contains(string.Join(',', data)),
                    "RTCM",
                    10
                )
            );
        }

        Programs.Ground("start", "--yes", fleet.Rig.FleetPath).Expect(0);
        fleet.AwaitPhase(FlightPhase.Landed, 1);
        fleet.AwaitPhase(FlightPhase.Landed, 2);

        Assert.All([0, 1], index =>
        {
            AgentView view = fleet.Rig.ViewOf(index);
            Assert.Equal((Verdict.Complete, "landed and disarmed"), (view.Verdict, view.Remark));
            Assert.Equal(features, view.Occupied.ToNumbers());
        });
    }

    [Fact]
    public void A_stock_px4_passes_preflight_after_params_and_a_reboot()
    {
        FlightOptions flight = Fleets.Flight(Fleets.Text(robots: 1, grid: "frame = \"local\""));
        Dictionary<string, byte[]> saved;
        using (LiveFleet stock = Boot(flight, isStock: true))
        {
            Programs.Await(
                () =>
                    stock
                        .Rig.Client.Read(crafts => crafts[0].Report?.Checks ?? [])
                        .Any(check =>
                            check is { Name: "failsafes", Level: CheckLevel.Fail }
                            && check.Remedy.StartsWith("Set", StringComparison.Ordinal)
                        ),
                "preflight to fail"
            );
            Outcome applied = Programs.Ground("params", stock.Rig.FleetPath, "--apply").Expect(0);
            output.WriteLine(applied.Output);
            Assert.Contains("Reboot its autopilot", applied.Output);

            // PX4 saves a moment after the last change.
            Thread.Sleep(3000);
            saved = Directory
                .GetFiles(_cards[1], "*.bson", SearchOption.AllDirectories)
                .ToDictionary(path => Path.GetRelativePath(_cards[1], path), File.ReadAllBytes);
        }

        using LiveFleet rebooted = Boot(
            flight,
            card =>
            {
                foreach ((string name, byte[] bytes) in saved)
                {
                    Directory.CreateDirectory(Path.GetDirectoryName(Path.Combine(card, name)));
                    File.WriteAllBytes(Path.Combine(card, name), bytes);
                }
            },
            isStock: true
        );
        Assert.Contains("Nothing differs", Programs.Ground("params", rebooted.Ready().Rig.FleetPath).Expect(0).Output);
    }

    private static void Capture(LiveFleet fleet, LinkedLaptop laptop, CancellationToken stopping)
    {
        while (!stopping.WaitHandle.WaitOne(20))
        {
            foreach (Craft craft in fleet.Rig.Crafts.Where(craft => craft.HasTruth))
            {
                CraftTruth truth = craft.Truth;
                Vector3 atM = craft.Frame.PointToNed(truth.PositionM);
                Vector3 velocityMS = craft.Frame.VectorToNed(truth.VelocityMS);
                Quaternion turn = Quaternion.Conjugate(craft.Frame.NedToGrid) * truth.BodyToGrid;
                laptop.Send(new MavlinkWriter(craft.Robot.Id, 197).Write(TruthLink.Captured(atM, velocityMS, turn)));
            }
        }
    }

    private string Px4Tool(LiveFleet fleet, int id, string tool, params string[] arguments) =>
        Programs
            .Run(
                Path.Combine(_build.Folder, "bin", $"px4-{tool}"),
                ["--instance", $"{((Px4Craft)fleet.Rig.Crafts[id - 1]).Instance}", .. arguments]
            )
            .Output;

    private LiveFleet Boot(FlightOptions options, Action<string> fillCard = null, bool isStock = false) =>
        new(
            options,
            new RigSetup
            {
                NewCraft = (robot, scratch) =>
                {
                    _cards[robot.Id] = Directory.CreateDirectory(Path.Combine(scratch, $"px4-{robot.Id}")).FullName;
                    fillCard?.Invoke(_cards[robot.Id]);
                    return new Px4Craft(options, robot, _build, scratch, isStock: isStock);
                },
            }
        );
}
