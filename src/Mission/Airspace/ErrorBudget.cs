using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>Holds the craft's position error against the room that its lane, its pad and its corridor leave for it.</summary>
internal sealed class ErrorBudget(
    AirspaceLayout airspace,
    RobotSettings robot,
    Navigation navigation,
    VehicleState vehicle,
    Reservations reservations,
    Timeouts timeouts
)
{
    // A craft that only just passed preflight is not to be sent home by the first wobble.
    private const float InFlightShare = 0.85f;

    // A receiver's accuracy wavers, and a wider corridor takes a moment to get.
    private const float AccuracyMayGrow = 1.3f;

    /// <summary>The largest errors that the fleet file leaves room for.</summary>
    public PositionErrorBound Limit { get; } = airspace.Clearances.ErrorBudgetOf(robot);

    /// <summary>The craft's own errors, up to that limit.</summary>
    public PositionErrorBound Used => navigation.ErrorBound.AtMost(Limit);

    /// <summary>What a new corridor needs, before any error of heading.</summary>
    public float CorridorRadiusM =>
        RadiusFor(PositionErrorBound.For(AccuracyMayGrow * navigation.AccuracyM, 0).AtMost(Limit).SideM);

    public bool OutgrowsCorridor => RadiusFor(Used.SideM) > reservations.Held.Radius.RadiusM;

    /// <summary>Whether the craft may be further from where it believes than the fleet file has room for.</summary>
    public bool IsExceeded(double nowS)
    {
        (float sideM, float heightM) = navigation.ErrorBound;
        var inFlight = new PositionErrorBound(
            InFlightShare * sideM,
            (InFlightShare * heightM) + navigation.HeightDoubtM
        );
        return nowS - vehicle.EstimatorAtS > timeouts.ReportS || !inFlight.FitsIn(Limit);
    }

    /// <summary>Whether lanes and corridors alone can no longer be trusted to keep others clear of this craft.</summary>
    public bool IsUnsure(double nowS) =>
        IsExceeded(nowS)
        || RadiusFor(InFlightShare * Used.SideM) > reservations.Held.Radius.RadiusM
        || Math.Abs(navigation.HeightCreepM) > Limit.HeightM;

    private float RadiusFor(float sideM) => Clearances.CorridorRadiusM(airspace.Fleet, new(sideM, 0));
}
