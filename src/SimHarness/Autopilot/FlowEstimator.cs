using System.Numerics;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Sim.Autopilot;

/// <summary>What PX4's estimator makes of optical flow and range alone, as v1.16.1 was seen to. Its frame starts as the true one.</summary>
internal sealed class FlowEstimator(FlowSensor sensor, SeededRandom random)
{
    // Without flow, PX4 stops fusing after StopsAfterS, and calls its position lost after GivesUpAfterS.
    private const float StopsAfterS = 1;
    private const float GivesUpAfterS = 5;
    private const float RestartsAfterS = 0.5f;
    private const float BlindSdMS2 = 0.1f;
    private const float RecoversS = 0.3f;
    private const float NoiseMPerRootS = 0.008f;
    private const float ReportedM2PerS = 0.004f;
    private Vector2 _blindMS2;
    private Vector2 _blindMS;
    private float _blindS;
    private float _seesForS;
    private float _reportedM2 = 0.0004f;
    private double _timeS;

    public FlowSensor Sensor => sensor;

    /// <summary>How far beneath it another craft fills its view, or null. The sensor's quality does not show that.</summary>
    public float? OverCraftM { get; set; }

    /// <summary>False if its parameters keep it from ever using flow. It still arms.</summary>
    public bool CanFuse { get; set; } = true;

    public bool IsFusing => CanFuse && _blindS < StopsAfterS;

    public bool HasGivenUp => _blindS > GivesUpAfterS;

    public Vector2 PositionErrorM { get; private set; }

    public Vector2 VelocityErrorMS { get; private set; }

    /// <summary>How much further clockwise than at its boot it believes the nose to be.</summary>
    public float HeadingErrorRad { get; private set; }

    /// <summary>It only grows, and knows nothing of the sensor's scale or drift.</summary>
    public float ReportedSdM => MathF.Sqrt(_reportedM2);

    public float RangeM { get; private set; }

    public void Step(Airframe airframe, bool hasLanded, float stepS)
    {
        _timeS += stepS;
        RangeM = FlowSensor.RangeM(airframe.HeightM, airframe.BodyToNed);
        if (hasLanded)
        {
            VelocityErrorMS = default;
            _blindMS = default;
            _blindS = 0;
            return;
        }

        _seesForS = CanFuse && sensor.QualityAt(RangeM) > 0 && OverCraftM is null ? _seesForS + stepS : 0;
        if (_seesForS > (IsFusing ? 0 : RestartsAfterS))
        {
            _blindS = 0;
            _blindMS *= Math.Max(0, 1 - (stepS / RecoversS));
        }
        else
        {
            _blindMS2 = _blindS == 0 ? Noise() * BlindSdMS2 : _blindMS2;
            _blindS += stepS;
            _blindMS += _blindMS2 * stepS;
        }

        HeadingErrorRad += sensor.GyroErrorRadS(_timeS) * stepS;
        Vector2 trueMS = airframe.VelocityMS.AsVector2();
        Vector2 sensedMS = sensor.Sense(Turned(trueMS, -airframe.AnglesRad.Z), _timeS);
        VelocityErrorMS = Turned(sensedMS, airframe.AnglesRad.Z + HeadingErrorRad) + _blindMS - trueMS;
        PositionErrorM += (VelocityErrorMS * stepS) + (Noise() * NoiseMPerRootS * MathF.Sqrt(stepS));
        _reportedM2 += (ReportedM2PerS + (2 * BlindSdMS2 * BlindSdMS2 * _blindS * _blindS * _blindS)) * stepS;
    }

    /// <summary>Clockwise from above, in north and east.</summary>
    private static Vector2 Turned(Vector2 vector, float turnRad) =>
        Vector2.Transform(vector, Matrix3x2.CreateRotation(turnRad));

    private Vector2 Noise() => new((float)random.NextGaussian(), (float)random.NextGaussian());
}
