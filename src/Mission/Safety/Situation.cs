using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Safety;

/// <summary>What a verdict on safety may read. Nothing in it can send to the autopilot or a peer.</summary>
internal sealed record Situation(
    Briefing Briefing,
    Px4Monitor Px4,
    Navigation Navigation,
    DeviceMonitor Devices,
    PeerTable Peers
)
{
    public Fleet Fleet => Briefing.Fleet;

    public RobotSettings Robot => Briefing.Robot;

    public Airspace Airspace => Briefing.Airspace;

    public double TimeoutScale => Briefing.TimeoutScale;

    public VehicleState Vehicle => Px4.Vehicle;
}
