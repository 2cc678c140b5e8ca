using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public class InFlightTests
{
    [Theory]
    [InlineData("frame = \"pad\"\nheading_deg = 117", "", "")]
    [InlineData("frame = \"pad\"", "pad_heading_deg = -60", "")]
    [InlineData("frame = \"local\"\nheading_deg = -40\norigin_m = [12, -7]", "", "")]
    [InlineData("frame = \"global\"\nheading_deg = 200\nlatitude_deg = 63.4\nlongitude_deg = 179.999999", "", "")]
    [InlineData("", "", "[camera]\nyaw_deg = 90\ntilt_deg = 8\noffset_m = [0.05, 0, -0.1]")]
    public void Craft_with_their_own_origins_and_yaws_build_the_true_map(string grid, string robot, string more)
    {
        FlightResult result = VirtualRig.Fly(
            Fleets.Flight(Fleets.Text(grid: grid, robot: robot, more: more), features: [1, 2, 7, 13])
        );
        Assert.True(result.Succeeded, result.Problem);
        Assert.All(result.Robots, craft => Assert.InRange(craft.PadDistanceM.Value, 0, 0.3));
    }

    // The simulator shares these conversions, so they are pinned to values worked out apart from it.
    [Fact]
    public void Frames_follow_the_documented_conventions()
    {
        var facingEast = new GridAnchor(new Vector3(10, 20, 0), MathF.PI / 2);
        Assert.InRange(Vector3.Distance(new Vector3(9, 22, -3), facingEast.PointToNed(new Vector3(1, 2, 3))), 0, 1e-4);

        // At 45 degrees a degree of latitude is 111,132 m and one of longitude 78,847 m.
        Assert.InRange(
            Vector2.Distance(new Vector2(111.132f, -78.847f), new Geodesy(45, 10).NorthEastOf(45.001, 9.999)),
            0,
            0.002
        );

        var camera = CameraModel.FromFieldOfView(641, 481, 90);
        Quaternion noseEast = default(GridAnchor).NedToGrid * GridAnchor.BodyToNed(0, 0, MathF.PI / 2);
        Assert.True(
            CameraView
                .Of(new CameraExtrinsics(0, 0, default), camera, new Vector3(0, 0, 2), noseEast)
                .TryPixelOf(new Vector3(1, -0.5f, 0), out Vector2 pixel)
        );
        Assert.InRange(Vector2.Distance(new Vector2(320 + 80.125f, 240 - 160.25f), pixel), 0, 0.01);
    }

    [Fact]
    public void Setpoints_keep_to_the_speed_and_acceleration_limits()
    {
        using var trial = new Trial(
            Fleets.Text(
                side: 8,
                robots: 1,
                durationS: 60,
                more: "[safety]\nspeed_m_s = 0.6\nclimb_m_s = 0.4\nacceleration_m_s2 = 1"
            )
        );
        Vector3 last = default;
        float fastestMS = 0;
        trial.Command(CommandKind.Start);
        trial.Until(
            () => trial.Phase() == FlightPhase.Landing,
            eachStep: () =>
            {
                Vector3 setpoint = trial.Craft().Px4.Commander.SetpointMS;
                Assert.InRange(Vector3.Distance(setpoint, last), 0, 0.0501);
                Assert.InRange(setpoint.Z, -0.401, 0.401);
                (last, fastestMS) = (setpoint, Math.Max(fastestMS, setpoint.AsVector2().Length()));
            }
        );
        Assert.InRange(fastestMS, 0.59, 0.601);
    }

    [Fact]
    public void A_draining_battery_brings_the_craft_home_with_its_reserve()
    {
        using var trial = new Trial(Fleets.Text(side: 12, robots: 1));
        trial.Craft().Px4.EnduranceS = 150;
        trial.Command(CommandKind.Start);
        trial.Until(() => trial.Phase() == FlightPhase.Landed, 200);
        Assert.InRange(trial.Craft().Px4.BatteryPercent, 20, 40);
    }

    [Fact]
    public void A_craft_keeps_clear_of_one_that_a_pilot_has_parked_in_its_lane()
    {
        using Trial trial = new Trial(Fleets.Text(side: 5)).Surveying();
        MavlinkWriter ground = ScriptedPilot.NewWriter();
        void Sticks() =>
            trial
                .Craft(2)
                .FromGround(
                    ground.Write(
                        new ManualControl
                        {
                            Target = 2,
                            Z = (short)(trial.Craft(2).Truth.PositionM.Z > 1.15f ? 380 : 500),
                        }
                    )
                );
        Sticks();
        trial.Craft(2).FromGround(ground.Write(Mav.SetModeCommand(2, Px4Mode.Position)));

        trial.Wait(200, () =>
        {
            Sticks();
            Assert.InRange(Vector3.Distance(trial.Craft(1).Truth.PositionM, trial.Craft(2).Truth.PositionM), 0.7, 10);
        });

        Assert.Contains(trial.Events(EventKind.Fault), each => each.Text == "keeping clear of robot 2");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_marker_hidden_by_the_lower_craft_is_never_called_empty(bool radioDown)
    {
        FlightOptions options = Fleets.Flight(
            Fleets.Text(side: 2, mission: "fusion = \"none\""),
            features: [1, 2, 3, 4]
        ) with
        {
            RendersPixels = true,
        };
        using var trial = new Trial(options);
        trial.Agent(1).Suffer(FaultKind.RadioDown, radioDown);
        trial.Surveying().Until(() => trial.Craft(1).Truth.VelocityMS.Length() < 0.2);
        trial.Command(CommandKind.Hold, 1);
        trial.Wait(1);
        int under = options.Fleet.Grid.NearestNode(trial.Craft(1).Truth.PositionM.AsVector2()) + 1;
        double heldAtS = trial.Rig.NowS;

        bool IsAboutIt(FlightEvent each) => each.Node == under && each.TimeS > heldAtS;
        float? readFromAsideM = null;
        float AsideM() =>
            Vector2.Distance(trial.Craft(2).Truth.PositionM.AsVector2(), options.Fleet.Grid.PositionM(under - 1));
        trial.Until(
            () => trial.Events(EventKind.Target, 2).SkipLast(1).Any(IsAboutIt),
            eachStep: () => readFromAsideM ??= trial.Events(EventKind.Observed, 2).Any(IsAboutIt) ? AsideM() : null
        );

        // From right above it is hidden, so the craft steps aside to read it.
        Assert.DoesNotContain(trial.Events(EventKind.Observed, 2), each => each.MarkerId is null);
        Assert.InRange(readFromAsideM.Value, 0.25f, 1);
    }
}
