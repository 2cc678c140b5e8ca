using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>A way of getting the camera over the nodes, and the craft home again.</summary>
internal interface IPlanner
{
    /// <summary>The node that the craft is at or flying to.</summary>
    int Node { get; }

    Route Route { get; }

    /// <summary>Whether the craft has stopped over that node, and is waiting to see it.</summary>
    bool IsLooking { get; }

    void Begin(CraftCalibration calibration, double nowS);

    /// <summary>Time spent holding is not held against any node.</summary>
    void Pause(double nowS);

    /// <returns>Why it can go on no longer, or null.</returns>
    Reason? Tick(double nowS);

    void OnFrame(double capturedAtS, bool madeLookAtNode);

    void TurnHome(double nowS);

    /// <summary>The slow work, which is done just after a setpoint has left.</summary>
    void Plan(double nowS);
}
