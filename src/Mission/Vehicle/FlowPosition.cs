using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Vehicle;

/// <summary>What a craft on optical flow knows of its place beyond PX4's word. PX4's own error only grows, since it never hears of a reference.</summary>
/// <param name="plannedSdM">The craft passes a reference before its error grows beyond this.</param>
internal sealed class FlowPosition(Px4Monitor px4, Timeouts timeouts, float plannedSdM)
{
    // How soon after lift-off the sensor must see the floor, and PX4 must fuse its flow. PX4 v1.16.1 takes about a
    // second.
    private const float FocusesWithinS = 0.8f;
    private const float FusesWithinS = 2.5f;

    private readonly VehicleState _vehicle = px4.Vehicle;
    private readonly FlowOdometer _odometer = new(px4, timeouts);
    private readonly RangeHeight _height = new(px4.Vehicle, timeouts);
    private uint _bootMs;
    private Vector2 _velocityMS;

    public FlowReading Reading => _odometer.Reading;

    public bool IsBlind => _odometer.BlindS > 0;

    /// <summary>Whether it has been blind for longer than a lift-off explains.</summary>
    public bool HasNotStarted => _odometer.BlindS > (px4.FlowIsUsable ? FusesWithinS : FocusesWithinS);

    public float PlannedSdM => plannedSdM;

    /// <summary>
    /// The standard deviation of the position from the agent's own estimator, along each horizontal axis.
    /// </summary>
    public float SdM { get; set; }

    /// <summary>How far the position that is flown has still to follow the estimator's.</summary>
    public float LagM { get; set; }

    public float HeightSdM => _height.SdM;

    public PositionErrorBound ErrorBound => PositionErrorBound.For(SdM, HeightSdM).WidenedBy(LagM);

    /// <summary>The reading at a pose of a moment ago.</summary>
    public FlowReading ReadingAt(Pose pose, double timeS) =>
        Reading with
        {
            PositionM = pose.PositionM.AsVector2(),
            TravelM =
                Reading.TravelM
                - ((pose.VelocityMS.AsVector2() + _velocityMS) / 2 * (float)(_vehicle.PositionAtS - timeS)),
            HeadingRad = pose.HeadingRad,
        };

    public void NoteOnPad()
    {
        SdM = 0;
        LagM = 0;
        _height.NoteOnPad();
    }

    /// <summary>Takes PX4's latest position.</summary>
    /// <returns>The grid as stated, moved within PX4's frame by what the rangefinder shows to be wrong with that position.</returns>
    public GridAnchor Follow(GridAnchor stated, bool isUnderWay, double nowS)
    {
        float elapsedS = Math.Clamp(unchecked((int)(_vehicle.BootMs - _bootMs)) / 1000f, 0, 1);
        _bootMs = _vehicle.BootMs;
        Vector3 statedM = stated.PointToGrid(_vehicle.PositionNedM);
        if (isUnderWay)
        {
            statedM.Z += _height.Correct(statedM.Z, elapsedS, nowS);

            // On the floor the sensor is blind, and PX4's position runs away until it has seen that it has landed.
            statedM = _height.IsOnFloor ? new(Reading.PositionM, statedM.Z) : statedM;
            stated = GridAnchor.Through(statedM, _vehicle.PositionNedM, stated.HeadingRad);
        }

        _velocityMS = stated.VectorToGrid(_vehicle.VelocityNedMS).AsVector2();
        _odometer.Advance(
            statedM.AsVector2(),
            _velocityMS,
            _vehicle.YawRad - stated.HeadingRad,
            isUnderWay && !_height.IsOnFloor,
            elapsedS,
            nowS
        );
        return stated;
    }
}
