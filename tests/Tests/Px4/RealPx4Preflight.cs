using OnboardConsensus.Ground.Parameters;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Px4;

namespace OnboardConsensus.Tests;

/// <summary>A real agent's preflight on a real PX4, with no ground station on any of its links.</summary>
[Collection(nameof(RealTime))]
public class RealPx4Preflight
{
    [Fact]
    public void With_the_shipped_file_all_passes_until_the_throttle_is_down_or_the_kill_switch_on()
    {
        using LiveFleet fleet = Boot([]);
        Transmitter transmitter = fleet.Rig.Crafts[0].Transmitter;
        transmitter.IsOn = true;
        Programs.Await(
            () =>
                Checks(fleet) is [_, ..] checks
                && checks.All(check => check.Level == CheckLevel.Pass || check.Name is "frame" or "camera"),
            "every check to pass"
        );

        transmitter.Throttle = 0;
        AwaitFailure(fleet, "pilot", "throttle stick is at 0%");
        Assert.Contains(
            "throttle",
            Programs.Ground("start", "--yes", "--config", fleet.Rig.FleetPath).Expect(1).Output
        );

        transmitter.Throttle = Transmitter.Centred;
        transmitter.Kills = true;
        AwaitFailure(fleet, "pilot", "kill switch is on");
        AwaitFailure(fleet, "arming", "kill switch is on");

        transmitter.Kills = false;
        fleet.Ready();
        Programs.Ground("start", "--yes", "--config", fleet.Rig.FleetPath).Expect(0);
        fleet.AwaitPhase(FlightPhase.Surveying);
    }

    [Theory]
    [InlineData("SYS_HAS_MAG", 2, "arming", "no working compass")]
    [InlineData("COM_ARMABLE", 0, "arming", "arming is turned off")]
    [InlineData("GF_MAX_VER_DIST", 1, "limits", "fence ends 1 m above")]
    [InlineData("MPC_XY_VEL_MAX", 0.3, "limits", "0.3 m/s")]
    public void What_would_stop_the_flight_is_named(string parameter, double value, string check, string detail)
    {
        using LiveFleet fleet = Boot(new() { [parameter] = value });
        AwaitFailure(fleet, check, detail);
    }

    [Fact]
    public void A_signing_key_on_the_card_is_named()
    {
        Assert.SkipWhen(
            Px4Build.Find(RealPx4Flights.Folder()).ParameterFiles != ParameterFiles.FromV118,
            "PX4 signs only from v1.18."
        );
        using LiveFleet fleet = Boot([], scratch =>
        {
            string card = Directory.CreateDirectory(Path.Combine(scratch, "px4-1", "mavlink")).FullName;
            File.WriteAllBytes(
                Path.Combine(card, "mavlink-signing-key.bin"),
                [.. Enumerable.Repeat((byte)1, 32), 1, .. new byte[7]]
            );
        });
        AwaitFailure(fleet, "link", "requires signed messages");
    }

    private static CheckResult[] Checks(LiveFleet fleet) =>
        fleet.Rig.Client.Read(crafts => crafts[0].Report?.Checks ?? []);

    private static void AwaitFailure(LiveFleet fleet, string name, string detail) =>
        Programs.Await(
            () =>
                Checks(fleet)
                    .Any(check =>
                        check.Name == name && check.Level == CheckLevel.Fail && check.Detail.Contains(detail)
                    ),
            $"{name} to say '{detail}'"
        );

    private static LiveFleet Boot(Dictionary<string, double> parameters, Action<string> prepare = null)
    {
        var build = Px4Build.Find(RealPx4Flights.Folder());
        FlightOptions options = Fleets.Flight(Fleets.Text(robots: 1));
        return new LiveFleet(
            options,
            new RigSetup
            {
                NewCraft = (robot, scratch) =>
                {
                    prepare?.Invoke(scratch);
                    return new Px4Craft(options, robot, build, scratch, parameters);
                },
            }
        );
    }
}
