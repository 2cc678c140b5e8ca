using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Safety;

/// <summary>What a verdict on safety may read. Nothing in it can send to the autopilot or a peer.</summary>
internal sealed record CraftState(
    MissionConfig Config,
    Px4Monitor Px4,
    Navigation Navigation,
    DeviceMonitor Devices,
    PeerTable Peers,
    Reservations Reservations,
    ConformanceMonitor Conformance
)
{
    public Fleet Fleet => Config.Fleet;

    public RobotSettings Robot => Config.Robot;

    public AirspaceLayout Airspace => Config.Airspace;

    public Timeouts Timeouts => Config.Timeouts;

    public VehicleState Vehicle => Px4.Vehicle;

    /// <summary>The largest errors that its lane, its pad and its reservation have room for.</summary>
    public PositionErrorBound ErrorBudget =>
        Reservations.LevelPeers.Length == 0
            ? Config.ErrorBudget
            : Config.ErrorBudget with
            {
                SideM = Reservations.Held.Radius.RadiusM - Clearances.CorridorRadiusM(Fleet, default),
            };

    /// <summary>Whether lanes alone can no longer be trusted to keep others clear of this craft. A creeping height may yet be corrected.</summary>
    public bool IsUnsure(double nowS) =>
        ExceedsErrorBudget(nowS) || Math.Abs(Navigation.HeightCreepM) > Config.ErrorBudget.HeightM;

    /// <summary>Whether the craft may be further from where it believes than its lane or its pad has room for.</summary>
    public bool ExceedsErrorBudget(double nowS)
    {
        // A craft that only just passed preflight is not to be sent home by the first wobble.
        const float InFlightShare = 0.85f;

        (float sideM, float heightM) = Navigation.ErrorBound;
        return nowS - Vehicle.EstimatorAtS > Timeouts.ReportS
            || !new PositionErrorBound(
                InFlightShare * sideM,
                (InFlightShare * heightM) + Navigation.HeightDoubtM
            ).FitsIn(Vehicle.Armed ? ErrorBudget : Config.ErrorBudget);
    }
}
