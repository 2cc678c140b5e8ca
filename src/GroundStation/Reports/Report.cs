using System.Text.Json;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Ground.Records;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Reports;

/// <summary>Turns a folder of records into one self-contained HTML file, with the maps and events exported beside it.</summary>
internal static class Report
{
    /// <summary>Written by the simulator after a flight: the nodes that truly held a marker.</summary>
    public const string TruthName = "truth.json";

    /// <param name="features">The true markers, if the user knows them.</param>
    /// <returns>The report's path, and the run that it is of.</returns>
    public static (string Path, RecordedRun Run) Write(string folder, int[]? features, uint? runId)
    {
        var run = RecordedRun.Gather(folder, runId);
        int[]? simulatedTruth = ReadTruth(Path.Combine(folder, TruthName), run.RunId);
        string maps = Directory.CreateDirectory(Path.Combine(folder, "maps")).FullName;
        Array.ForEach(run.Robots, robot => new MapExport(run.Fleet, robot).WriteAll(maps));
        FoundExport.WriteAll(folder, run.Fleet, run.Result.Found);
        SeriesExport.WriteAll(folder, run);
        Csv.Write(
            Path.Combine(folder, "events.csv"),
            "time_s,robot,name,kind,text",
            run.Robots.SelectMany(robot =>
                    robot.Events.Select(each =>
                        (
                            robot.Settings,
                            each.TimeS,
                            each.Kind,
                            Text: each.Kind == EventKind.Px4Text ? each.Text : each.Describe()
                        )
                    )
                )
                .Where(row => row.Text is not null)
                .OrderBy(row => row.TimeS)
                .Select(row =>
                    $"{row.TimeS},{row.Settings.Id},{Csv.Text(row.Settings.Name)},{Choices.NameOf(row.Kind)},{Csv.Text(row.Text)}"
                )
        );

        var data = new JsonObject
        {
            ["fleet"] = FleetJson.Describe(run.Fleet, FleetJson.Truth(run.Fleet, features ?? simulatedTruth)),
            ["run"] = $"{run.RunId:x8}",
            ["simulated"] = simulatedTruth is not null,
            ["result"] = ResultJson.AddTo([], run.Fleet, run.Result),
            ["unknown_nodes"] = run.UnknownNodes,
            ["why_unknown"] = UnknownReasons.ByReason(run.Result.Unknown),
            ["pictures"] = new ReportPictures(run, run.Result).ToJson(),
            ["lost"] = run.Robots.Where(robot => robot.IsLost).Select(robot => (int)robot.Settings.Id).ToJsonArray(),
            ["end_s"] = run.EndS,
            ["notes"] = run.Notes.Select(note => (JsonNode)note).ToJsonArray(),
            ["events"] = run
                .Robots.Select(
                    JsonNode (robot) =>
                        robot
                            .Events.Where(each => each.Kind is not (EventKind.Target or EventKind.Observed))
                            .Select(ToJson)
                            .ToJsonArray()
                )
                .ToJsonArray(),
        };

        // The JSON writer escapes every angle bracket, so no text in the data can end its script element.
        // The data goes in last, so that no text in it is taken for a placeholder.
        string path = Path.GetFullPath(Path.Combine(folder, "report.html"));
        File.WriteAllText(
            path,
            Assets
                .Read("report.html")
                .Replace("/* style */", Assets.Read("style.css"), StringComparison.Ordinal)
                .Replace(
                    "/* script */",
                    Assets.Read("draw.js")
                        + Assets.Read("field.js")
                        + Assets.Read("pictures.js")
                        + Assets.Read("report.js"),
                    StringComparison.Ordinal
                )
                .Replace("\"data\"</script>", data.ToJsonString() + "</script>", StringComparison.Ordinal)
        );
        return (path, run);
    }

    private static JsonNode ToJson(FlightEvent flightEvent)
    {
        JsonNode json = JsonSerializer.SerializeToNode(
            flightEvent with
            {
                SetpointMS = null,
            },
            MissionJson.Default.FlightEvent
        )!;
        if (flightEvent.Describe() is { } words)
        {
            (json["words"], json["is_fault"]) = (words, flightEvent.IsRealFault());
        }

        return json;
    }

    private static int[]? ReadTruth(string path, uint runId)
    {
        try
        {
            // A folder that has been flown into again holds the truth of its last run only.
            JsonNode? truth = File.Exists(path) ? JsonNode.Parse(UserFile.ReadText(path)) : null;
            return truth?["run_ids"]?.AsArray().Any(id => id!.GetValue<uint>() == runId) == true
                ? truth["features"]!.Deserialize<int[]>()
                : null;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException)
        {
            throw new InputException(
                $"{path}: this is not the simulator's file of true markers. Remove it, and give them with --features."
            );
        }
    }
}
