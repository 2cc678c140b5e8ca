using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Mission.Safety;

/// <summary>
/// Keeps a craft that may be on the ground from being steered along it, which would tip it over. The estimated height cannot
/// say whether it is. Motion can: a craft that sinks as it is told is in the air, and one that will not sink is down.
/// </summary>
internal sealed class GroundGuard(CraftState craft, DescentProfile descent)
{
    // A craft that follows its setpoint passes this share of the landing speed. Noise at rest does not.
    private const float MovingShare = 0.3f;

    // Longer than a craft in the air takes to start sinking.
    private const double StalledS = 0.6;

    // Enough to stay over the pad, and little enough to touch down with.
    private const float NearGroundSidewaysMS = 0.3f;
    private readonly Navigation _navigation = craft.Navigation;
    private double _stalledSinceS = Moment.Never;

    /// <summary>Whether the craft has stopped sinking although it is told to. It stays set until the next flight.</summary>
    public bool HasTouchedDown { get; private set; }

    /// <summary>Whether the craft is higher than its error, and PX4 agrees that it is in the air.</summary>
    public bool IsClear => !IsOnGround && _navigation.PositionM.Z > descent.MayTouchBelowM;

    private bool IsOnGround => craft.Vehicle.Landed == LandedState.OnGround;

    private float MovingMS => MovingShare * descent.LandingMS;

    public void Begin()
    {
        HasTouchedDown = false;
        _stalledSinceS = Moment.Never;
    }

    /// <summary>Detects a touchdown, by comparing the craft's descent with the setpoint that it is following.</summary>
    public void Watch(Vector3 setpointMS, bool isComingDown, double nowS)
    {
        bool isStalled = isComingDown && setpointMS.Z < -2 * MovingMS && _navigation.VelocityMS.Z > -MovingMS;
        if (!isStalled)
        {
            _stalledSinceS = Moment.Never;
        }
        else if (_stalledSinceS == Moment.Never)
        {
            _stalledSinceS = nowS;
        }
        else if (nowS - _stalledSinceS > StalledS)
        {
            HasTouchedDown = true;
        }
    }

    /// <summary>The setpoint, less whatever sideways motion is not safe.</summary>
    public Vector3 Limit(Vector3 setpointMS)
    {
        if (HasTouchedDown)
        {
            // PX4 detects a landing only while it is told to descend.
            return -Vector3.UnitZ * descent.LandingMS;
        }

        if (IsClear && _stalledSinceS == Moment.Never)
        {
            return setpointMS;
        }

        // A take-off goes straight up, since spinning motors shake the estimate as if the craft had lifted.
        bool isInAir = !IsOnGround && setpointMS.Z < 0 && _navigation.VelocityMS.Z < -MovingMS;
        Vector2 sidewaysMS = setpointMS.AsVector2();
        sidewaysMS /= Math.Max(1, sidewaysMS.Length() / NearGroundSidewaysMS);
        return new Vector3(isInAir ? sidewaysMS : Vector2.Zero, setpointMS.Z);
    }
}
