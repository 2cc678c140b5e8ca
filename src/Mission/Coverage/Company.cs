using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Peers;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>What a survey needs of the other craft: who is there, what air they hold, and what they are about to see.</summary>
internal sealed record Company(
    PeerTable Peers,
    Reservations Reservations,
    ConformanceMonitor Conformance,
    TransectExchange Transects
);
