using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Flight;

/// <summary>
/// A stop in mid-air, which leaves the flight in its state: an operator's hold, or a pause for the estimator.
/// The craft brakes along its route, and stays wherever that brings it to rest.
/// </summary>
internal sealed class Hover(Navigation navigation, SafetySettings limits)
{
    /// <summary>Below this speed the craft counts as stopped.</summary>
    public const float StoppedMS = 0.3f;

    // From that speed, it coasts on for about this long.
    private const float CoastS = 0.3f;

    // A craft that is still moving this long after it should have stopped is being carried.
    private const float LateS = 1.5f;

    private double _updatedAtS;
    private double _stopsAtS;
    private Vector3? _pointM;

    public bool IsOrdered { get; set; }

    /// <summary>How long operators have held the craft in this flight.</summary>
    public double OrderedS { get; private set; }

    public bool IsActive { get; private set; }

    public bool IsBraking => IsActive && _pointM is null;

    private float SpeedMS => navigation.VelocityMS.AsVector2().Length();

    public void Begin(double nowS)
    {
        IsOrdered = false;
        IsActive = false;
        OrderedS = 0;
        _updatedAtS = nowS;
    }

    public void Update(bool wanted, double nowS)
    {
        if (wanted && !IsActive)
        {
            _stopsAtS = nowS + (SpeedMS / limits.AccelerationMS2);
            _pointM = null;
        }

        OrderedS += wanted && IsOrdered ? nowS - _updatedAtS : 0;
        IsActive = wanted;
        _updatedAtS = nowS;
    }

    /// <param name="onward">Where the route leads, or null for a craft that is on none.</param>
    public Aim AimAlong(Aim? onward, double nowS)
    {
        if (_pointM is null && SpeedMS > StoppedMS && nowS < _stopsAtS + LateS)
        {
            float brakedMS = (float)Math.Max(0, (_stopsAtS - nowS - (Route.LagS / 2)) * limits.AccelerationMS2);
            Aim aim = onward ?? new(navigation.PositionM);
            return new(aim.PointM, Math.Min(brakedMS, aim.SpeedMS ?? 0), IsBraking: true);
        }

        Vector3 stopM = navigation.PositionM + (navigation.VelocityMS * CoastS);
        _pointM ??= stopM with { Z = onward?.PointM.Z ?? stopM.Z };
        return new(_pointM.Value);
    }
}
