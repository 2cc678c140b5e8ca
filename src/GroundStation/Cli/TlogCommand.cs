using System.CommandLine;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Ground.Records;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Cli;

internal static class TlogCommand
{
    public static Command Create()
    {
        Argument<string> file = new("file") { Description = "A MAVLink telemetry log." };
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command("tlog", "Count the frames in a .tlog, by message id.") { file, json };
        command.SetAction(given =>
        {
            using FileStream stream = UserFile.Open(given.GetValue(file)!);
            var summary = TlogSummary.Of(stream);
            if (summary is { Frames: 0, BadFrames: > 0 })
            {
                throw new InputException($"{given.GetValue(file)}: no MAVLink frames were found. Is it a .tlog?");
            }

            if (given.GetValue(json))
            {
                var byId = new JsonObject(
                    summary.ById.Select(pair => KeyValuePair.Create($"{pair.Key}", (JsonNode?)pair.Value))
                );
                CommandLine.PrintJson(
                    new JsonObject
                    {
                        ["frames"] = summary.Frames,
                        ["bad_frames"] = summary.BadFrames,
                        ["by_id"] = byId,
                    }
                );
                return;
            }

            Console.WriteLine($"{summary.Frames} frames, {summary.BadFrames} bad\n      id   frames");
            summary
                .ById.ToList()
                .ForEach(pair => Console.WriteLine($"{pair.Key}".PadLeft(8) + $"{pair.Value}".PadLeft(9)));
        });
        return command;
    }
}
