using System.CommandLine;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Ground.Records;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Cli;

internal static class ReplayCommand
{
    public static Command Create()
    {
        Argument<string> folder = new("folder") { Description = "A record, or a folder of them." };
        Option<string?> config = new("--config") { Description = "Other settings, to see where they would first have made a difference.", HelpName = "file" };
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command("replay", "Feed recorded inputs through the mission code, and report the first decision that differs.") { folder, config, json };
        command.SetAction(given =>
        {
            Fleet? fleet = given.GetValue(config) is { } path ? FleetFile.Load(path) : null;
            bool identical = true;
            foreach (FlightRecord record in FlightRecord.FindAll(given.GetValue(folder)!, Console.Error.WriteLine))
            {
                var replay = Replay.Of(record, fleet);
                identical &= replay.IsIdentical;
                Console.WriteLine(given.GetValue(json) ? ToJson(record, replay).ToJsonString() : $"{record.Folder}: {Describe(replay)}");
            }

            return identical ? CommandLine.Success : CommandLine.Failed;
        });
        return command;
    }

    private static string Describe(Replay replay) => replay.FirstDifference is { } first
        ? $"after {replay.Decisions} equal decisions, a difference at {first.TimeS} s\n  recorded: {first.Recorded}\n  replayed: {first.Replayed ?? "nothing"}"
        : $"{replay.Decisions} decisions are the same, {(replay.MapsMatch ? "and so is the map" : replay.IsTorn ? "up to where the inputs are torn off" : "but the saved map differs")}";

    private static JsonObject ToJson(FlightRecord record, Replay replay) => new()
    {
        ["record"] = record.Folder,
        ["robot"] = record.Robot,
        ["identical"] = replay.IsIdentical,
        ["decisions"] = replay.Decisions,
        ["map_matches"] = replay.MapsMatch,
        ["torn"] = replay.IsTorn,
        ["occupied"] = replay.Occupied.ToJsonArray(),
        ["first_difference"] = replay.FirstDifference is not { } first ? null : new JsonObject
        {
            ["time_s"] = first.TimeS,
            ["recorded"] = JsonNode.Parse(first.Recorded ?? "null"),
            ["replayed"] = JsonNode.Parse(first.Replayed ?? "null"),
        },
    };
}
