using System.Numerics;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

/// <summary>Meeting the ground where the height is not well known.</summary>
public class LandingTests
{
    private const string Outdoors = """
        format = 1
        grid = { columns = 8, rows = 2, spacing_m = 10, frame = "global", latitude_deg = 47.4, longitude_deg = 8.5 }
        mission = { duration_s = DURATION, walk = "informed", fusion = "evidence", range = "mesh" }
        markers = { size_m = 2 }
        safety = { speed_m_s = 5, climb_m_s = 2, fence_margin_m = 10 }
        robot = [{ id = 1, altitude_m = 23, pad_m = [0, -12] }]
        """;

    [Theory]
    [InlineData(4, 0.3)]
    [InlineData(2, 0.3)]
    [InlineData(-2, 0.3)]
    [InlineData(-8, 2)]
    [InlineData(8, 2)]
    public void A_height_that_is_metres_wrong_still_ends_softly_on_the_pad(double errorM, double reportedM)
    {
        using var trial = new Trial(
            Flight(30) with
            {
                World = new World { DriftM = 0.3, HeightDriftM = reportedM },
            }
        );
        Px4Of(trial).Parameters["MPC_Z_VEL_MAX_DN"] = 3;
        var ground = new GroundReferee();
        trial.Surveying();
        // The drift's own share is taken out, so that the error at the end is the one asked for.
        float driftM = Px4Of(trial).Drift.At(9).Z - Px4Of(trial).Drift.At(55).Z;
        trial.Craft().Begin(new Creep(-Vector3.UnitZ * (float)(errorM - driftM), takesS: 10, stays: true));
        float believedM = float.NaN;
        trial.Until(
            () => trial.Phase() == FlightPhase.Landed,
            eachStep: () =>
            {
                ground.Watch(trial.Craft().Truth, trial.Rig.NowS);
                if (float.IsNaN(believedM) && ground.TouchdownMS is not null)
                {
                    believedM = trial.Agent().Core.PositionM.Z;
                }
            }
        );

        Assert.InRange(believedM / errorM, 0.6, 1.5);
        Assert.InRange(ground.AgentTouchdownMS.Value, 0.3, 1);
        Assert.InRange(ground.PushS, 0, 0.8);
        Assert.Equal("landed and disarmed", trial.Agent().View().Remark);
        Assert.InRange(Vector2.Distance(trial.Craft().Truth.PositionM.AsVector2(), new(0, -12)), 0, 1.5);
    }

    [Theory]
    [InlineData(0.25)]
    [InlineData(-0.25)]
    public void A_landing_in_the_field_is_soft_on_a_slope_that_the_fleet_file_does_not_state(double slope)
    {
        using var trial = new Trial(
            Flight(200) with
            {
                World = new World
                {
                    Slope = slope,
                    DriftM = 0.3,
                    HeightDriftM = 0.5,
                },
            }
        );
        var ground = new GroundReferee();
        trial.Surveying().Until(() => trial.Craft().Truth.PositionM.X > 45);
        trial.Command(CommandKind.LandHere);
        trial.Until(
            () => trial.Phase() == FlightPhase.Landed,
            eachStep: () => ground.Watch(trial.Craft().Truth, trial.Rig.NowS)
        );

        Assert.InRange(Math.Abs(trial.Craft().Truth.PositionM.Z), 10, 20);
        Assert.InRange(ground.AgentTouchdownMS.Value, 0.3, 1);
        Assert.InRange(ground.PushS, 0, 0.8);
        Assert.Equal("landed and disarmed", trial.Agent().View().Remark);
    }

    [Fact]
    public void A_craft_beside_the_middle_of_its_pad_lifts_off_straight_up()
    {
        FlightOptions flight = Flight(20) with
        {
            World = new World { DriftM = 1, OffPadM = { [1] = new(2, 0) } },
        };
        FlightResult result = VirtualRig.Fly(flight);
        Assert.Equal((null, 0), (result.Problem, result.Violations.Length));
        Assert.InRange(result.Safety.GroundPushS.Value, 0, 0.2);
    }

    [Fact]
    public void A_hold_is_obeyed_where_the_ground_may_be_and_steers_nothing_sideways()
    {
        using var trial = new Trial(
            Flight(20) with
            {
                World = new World { DriftM = 1, HeightDriftM = 2 },
            }
        );
        trial.Surveying().Reach(FlightPhase.Descending).Until(() => trial.Agent().Core.PositionM.Z < 7);
        Assert.Equal("accepted", trial.Order(CommandKind.Hold));
        trial.Wait(15);
        Assert.Equal(FlightPhase.Descending, trial.Phase());
        Assert.InRange(trial.Craft().Truth.SetpointMS.AsVector2().Length(), 0, 0.01);
    }

    [Fact]
    public void The_referee_measures_a_fall_and_a_push_and_blames_the_agent_only_for_its_own()
    {
        FlightResult fall = VirtualRig.Fly(Fleets.Flight(Fleets.Text(robots: 1), faults: "kill-switch@12:1"));
        Assert.InRange(fall.Safety.TouchdownMS.Value, 3.5, 4.7);
        Assert.Null(fall.Safety.AgentTouchdownMS);

        var ground = new GroundReferee();
        var pushed = new CraftTruth(
            default,
            default,
            default,
            true,
            Px4Mode.Offboard,
            true,
            SetpointMS: new(0.3f, 0, -1)
        );
        ground.Watch(pushed with { HeightM = 0.2f, VelocityMS = new(0.9f, 0, -1.2f) }, 0);
        Array.ForEach([0.5, 1, 1.5], nowS => ground.Watch(pushed, nowS));
        Assert.Equal((1.5, 1.5), (Math.Round(ground.AgentTouchdownMS.Value, 3), ground.PushS));
    }

    [Theory]
    [InlineData(31)]
    [InlineData(37)]
    [InlineData(40)]
    public void Flights_of_the_outdoor_campaign_land_and_break_no_promise(ulong seed)
    {
        FlightOptions flight = OutdoorCampaign.Plan(seed);
        FlightResult result = VirtualRig.Fly(flight);
        Assert.NotNull(result.Safety.AgentTouchdownMS);
        Assert.Empty(Campaign.Violations(flight, result));
    }

    private static SimulatedPx4 Px4Of(Trial trial) => trial.Craft().Px4;

    private static FlightOptions Flight(int durationS) =>
        Fleets.Flight(Outdoors.Replace("DURATION", $"{durationS}"), features: [2]);
}
