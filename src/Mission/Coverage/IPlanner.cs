using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>A way of getting the camera over the nodes. It only names the next leg or stop, which the navigator flies.</summary>
internal interface IPlanner
{
    /// <summary>The node that the craft is at or flying to.</summary>
    int Node { get; }

    /// <summary>Whether the craft has stopped over that node, and is waiting to see it.</summary>
    bool IsLooking { get; }

    /// <summary>How near to a stop the craft must be to count as there.</summary>
    float StopWithinM { get; }

    void Begin(double nowS);

    /// <summary>Time spent holding is not held against any node.</summary>
    void Pause(double nowS);

    /// <param name="isSettled">Whether the craft is at rest at the end of its leg.</param>
    /// <returns>Why it can go on no longer, or null.</returns>
    Reason? Tick(bool isSettled, double nowS);

    void OnFrame(double capturedAtS, bool madeLookAtNode);

    /// <summary>The craft is making no headway on its leg.</summary>
    void GiveUpLeg(double nowS);

    /// <summary>The slow work, which is done just after a setpoint has left.</summary>
    /// <param name="chargeS">What the battery has left for the survey and the way home.</param>
    void Plan(double chargeS, double nowS);
}
