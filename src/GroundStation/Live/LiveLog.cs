using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Ground.Live;

/// <summary>The changes that the station has seen, in words. The craft's own records hold more.</summary>
internal sealed class LiveLog
{
    private const int MaxLines = 200;
    private const int MostNodesNamed = 12;
    private readonly Queue<(int Number, DateTimeOffset At, int? Robot, string Text, bool IsTrouble)> _lines = [];
    private readonly Dictionary<(int? Robot, string Topic), string?> _said = [];
    private readonly Dictionary<int, int> _faultCounts = [];
    private readonly HashSet<int> _markers = [];
    private int _count;

    public void Add(int? robot, string text, bool isTrouble = false)
    {
        _lines.Enqueue((++_count, DateTimeOffset.UtcNow, robot, text, isTrouble));
        _ = _lines.Count > MaxLines && _lines.TryDequeue(out _);
    }

    public void Follow(IReadOnlyList<CraftView> crafts, double nowS)
    {
        foreach (CraftView craft in crafts.Where(craft => craft.Status is not null))
        {
            int id = craft.Settings.Id;
            string state = craft.IsLive(nowS) ? CraftSummary.State(craft) : "not heard";
            Say(id, "state", state, isTrouble: state is "not heard" or "handed over");
            Say(
                id,
                "reason",
                CraftSummary.IsIdle(craft) ? null : craft.Report?.Reason,
                isTrouble: false,
                unless: craft.Report?.Faults
            );
            Say(id, "px4", craft.Report?.Px4Text is { } text ? $"PX4: {text}" : null, isTrouble: false);
            if (craft.Report is { Faults: { } faults, FaultCount: var count })
            {
                // The count starts again with each boot of the agent.
                int known = _faultCounts.GetValueOrDefault(id);
                faults
                    .TakeLast(count >= known ? count - known : count)
                    .ToList()
                    .ForEach(fault => Add(id, fault, isTrouble: true));
                _faultCounts[id] = count;
            }
        }

        int[] marked = [.. crafts.SelectMany(craft => craft.Map.Occupied.ToNumbers()).Distinct().Order()];
        _markers.IntersectWith(marked);
        if (marked.Where(_markers.Add).ToArray() is [_, ..] found)
        {
            Add(
                null,
                $"marker at node {string.Join(", ", found.Take(MostNodesNamed))}{(found.Length > MostNodesNamed ? " and more" : "")}"
            );
        }

        (Verdict Verdict, Warning? Cause)? claim = CraftSummary.FleetClaim(crafts, nowS);
        Say(
            null,
            "verdict",
            claim is (not Verdict.Incomplete and var verdict, _) ? ResultJson.InWords(verdict, null) : null,
            claim?.Verdict == Verdict.Suspect
        );
    }

    public JsonArray ToJson() =>
        _lines
            .Select(
                JsonNode (line) =>
                    new JsonObject
                    {
                        ["number"] = line.Number,
                        ["at"] = line.At,
                        ["robot"] = line.Robot,
                        ["text"] = line.Text,
                        ["trouble"] = line.IsTrouble,
                    }
            )
            .ToJsonArray();

    /// <summary>Adds a line if this differs from what was last said on that topic.</summary>
    private void Say(int? robot, string topic, string? text, bool isTrouble, string[]? unless = null)
    {
        if (
            _said.GetValueOrDefault((robot, topic)) != text
            && (_said[(robot, topic)] = text) is not null
            && unless?.Contains(text) != true
        )
        {
            Add(robot, text!, isTrouble);
        }
    }
}
