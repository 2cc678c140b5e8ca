using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Sim.Autopilot;

/// <summary>A quadrotor under PX4's velocity loop, at its default gains, in the craft's own north-east-down frame.</summary>
internal sealed class Airframe(Vector3 startM, float yawRad, SeededRandom random)
{
    private const float GravityMS2 = 9.81f;
    private const float AttitudeLagS = 0.1f;
    private const float TurbulenceLastsS = 1.5f;
    private static readonly Vector3 ProportionalGain = new(1.8f, 1.8f, 4);
    private static readonly Vector3 IntegralGain = new(0.4f, 0.4f, 2);

    // Chosen so that a hover wanders by about 4 cm, as PX4 SITL does under motion capture.
    private static readonly Vector3 TurbulenceMS2 = new(0.11f, 0.11f, 0.15f);

    private readonly Vector3 _startM = startM;
    private Vector3 _thrustMS2;
    private Vector3 _integralMS2;
    private Vector3 _turbulenceMS2;

    public Vector3 PositionM { get; private set; } = startM;

    public Vector3 VelocityMS { get; private set; }

    /// <summary>Roll, pitch and yaw.</summary>
    public Vector3 AnglesRad { get; private set; } = new(0, 0, yawRad);

    public Vector3 AngleRatesRadS { get; private set; }

    /// <summary>How much further clockwise its autopilot believes the nose to be.</summary>
    public float CompassErrorRad { get; set; }

    /// <summary>What its autopilot believes of its velocity, less the truth.</summary>
    public Vector3 VelocityErrorMS { get; set; }

    public Quaternion BodyToNed => GridAnchor.BodyToNed(AnglesRad.X, AnglesRad.Y, AnglesRad.Z);

    /// <summary>The ground's rise for each metre north and east.</summary>
    public Vector2 Slope { get; init; }

    public float HeightM => FloorDownM(PositionM) - PositionM.Z;

    public bool OnFloor => HeightM <= 0;

    /// <summary>A steady push, as from wind, which the velocity loop takes some seconds to cancel.</summary>
    public Vector3 PushMS2 { get; set; }

    /// <summary>The share of its weight that the rotors fail to carry, as under another craft.</summary>
    public float ThrustLoss { get; set; }

    /// <summary>A gust too strong to fight, which carries the craft along.</summary>
    public Vector2? CarriedMS { get; set; }

    /// <summary>An unseen column that the craft cannot enter.</summary>
    public (Vector2 CentreM, float RadiusM)? Obstacle { get; set; }

    /// <summary>By hand, while it is at rest.</summary>
    /// <param name="yawRad">Null to leave the nose as it is.</param>
    public void SetDownAt(Vector3 placeM, float? yawRad = null)
    {
        PositionM = placeM;
        AnglesRad = AnglesRad with { Z = yawRad ?? AnglesRad.Z };
    }

    /// <param name="wantedMS">Null while the motors give no thrust.</param>
    public void Step(Vector3? wantedMS, float wantedYawRad, float stepS)
    {
        if (OnFloor && wantedMS is not { Z: < 0 })
        {
            (VelocityMS, _thrustMS2, _integralMS2, AngleRatesRadS, AnglesRad) = (
                default,
                default,
                default,
                default,
                AnglesRad with
                {
                    X = 0,
                    Y = 0,
                }
            );
            return;
        }

        Vector3 accelerationMS2 = wantedMS is { } wanted ? Control(wanted, stepS) : Vector3.UnitZ * GravityMS2;
        VelocityMS += accelerationMS2 * stepS;
        VelocityMS = CarriedMS is { } gust
            ? new Vector3(Vector2.Lerp(VelocityMS.AsVector2(), gust, 8 * stepS), VelocityMS.Z)
            : VelocityMS;
        Vector3 nextM = PositionM + (VelocityMS * stepS);
        if (
            Obstacle is var (centreM, radiusM)
            && nextM.AsVector2() - centreM is var outwardM
            && outwardM.Length() < radiusM
        )
        {
            Vector2 normal = outwardM.Length() > 1e-4f ? Vector2.Normalize(outwardM) : Vector2.UnitX;
            VelocityMS += new Vector3(normal * Math.Max(0, 0.3f - Vector2.Dot(VelocityMS.AsVector2(), normal)), 0);
            nextM = PositionM + (VelocityMS * stepS);
        }

        PositionM = nextM with { Z = Math.Min(nextM.Z, FloorDownM(nextM)) };
        Tilt(wantedYawRad, stepS);
    }

    private float FloorDownM(Vector3 aboveM) => _startM.Z - Vector2.Dot(Slope, (aboveM - _startM).AsVector2());

    private Vector3 Control(Vector3 wantedMS, float stepS)
    {
        var limitMS2 = new Vector3(6);
        Vector3 errorMS = wantedMS - VelocityMS - VelocityErrorMS;
        _integralMS2 = Vector3.Clamp(_integralMS2 + (errorMS * IntegralGain * stepS), -limitMS2 / 3, limitMS2 / 3);
        _thrustMS2 +=
            (Vector3.Clamp((errorMS * ProportionalGain) + _integralMS2, -limitMS2, limitMS2) - _thrustMS2)
            * (stepS / AttitudeLagS);
        Vector3 kick = new(
            (float)random.NextBetween(-1, 1),
            (float)random.NextBetween(-1, 1),
            (float)random.NextBetween(-1, 1)
        );
        _turbulenceMS2 +=
            (kick * TurbulenceMS2 * MathF.Sqrt(6 * stepS / TurbulenceLastsS))
            - (_turbulenceMS2 * (stepS / TurbulenceLastsS));

        // Rotor drag, which also keeps the integrator from overshooting a hop.
        return _thrustMS2 + _turbulenceMS2 + PushMS2 + (Vector3.UnitZ * GravityMS2 * ThrustLoss) - (VelocityMS * 0.25f);
    }

    private void Tilt(float wantedYawRad, float stepS)
    {
        float yawRad =
            AnglesRad.Z
            + (Math.Clamp(2.8f * MathF.IEEERemainder(wantedYawRad - AnglesRad.Z, MathF.Tau), -3, 3) * stepS);
        (float sin, float cos) = MathF.SinCos(yawRad);
        Vector3 angles = new(
            MathF.Atan2((_thrustMS2.Y * cos) - (_thrustMS2.X * sin), GravityMS2),
            -MathF.Atan2((_thrustMS2.X * cos) + (_thrustMS2.Y * sin), GravityMS2),
            yawRad
        );
        (AngleRatesRadS, AnglesRad) = (
            (angles - AnglesRad) / stepS,
            angles with
            {
                Z = MathF.IEEERemainder(yawRad, MathF.Tau),
            }
        );
    }
}
