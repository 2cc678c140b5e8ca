namespace OnboardConsensus.Mission.Peers;

/// <summary>What a survey needs of the other craft: who is there, what air they hold, and what they are about to see.</summary>
internal sealed record Company(PeerTable Peers, Tethers Tethers, Footing Footing, RunExchange Runs);
