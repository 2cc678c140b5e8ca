using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Safety;

/// <summary>Everything that the preflight checks and the hazard monitors may read.</summary>
internal sealed record CraftState(
    MissionConfig Config,
    Px4Monitor Px4,
    Navigation Navigation,
    DeviceMonitor Devices,
    Traffic Traffic
)
{
    public Fleet Fleet => Config.Fleet;

    public RobotSettings Robot => Config.Robot;

    public AirspaceLayout Airspace => Config.Airspace;

    public Timeouts Timeouts => Config.Timeouts;

    public VehicleState Vehicle => Px4.Vehicle;

    public PeerTable Peers => Traffic.Peers;
}
