using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Sim.Flights;

/// <summary>An agent as it reports itself.</summary>
/// <param name="Running">False once it has been killed or has exited.</param>
/// <param name="Remark">Why it is in this phase, or its failed checks.</param>
internal sealed record AgentView(
    bool Running,
    FlightPhase Phase,
    bool Ready,
    int? TargetNode,
    NodeSet Occupied,
    NodeSet Decided,
    string Remark,
    Verdict? Verdict
)
{
    /// <summary>As the agent reports it. Used only where the harness has no truth.</summary>
    public bool Airborne { get; init; }

    public Vector3 PositionM { get; init; }

    /// <summary>How old that position may be when it is first heard.</summary>
    public double LateS { get; init; }

    /// <summary>Null where the rig cannot see it.</summary>
    public float? ErrorBoundM { get; init; }
}

/// <summary>A fleet of agents and their craft, on a clock that the rig keeps.</summary>
internal interface IFleetRig : IDisposable
{
    double NowS { get; }

    IReadOnlyList<Craft> Crafts { get; }

    /// <summary>Lets about a twentieth of a second pass.</summary>
    void Advance();

    AgentView ViewOf(int index);

    /// <param name="about">The robot that a retire is about.</param>
    void Command(CommandKind kind, IEnumerable<byte> robots, byte? about = null);

    /// <summary>Begins or ends a fault of the agent, its computer or its radio.</summary>
    void Disturb(int index, FaultKind fault, bool active);

    /// <summary>Stops the agents, and returns the map that each left saved.</summary>
    SavedMap?[] Finish();
}
