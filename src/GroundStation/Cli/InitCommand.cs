using System.CommandLine;
using System.Text;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Ground.Starting;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Ground.Cli;

internal static class InitCommand
{
    public static Command Create()
    {
        Option<string> preset = CommandLine.Parsed(
            "--preset",
            "lab, for motion capture, or outdoor, for GPS.",
            text => Choices.Pick(text, Preset.All, each => each.Name).Name,
            Preset.All[0].Name
        );
        Option<int> robots = CommandLine.Whole("--robots", "How many craft.", 2, 1, Limits.MaxRobots);
        Option<string> output = CommandLine.Parsed(
            "--out",
            "The file to write, which must not exist yet.",
            text => text.Length > 0 ? text : throw new FormatException("name a file."),
            "fleet.toml"
        );
        Option<string?> area = new("--area")
        {
            Description = "The field and its no-fly zones, as a QGroundControl plan, KML or GeoJSON.",
            HelpName = "file",
        };
        Option<double> span = CommandLine.Number(
            "--craft-span",
            "The largest craft's size in metres, from propeller tip to propeller tip across its middle. An x500 has 0.77.",
            Preset.UsualCraftSpanM,
            0.1,
            1.5
        );
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command("init", "Write a fleet file that can fly.")
        {
            preset,
            robots,
            span,
            output,
            area,
            json,
        };
        command.SetAction(given =>
        {
            Draft draft = Make(
                Preset.All.First(each => each.Name == given.GetValue(preset)) with
                {
                    CraftSpanM = given.GetValue(span),
                },
                given.GetValue(robots),
                given.GetValue(area)
            );
            WriteNew(given.GetValue(output)!, draft.Text);
            Print(given.GetValue(output)!, draft, given.GetValue(json));
        });
        return command;
    }

    private static Draft Make(Preset preset, int robots, string? areaPath)
    {
        try
        {
            return Drafter.Make(
                preset,
                robots,
                areaPath is null ? null : Site.Over(AreaFile.Read(areaPath), preset.SpacingM)
            );
        }
        catch (FormatException error)
        {
            throw new InputException($"{areaPath ?? "--craft-span"}: {error.Message}.");
        }
    }

    private static void WriteNew(string path, string text)
    {
        if (Path.Exists(path))
        {
            throw new InputException($"{path} already exists. Name another file with --out, or delete it.");
        }

        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        using var file = new FileStream(path, FileMode.CreateNew);
        file.Write(Encoding.UTF8.GetBytes(text));
    }

    private static void Print(string path, Draft draft, bool json)
    {
        (int columns, int rows) = (draft.Site.Grid.Columns, draft.Site.Grid.Rows);
        if (json)
        {
            CommandLine.PrintJson(
                new JsonObject
                {
                    ["fleet_file"] = path,
                    ["robots"] = draft.PadsM.Length,
                    ["columns"] = columns,
                    ["rows"] = rows,
                    ["spacing_m"] = draft.Site.Grid.SpacingM,
                    ["altitude_m"] = draft.AltitudeM,
                    ["marker_size_m"] = draft.MarkerSizeM,
                    ["craft_span_m"] = draft.Preset.CraftSpanM,
                    ["notes"] = draft.Site.Notes.ToJsonArray(),
                }
            );
            return;
        }

        Console.WriteLine(
            $"Wrote {path}: {draft.PadsM.Length} craft at {draft.AltitudeM} m over {columns} x {rows} nodes {draft.Site.Grid.SpacingM} m apart, with markers of {draft.MarkerSizeM} m."
        );
        Console.WriteLine(
            $"It is for craft that span up to {draft.Preset.CraftSpanM} m. For larger ones, give --craft-span."
        );
        Array.ForEach(draft.Site.Notes, Console.WriteLine);
        Console.WriteLine($"Try it: onboard-sim fly {path} --virtual --out flight --report");
    }
}
