using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Safety;

/// <summary>How fast a craft may come down, given how well it knows where the ground is.</summary>
internal sealed class DescentProfile(CraftState craft)
{
    // PX4's defaults for MPC_LAND_SPEED and MPC_LAND_ALT2.
    private const float UsualLandingMS = 0.7f;
    private const float UsualSlowBelowM = 5;

    // The height at which PX4 takes over the landing when the height error is small.
    private const float LowestHandOverM = 0.4f;

    // How long the craft takes to follow a slower setpoint.
    private const float LagS = 0.5f;
    private readonly Navigation _navigation = craft.Navigation;
    private readonly float _lowestLaneM = craft.Fleet.Robots.Min(robot => robot.AltitudeM);

    public float LandingMS => Math.Min(UsualLandingMS, (float)craft.Fleet.Safety.ClimbMS);

    /// <summary>Below this the craft may be touching its pad. Preflight ensures that every lane is higher.</summary>
    public float MayTouchBelowM => Math.Min(_navigation.PadHeightErrorM, _lowestLaneM / 2);

    /// <summary>Below this PX4 lands at its landing speed. Above, it would come down faster, whatever lies beneath.</summary>
    public float Px4IsSlowBelowM =>
        craft.Px4.Parameters.TryGetValue(Px4Parameters.SlowLandingHeight, out double heightM) && heightM >= 0
            ? Math.Max(LowestHandOverM, (float)heightM)
            : UsualSlowBelowM;

    /// <summary>Where PX4 takes over a descent onto the pad. It is never high, since a hold cannot stop PX4's landing.</summary>
    public float HandOverM => Math.Clamp(MayTouchBelowM, LowestHandOverM, Math.Min(UsualSlowBelowM, Px4IsSlowBelowM));

    /// <summary>From the lane to the ground, with the faster part at half of the allowed rate.</summary>
    public double LongestS => craft.Config.SlowClimbS + (Math.Min(SlowBelowM, craft.Robot.AltitudeM) / LandingMS);

    // PX4 may be wrong about its own accuracy, so the last metres are slow in any case.
    private float SlowBelowM => Math.Max(UsualSlowBelowM, _navigation.PadHeightErrorM);

    /// <summary>
    /// The time of a descent, from the fleet file alone. It assumes ordinary GPS, with which the slow part starts twice
    /// as high as usual.
    /// </summary>
    public static double ExpectedS(Fleet fleet, RobotSettings robot)
    {
        float slowM = Math.Min(robot.AltitudeM, 2 * UsualSlowBelowM);
        return ((robot.AltitudeM - slowM) / fleet.Safety.ClimbMS)
            + (slowM / Math.Min(UsualLandingMS, fleet.Safety.ClimbMS));
    }

    /// <summary>The fastest descent onto the pad from which the craft is still slow wherever the pad may be.</summary>
    public float OverPadMS()
    {
        float brakingMS2 = (float)craft.Fleet.Safety.AccelerationMS2 / 2;
        float coastM = LagS * Math.Max(0, -_navigation.VelocityMS.Z);
        float roomM = Math.Max(0, _navigation.PositionM.Z - coastM - SlowBelowM);
        return MathF.Sqrt((LandingMS * LandingMS) + (2 * brakingMS2 * roomM));
    }
}
