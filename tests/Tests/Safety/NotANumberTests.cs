using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public class NotANumberTests
{
    private const float NaN = float.NaN;

    /// <summary>PX4 reports NaN for a kind of measurement that it is not fusing.</summary>
    [Theory]
    [InlineData(NaN, 0.1f, 0.1f, "Pass")]
    [InlineData(0.1f, NaN, 0.1f, "Pass")]
    [InlineData(NaN, 3, 0.1f, "Fail")]
    [InlineData(3, NaN, 0.1f, "Fail")]
    [InlineData(0.1f, NaN, 3, "Fail")]
    [InlineData(NaN, NaN, 0.1f, "Warn")]
    [InlineData(0.1f, 0.1f, NaN, "Warn")]
    public void An_absent_ratio_hides_no_failing_one_and_is_no_pass_by_itself(
        float velocity,
        float position,
        float height,
        string level
    )
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        trial.Tamper<EstimatorStatus>(status =>
            status with
            {
                VelRatio = velocity,
                PosHorizRatio = position,
                PosVertRatio = height,
            }
        );
        trial.Wait(3);
        Assert.Equal(level, $"{trial.Agent().Core.Preflight.Results.Single(check => check.Name == "estimator").Level}");
    }

    [Theory]
    [InlineData(Px4Parameters.DisarmAfterLanding, double.NaN)]
    [InlineData(Px4Parameters.OffboardLossTimeout, double.NaN)]
    [InlineData(Px4Parameters.OffboardLossTimeout, double.PositiveInfinity)]
    public void A_parameter_that_is_not_finite_fails_preflight_and_switches_off_no_timeout(string name, double value)
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        trial.Craft().Px4.Parameters[name] = value;
        trial.Wait(5);
        Assert.Equal(["failsafes"], Failing(trial));

        using Trial flying = new Trial(Fleets.Text(robots: 1)).Surveying();
        var message = new ParamValueMessage { ParamValue = (float)value, ParamType = Mav.FloatParameter };
        MavlinkText.Write(name, message.ParamId);
        flying.Craft().ToAgent(new MavlinkWriter(1, Mav.AutopilotComponent).Write(message));
        flying.Craft().Wire.Unplugged = true;
        flying.Wait(1);
        Assert.Equal(FlightPhase.HandedOver, flying.Phase());
    }

    [Fact]
    public void A_goal_that_is_not_a_number_stops_the_craft_and_lands_it()
    {
        FlightOptions options = Fleets.Flight(Fleets.Text(robots: 1));
        using var trial = new Trial(options with { Airspace = new BrokenAirspace(options.Fleet) });
        SimulatedCommander px4 = trial.Craft().Px4.Commander;
        px4.SetpointReceived += () => Assert.True(float.IsFinite(px4.SetpointMS.Length()));
        trial.Command(CommandKind.Start);
        trial.Reach(FlightPhase.Surveying).Command(CommandKind.Land);
        trial.Until(() => trial.Phase() == FlightPhase.Landed, 20);
        Assert.Contains(trial.Events(EventKind.Fault), each => each.Has(ReasonCode.SetpointNotFinite));
    }

    [Fact]
    public void No_telemetry_however_wild_gives_a_setpoint_that_is_not_finite()
    {
        float[] wild = [NaN, float.PositiveInfinity, float.MaxValue, -float.MaxValue, 1.8e19f, -1.8e19f, 1e10f];
        foreach (
            (float value, int field) in wild.SelectMany(value => Enumerable.Range(0, 5).Select(field => (value, field)))
        )
        {
            using Trial trial = new Trial(Fleets.Text(robots: 1)).Surveying();
            (SimulatedCommander px4, int setpoints, float sign) = (trial.Craft().Px4.Commander, 0, 1);
            px4.SetpointReceived += () =>
                Assert.True(
                    ++setpoints > 0 && float.IsFinite(px4.SetpointMS.Length() + px4.SetpointYawRad),
                    $"field {field} = {value}"
                );
            trial.Tamper<LocalPositionNed>(at =>
                field switch
                {
                    0 => at with { X = value * (sign = -sign) },
                    1 => at with { Z = value },
                    2 => at with { Vy = value },
                    _ => at,
                }
            );
            trial.Tamper<Attitude>(turn =>
                field switch
                {
                    3 => turn with { Yaw = value },
                    4 => turn with { Rollspeed = value },
                    _ => turn,
                }
            );
            trial.Wait(3);
            Assert.NotEqual(0, setpoints);
        }
    }

    private static string[] Failing(Trial trial) =>
        [
            .. trial
                .Agent()
                .Core.Preflight.Results.Where(check => check.Level == CheckLevel.Fail)
                .Select(check => check.Name),
        ];

    private sealed class BrokenAirspace(Fleet fleet) : AirspaceLayout(fleet)
    {
        public override Vector3 DescentGoalM(RobotSettings robot, Vector3 positionM) => new(NaN);
    }
}
