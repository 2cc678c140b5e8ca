using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public class SimulatedTimeTests
{
    [Theory]
    [InlineData(1u, 0u)]
    [InlineData(2u, 7_200_000u)]
    [InlineData(3u, uint.MaxValue - 5000)]
    public void PX4s_time_is_known_to_milliseconds_though_its_messages_come_late_and_its_clock_drifts_or_wraps(
        uint seed,
        uint firstMs
    )
    {
        var random = SeededRandom.ForStream(seed, 0);
        var clock = new Px4Clock();
        double arrivedS = 0;
        for (int message = 0; message < 3000; message++)
        {
            double sentS = 50 + (message * 0.02 * 1.001);
            arrivedS = Math.Max(arrivedS, sentS + (random.NextChance(0.1) ? random.NextBetween(0, 0.15) : 0));
            double stampS = clock.Hear(unchecked(firstMs + (uint)(20 * message)), arrivedS);
            Assert.True(message < 50 || Math.Abs(clock.Px4TimeS(sentS) - stampS) < 0.004, $"message {message}");
        }
    }

    [Fact]
    public void Telemetry_that_comes_in_bursts_places_the_markers_as_well_as_steady_telemetry()
    {
        double ErrorM(double burstS)
        {
            FlightOptions flight = Fleets.Flight(
                Fleets
                    .Text(side: 8, robots: 1, mission: Campaign.FieldKeys, more: "[safety]\nspeed_m_s = 2")
                    .Replace("altitude_m = 1", "altitude_m = 2")
            );
            using var rig = new VirtualRig(flight);
            Action<ReadOnlySpan<byte>> deliver = rig.Crafts[0].ToAgent;
            List<byte> held = [];
            double dueS = 0;
            rig.Crafts[0].ToAgent = bytes =>
            {
                held.AddRange(bytes);
                if (rig.NowS >= dueS)
                {
                    dueS = rig.NowS + burstS;
                    deliver([.. held]);
                    held.Clear();
                }
            };
            FlightResult result = new FlightDirector(flight, rig).Fly();
            Assert.True(result.Converged);
            return WorldKeyTests.MarkerErrorM(flight, result);
        }

        Assert.InRange(ErrorM(burstS: 0.12), 0, ErrorM(burstS: 0) + 0.01);
    }

    [Fact]
    public void A_slow_simulator_is_told_of_its_clock_and_not_of_a_baud_rate()
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        int positions = 0;
        trial.Tamper(frame =>
            new MavlinkFrame(frame).MessageId == LocalPositionNed.Info.Id && positions++ % 4 != 0 ? [] : frame
        );
        uint? firstMs = null;
        trial.Tamper<LocalPositionNed>(position =>
            position with
            {
                TimeBootMs = (firstMs ??= position.TimeBootMs) + ((position.TimeBootMs - firstMs.Value) / 4),
            }
        );
        trial.Wait(8);

        CheckResult rates = trial.Check("rates");
        Assert.Equal(CheckLevel.Fail, rates.Level);
        Assert.Matches(@"clock runs at 0\.2\d times.*--gazebo", $"{rates}");
        Assert.DoesNotContain("baud", $"{rates}");
    }

    [Theory]
    [InlineData(null, "Warn")]
    [InlineData(0x3335_5114_3237_3833UL, "Fail")]
    public void Frames_that_are_all_alike_at_rest_ground_a_real_craft_but_not_a_simulated_one(ulong? uid, string level)
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        trial.Craft().Px4.Uid = uid;
        trial.Craft().Camera = CameraCondition.Frozen;
        trial.PowerCycle();

        Assert.Equal(level, trial.Check("camera").Level.ToString());
        Assert.Contains("every frame is the same", $"{trial.Check("camera")}");
    }

    [Theory]
    [InlineData("")]
    [InlineData("OCCLOCK1\0\0\0\0\0\0\0\0 of a dead one. ")]
    public void An_agent_follows_no_clock_but_a_running_simulators(string content)
    {
        using var folder = new TempFolder();
        Outcome outcome = Programs.Agent(
            "run",
            folder.Write("fleet.toml", Fleets.Text()),
            "--robot",
            "1",
            "--sim-clock",
            folder.Write("clock", content)
        );
        Assert.Contains("not the clock of a running onboard-sim", outcome.Expect(2).Errors);
    }
}
