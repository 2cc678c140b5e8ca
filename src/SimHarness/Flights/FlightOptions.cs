using OnboardConsensus.Agent.Configuration;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Sim.Flights;

/// <summary>One simulated flight.</summary>
internal sealed record FlightOptions(Fleet Fleet, NodeSet Features, ulong Seed)
{
    public IReadOnlyList<Fault> Faults { get; init; } = [];

    /// <summary>Where the agents keep their records. A virtual flight keeps none without it.</summary>
    public string? OutFolder { get; init; }

    /// <summary>Simulated seconds per real second, for agents that are processes.</summary>
    public double Speed { get; init; } = 1;

    public bool OverPty { get; init; }

    /// <summary>False to work out what a virtual camera would see without drawing it.</summary>
    public bool RendersPixels { get; init; } = true;

    /// <summary>The share of messages that a virtual radio drops.</summary>
    public double RadioLoss { get; init; }

    /// <summary>Whether to send the fleet home once all maps are true, where its method cannot know that.</summary>
    public bool LandsAtConsensus { get; init; } = true;

    /// <summary>Whether somebody else gives the start command.</summary>
    public bool WaitsForStart { get; init; }
}
