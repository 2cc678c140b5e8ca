using OnboardConsensus.Agent.Autopilot;
using OnboardConsensus.Agent.Configuration;
using OnboardConsensus.Agent.Mesh;
using OnboardConsensus.Agent.Platform;
using OnboardConsensus.Agent.Safety;
using OnboardConsensus.Agent.Vision;

namespace OnboardConsensus.Agent.Mission;

/// <summary>What the parts of a mission know in common: the settings, the craft, its place and its peers.</summary>
internal sealed class MissionContext
{
    public MissionContext(Fleet fleet, BootInfo boot, IMissionOutput output)
    {
        (Fleet, Robot, Camera, Output) = (fleet, fleet.Robot(boot.Robot), boot.Camera, output);
        (TimeScale, Patience) = (boot.TimeScale, AgentClock.PatienceAt(boot.TimeScale));
        Airspace = new Airspace(fleet);
        Px4 = new Px4Client(Robot.Id, Patience, output);
        Navigation = new Navigation(fleet, Robot, Px4.State, boot.Saved?.Anchor);
        Peers = new PeerTable(fleet, Robot, Patience);
    }

    public Fleet Fleet { get; }

    public RobotSettings Robot { get; }

    public CameraModel Camera { get; }

    public IMissionOutput Output { get; }

    public double TimeScale { get; }

    /// <summary>One, except beside a sped-up simulator.</summary>
    public double Patience { get; }

    public Airspace Airspace { get; }

    public Px4Client Px4 { get; }

    public VehicleState Vehicle => Px4.State;

    public Navigation Navigation { get; }

    public PeerTable Peers { get; }
}
