using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Adapters.External;

/// <summary>The walk's side of the protocol, the same in experiments and in flight.</summary>
internal static class WalkProgram
{
    public static JsonObject Start(Grid grid, int robot, int robots, ulong seed) =>
        new()
        {
            ["role"] = "walk",
            ["robot"] = robot,
            ["robots"] = robots,
            ["seed"] = SeedFor(seed, robot),
            ["columns"] = grid.Columns,
            ["rows"] = grid.Rows,
            ["spacing_m"] = grid.SpacingM,
            ["keep_out"] = Enumerable.Range(1, grid.NodeCount).Except(grid.Open.ToNumbers()).ToJsonArray(),
        };

    /// <summary>Small enough for any language's integers.</summary>
    public static int SeedFor(ulong seed, int robot) =>
        (int)(SeededRandom.Mix(SeededRandom.Mix(seed) + (ulong)robot) >> 33);

    public static WalkAnswer Ask(this ExternalProgram program, Grid grid, WalkQuestion question, double nowS)
    {
        var message = new JsonObject
        {
            ["type"] = "walk",
            ["node"] = question.Node,
            ["map"] = question.Map,
            ["peers"] = question
                .Peers.Select(JsonNode (peer) => new JsonObject { ["robot"] = peer.Robot, ["node"] = peer.Node })
                .ToJsonArray(),
        };
        int? goal = null;
        program.TryAsk(message, default, nowS, answer =>
            goal =
                ExternalProgram.Whole(answer, "node") is { } node
                && node >= 1
                && node <= grid.NodeCount
                && grid.Open.Contains(node - 1)
                    ? node
                    : throw new FormatException(
                        $"answered {ExternalProgram.Shown(answer.GetRawText())}, which names no open node from 1 to {grid.NodeCount}"
                    )
        );
        return new WalkAnswer(question.Request, goal);
    }
}
