using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Camera;

namespace OnboardConsensus.Sim.Flights;

/// <summary>Another program that moves the craft and draws their pictures. The rig follows its time.</summary>
internal interface IOuterSimulator : IDisposable
{
    /// <summary>Waits for this time, but only briefly, since the simulator may have paused.</summary>
    /// <returns>The time that it has reached.</returns>
    /// <exception cref="IOException">If it has exited.</exception>
    double AwaitTime(double timeS);

    Craft NewCraft(RobotSettings robot);

    IDisposable ServeCamera(Craft craft, CameraOutlet outlet);
}
