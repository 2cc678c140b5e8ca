using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>One craft's place among the others: who is there, what air it holds, and how well it keeps to that.</summary>
internal sealed record Traffic(
    AirspaceLayout Airspace,
    RobotSettings Robot,
    PeerTable Peers,
    Reservations Reservations,
    ErrorBudget Budget,
    ConformanceMonitor Conformance
);
