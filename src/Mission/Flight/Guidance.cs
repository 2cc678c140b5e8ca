using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Safety;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Flight;

/// <summary>Turns a goal into the stream of velocity setpoints, within every limit. The only place that sends one.</summary>
internal sealed class Guidance(CraftState craft, Px4Controls controls)
{
    private const float GainPerS = 1.5f;

    // On a route or in a descent, this multiple of the velocity error is added to the setpoint, since PX4 responds
    // slowly and then overshoots.
    private const float Damping = 1.2f;
    private const float TurnRadS = 1.2f;
    private const float TurnAboveM = 0.3f;
    private readonly Threats _threats = new(craft.Traffic, craft.Navigation);
    private readonly Avoidance _avoidance = new(craft.Traffic, craft.Navigation);
    private readonly GeofenceGuard _geofence = new(craft.Airspace, craft.Robot);
    private readonly GroundGuard _ground = new(craft, new DescentProfile(craft));
    private float _yawRad;

    public Vector3 SetpointMS { get; private set; }

    /// <summary>How the picture is turned from the reported heading, as stated or as measured.</summary>
    public double CameraYawDeg { get; set; }

    public double SentAtS { get; private set; }

    /// <summary>The peer that this craft is holding for or moving away from.</summary>
    public byte? YieldingTo => _avoidance.YieldingTo;

    public bool HasTouchedDown => _ground.HasTouchedDown;

    public void BeginFlight() => _ground.Begin();

    public bool IsClearBelow(double nowS) => _threats.IsClearBelow(nowS);

    /// <summary>Streams "stay as you are", which PX4 needs before it will enter Offboard.</summary>
    public void Idle(double nowS)
    {
        (SetpointMS, _yawRad, SentAtS) = (Vector3.Zero, craft.Vehicle.YawRad, nowS);
        controls.TrySendVelocity(Vector3.Zero, _yawRad);
    }

    /// <returns>False if no finite setpoint leads there. The craft has then been told to stop.</returns>
    /// <param name="descentMS">The limit for a craft that is coming down, or null for any other.</param>
    public bool TryFlyTo(Aim aim, float? descentMS, double nowS)
    {
        bool isComingDown = descentMS is not null;

        Navigation navigation = craft.Navigation;
        SafetySettings limits = craft.Fleet.Safety;
        GridAnchor anchor = navigation.Anchor!.Value;
        float elapsedS = (float)Math.Min(nowS - SentAtS, 0.2);
        Vector3 errorM = aim.PointM - navigation.PositionM;

        // If the aim is a place to stop, fly slowly enough to stop there on half of the allowed acceleration.
        float speedMS = (float)
            Math.Min(limits.SpeedMS, aim.SpeedMS ?? Math.Sqrt(limits.AccelerationMS2 * errorM.Length()));
        Vector2 levelMS = Limit(errorM.AsVector2() * GainPerS, speedMS);
        levelMS +=
            aim.SpeedMS is null && !isComingDown ? default : Damping * (levelMS - navigation.VelocityMS.AsVector2());
        Vector3 wanted = new(
            Limit(levelMS, (float)limits.SpeedMS),
            (float)
                Math.Clamp(errorM.Z * GainPerS, -Math.Min(limits.ClimbMS, descentMS ?? limits.ClimbMS), limits.ClimbMS)
        );
        float brakingMS2 = (float)limits.AccelerationMS2;
        wanted = Confine(_avoidance.Filter(wanted, isComingDown, nowS), brakingMS2 / 2);
        _ground.Watch(SetpointMS, isComingDown, nowS);

        // Limit the acceleration. The craft lags its setpoint by Route.LagS, so to brake fully at once, the setpoint
        // leads the measured velocity by that time's worth of braking.
        Vector3 fromMS = aim.IsBraking ? navigation.VelocityMS : SetpointMS;
        float allowedMS = brakingMS2 * (aim.IsBraking ? Route.LagS : elapsedS);
        Vector3 change = _ground.Limit(wanted) - fromMS;
        change *= Math.Min(1, allowedMS / Math.Max(change.Length(), 1e-6f));

        // The fence is applied again, because it outranks smoothness. So does the ground.
        SetpointMS = Confine(fromMS + change, brakingMS2);
        if (HasTouchedDown || !_ground.IsClear)
        {
            SetpointMS = _ground.Limit(SetpointMS);
        }

        TurnToFaceGrid(anchor, elapsedS);
        if (!controls.TrySendVelocity(anchor.VectorToNed(SetpointMS), _yawRad))
        {
            Idle(nowS);
            return false;
        }

        SentAtS = nowS;
        return true;
    }

    private Vector3 Confine(Vector3 wantedMS, float brakingMS2)
    {
        Vector3 confinedMS = _geofence.Limit(
            wantedMS,
            craft.Navigation.PositionM,
            craft.Navigation.VelocityMS,
            craft.Traffic.Budget.Used.SideM,
            brakingMS2
        );
        return new(Limit(confinedMS.AsVector2(), (float)craft.Fleet.Safety.SpeedMS), confinedMS.Z);
    }

    /// <summary>Facing along the grid, either way, lines the image up with the nodes.</summary>
    private void TurnToFaceGrid(GridAnchor anchor, float elapsedS)
    {
        // Turning on the ground would drag the skids too.
        if (!HasTouchedDown && _ground.IsClear && craft.Navigation.PositionM.Z > TurnAboveM)
        {
            float facingRad = anchor.HeadingRad - (float)double.DegreesToRadians(CameraYawDeg);
            float turnRad = Math.Clamp(
                MathF.IEEERemainder(facingRad - _yawRad, MathF.PI),
                -TurnRadS * elapsedS,
                TurnRadS * elapsedS
            );
            _yawRad = MathF.IEEERemainder(_yawRad + turnRad, MathF.Tau);
        }
    }

    private static Vector2 Limit(Vector2 value, float length) =>
        value.Length() > length ? Vector2.Normalize(value) * length : value;
}
