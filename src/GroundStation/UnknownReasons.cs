using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Ground;

/// <summary>Why nodes are unknown, in the same fields and words wherever it is given.</summary>
internal static class UnknownReasons
{
    public static JsonArray ByNode(IEnumerable<UnknownNode> unknown) =>
        unknown.Select(JsonNode (each) => new JsonObject { ["node"] = each.Node, ["code"] = each.Code }).ToJsonArray();

    /// <summary>The most telling reason comes first.</summary>
    public static JsonArray ByReason(IEnumerable<UnknownNode> unknown) =>
        UnknownNode
            .ByCode(unknown)
            .Select(
                JsonNode (same) =>
                    new JsonObject
                    {
                        ["code"] = same.Key,
                        ["text"] = UnknownNode.InWords(same.Key),
                        ["nodes"] = same.ToJsonArray(),
                    }
            )
            .ToJsonArray();

    /// <summary>A whole line for each reason, safe for a terminal.</summary>
    public static string Lines(IEnumerable<UnknownNode> unknown) =>
        string.Concat(
            from same in UnknownNode.ByCode(unknown)
            let line = $"Unknown at {UnknownNodes.Named([.. same])}: {UnknownNode.InWords(same.Key)}."
            select CommandLine.Printable(line) + "\n"
        );
}
