using OnboardConsensus.Protocol.Fusion;

namespace OnboardConsensus.Mission.Ports;

/// <summary>All that a user's walk is told when it is to choose a node. Nodes are numbered from 1.</summary>
/// <param name="Map">A letter for each node, as <see cref="FeatureMap.Letters"/> gives them.</param>
/// <param name="Peers">Those in range.</param>
internal sealed record WalkQuestion(int Request, int Node, string Map, (int Robot, int Node)[] Peers);

/// <param name="Node">An open node, from 1, or null if the program gave none.</param>
internal sealed record WalkAnswer(int Request, int? Node);
