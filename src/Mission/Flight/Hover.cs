using System.Numerics;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Flight;

/// <summary>A stop in mid-air, which leaves the flight in its state: an operator's hold, or a pause for the estimator.</summary>
internal sealed class Hover(Navigation navigation)
{
    // The craft stops about this far along its way, so it need not fly back.
    private const float BrakingS = 0.3f;
    private double _updatedAtS;

    public bool IsOrdered { get; set; }

    /// <summary>How long operators have held the craft in this flight.</summary>
    public double OrderedS { get; private set; }

    public bool IsActive { get; private set; }

    public Vector3 PointM { get; private set; }

    public void Begin(double nowS) => (IsOrdered, IsActive, OrderedS, _updatedAtS) = (false, false, 0, nowS);

    /// <param name="laneM">The height to keep, or null for the present one.</param>
    public void Update(bool wanted, float? laneM, double nowS)
    {
        Vector3 stopM = navigation.PositionM + (navigation.VelocityMS * BrakingS);
        PointM = IsActive ? PointM : stopM with { Z = laneM ?? stopM.Z };
        OrderedS += wanted && IsOrdered ? nowS - _updatedAtS : 0;
        (IsActive, _updatedAtS) = (wanted, nowS);
    }
}
