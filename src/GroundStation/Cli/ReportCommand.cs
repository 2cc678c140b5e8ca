using System.CommandLine;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Ground.Records;
using OnboardConsensus.Ground.Reports;

namespace OnboardConsensus.Ground.Cli;

internal static class ReportCommand
{
    public static Command Create()
    {
        Argument<string> folder = new("folder") { Description = "The folder that holds robot-1, robot-2 and so on." };
        Option<int[]> features = WatchCommand.TruthOption();
        Option<uint?> run = RunOption.Create("Which run, where the records hold several. [default: the last]");
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command("report", "Write report.html there, and export the maps and events.")
        {
            folder,
            features,
            run,
            json,
        };
        command.SetAction(given =>
        {
            (string path, RecordedRun flown) = Report.Write(
                given.GetValue(folder)!,
                given.IfGiven(features),
                given.GetValue(run)
            );
            flown.Notes.ForEach(note => Console.Error.WriteLine(CommandLine.Printable(note)));
            string maps = Path.Combine(Path.GetDirectoryName(path)!, "maps");
            Console.WriteLine(
                given.GetValue(json)
                    ? ResultJson
                        .AddTo(
                            new JsonObject
                            {
                                ["report"] = path,
                                ["maps"] = maps,
                                ["unknown_nodes"] = flown.UnknownNodes,
                            },
                            flown.Fleet,
                            flown.Result
                        )
                        .ToJsonString()
                    : $"{path}\nThe maps are in {maps}\n{CommandLine.Printable(ResultJson.InWords(flown.Result.Verdict, flown.Result.Cause, flown.Fleet))}"
            );
            Console.Write(given.GetValue(json) ? "" : UnknownReasons.Lines(flown.Result.Unknown));
        });
        return command;
    }
}
