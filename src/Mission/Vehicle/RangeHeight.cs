using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Vehicle;

/// <summary>
/// Holds a craft's height to its rangefinder. PX4's own follows the barometer, which indoors moves with every door.
/// The correction is slow, so a brief pass over something does not lift the craft.
/// </summary>
internal sealed class RangeHeight(VehicleState vehicle, Timeouts timeouts)
{
    private const float FollowsS = 1;
    private const float FastestMS = 0.2f;
    private const float RangeSdM = 0.03f;
    private const float BarometerSdMS = 0.05f;
    private const float RangeLateS = 0.04f;

    // A step of more than this, beyond what the barometer may have done, is something that lies or flies beneath.
    private const float StepM = 0.4f;

    // Below this the craft stands on the floor, where a flow sensor cannot focus.
    private const float OnFloorM = 0.06f;

    private float _onPadM;
    private float _unmeasuredS;
    private float _errorM;

    public float SdM => RangeSdM + (BarometerSdMS * _unmeasuredS) + (Math.Abs(_errorM) / PositionErrorBound.Deviations);

    public bool IsOnFloor { get; private set; } = true;

    private float BelowM => vehicle.Range.DistanceM * Vector3.Transform(Vector3.UnitZ, vehicle.BodyToNed).Z;

    public void NoteOnPad()
    {
        const float NewShare = 0.1f;
        _onPadM = float.Lerp(_onPadM, BelowM, NewShare);
        _unmeasuredS = 0;
        _errorM = 0;
        IsOnFloor = true;
    }

    /// <returns>How much to add to the height now.</returns>
    public float Correct(float heightM, float elapsedS, double nowS)
    {
        float ageS = (float)(nowS - vehicle.Range.AtS);
        bool hasRange = ageS < timeouts.FlowS && vehicle.Range.DistanceM < vehicle.Range.LongestM;
        float measuredM = BelowM - _onPadM - (vehicle.VelocityNedMS.Z * (ageS + RangeLateS));
        bool isFloor = hasRange && Math.Abs(measuredM - heightM) < StepM + (PositionErrorBound.Deviations * SdM);
        IsOnFloor = (isFloor ? BelowM - _onPadM : heightM) < OnFloorM;
        _unmeasuredS = isFloor ? 0 : _unmeasuredS + elapsedS;
        _errorM = isFloor ? measuredM - heightM : _errorM;
        return isFloor ? Math.Clamp(_errorM / FollowsS, -FastestMS, FastestMS) * elapsedS : 0;
    }
}
